//! Reading files: delimited text, and distances along a shape.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use railgraph_core::delimited::{Layout, read_columns};
use railgraph_core::row_filter::RowFilter;
use railgraph_core::shapes::hop_metres;
use railgraph_core::{Error, Paths};

use crate::support::{NO_LIMIT, go, seeded};

const WIDTH: usize = 3;
const LAYOUT: Layout =
    Layout { delimiter: b',', skip: 0, width: WIDTH, keep: &[0, 1, 2], max_rows: NO_LIMIT };
/// A thousandth of a degree on the equator.
const BLOCK_METRES: f32 = 111.195;

/// A value, and how it is written.
#[derive(Clone, Debug)]
struct Field {
    value: String,
    text: String,
}

prop_compose! {
    fn fields()(
        value in "([ab][ab,\" \n]{0,3}[ab\"])?",
        always_quoted in any::<bool>(),
        padding in select(&["", "", " "]),
    ) -> Field {
        let text = if always_quoted || value.contains([',', '"', '\n']) {
            format!("{padding}\"{}\"{padding}", value.replace('"', "\"\""))
        } else {
            format!("{padding}{value}{padding}")
        };
        Field { value, text }
    }
}

fn write(rows: &[Vec<Field>], line_end: &str) -> String {
    let line = |row: &Vec<Field>| {
        let texts: Vec<&str> = row.iter().map(|field| field.text.as_str()).collect();
        texts.join(",") + line_end
    };
    rows.iter().map(line).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn what_was_written_is_read(
        rows in vec(vec(fields(), WIDTH), 0..6),
        line_end in select(&["\n", "\r\n", "\r"]),
    ) {
        let text = write(&rows, line_end);
        let table = read_columns(text.as_bytes(), &LAYOUT, &go())?;
        let mut filled = Vec::from_iter(1..=rows.len() as u32);
        filled.retain(|&row| rows[row as usize - 1].iter().any(|field| !field.value.is_empty()));
        prop_assert_eq!(&table.rows, &filled);
        for (at, column) in table.columns.iter().enumerate() {
            prop_assert_eq!(column.codes.len(), filled.len());
            for (&row, &code) in filled.iter().zip(&column.codes) {
                let expected = &rows[row as usize - 1][at].value;
                prop_assert_eq!(&*column.values[code as usize], expected.as_bytes());
            }
        }
    }

    #[test]
    fn a_broken_row_is_named(
        rows in vec(vec(fields(), WIDTH), 0..6),
        broken in select(&["a,\"b\nc\n", "a,b,c,d\n"]),
    ) {
        let text = write(&rows, "\n") + broken;
        let error = read_columns(text.as_bytes(), &LAYOUT, &go()).err();
        let row = match error {
            Some(Error::Text { row, .. }) if broken.contains('"') => row,
            Some(Error::Overrun { row, .. }) if !broken.contains('"') => row,
            _ => panic!("{error:?}"),
        };
        prop_assert_eq!(row as usize, rows.len() + 1);
    }

    #[test]
    fn stops_on_a_staircase_are_as_far_apart_as_its_steps(
        steps in vec((any::<bool>(), 1..9u32, any::<bool>()), 1..12),
    ) {
        let mut points = vec![[0.0, 0.0]];
        let mut calls = vec![0];
        let mut blocks = vec![0];
        for (north, length, is_stop) in steps {
            let mut point = points[points.len() - 1];
            point[usize::from(!north)] += f64::from(length) / 1000.0;
            if is_stop {
                calls.push(points.len() as u32);
            }
            blocks.push(blocks[blocks.len() - 1] + length);
            points.push(point);
        }
        let shapes = Paths::from_iter([Vec::from_iter(0..points.len() as u32)]);
        let hops = hop_metres(&Paths::from_iter([&calls]), &points, &[0], &shapes, &points, &go())?;
        prop_assert_eq!(hops[0].along, 0.0);
        for (ends, hop) in calls.windows(2).zip(&hops[1..]) {
            let between = blocks[ends[1] as usize] - blocks[ends[0] as usize];
            prop_assert!((hop.along - BLOCK_METRES * between as f32).abs() < 1.0);
        }
    }
}

/// The numbers and values of the rows that have an `a` in this column; `None` for a broken text.
fn rows_of_a(text: &[u8], column: usize) -> Option<Vec<(u32, Vec<Vec<u8>>)>> {
    let table = read_columns(text, &LAYOUT, &go()).ok()?;
    let values = |at: usize| {
        table.columns.iter().map(move |own| own.values[own.codes[at] as usize].to_vec())
    };
    let rows =
        table.rows.iter().enumerate().map(|(at, &row)| (row, values(at).collect::<Vec<_>>()));
    Some(rows.filter(|(_, values)| values[column] == b"a").collect())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_filter_keeps_every_wanted_row_under_its_number(
        rows in vec((vec(fields(), WIDTH), select(&["\n", "\n", "\r\n", "\r"])), 0..12),
        column in 0..WIDTH,
        part in 1..40usize,
    ) {
        let line = |(fields, end): &(Vec<Field>, &str)| {
            let texts: Vec<&str> = fields.iter().map(|field| field.text.as_str()).collect();
            texts.join(",").replace("ab", "a") + end
        };
        let text: String = rows.iter().map(line).collect();
        let mut row_filter = RowFilter::new(b',', column, WIDTH, [&b"a"[..]]);
        let mut kept: Vec<u8> = text.as_bytes().chunks(part).flat_map(|each| row_filter.filter(each)).collect();
        kept.extend(row_filter.finish());
        prop_assert_eq!(rows_of_a(&kept, column), rows_of_a(text.as_bytes(), column));
    }
}
