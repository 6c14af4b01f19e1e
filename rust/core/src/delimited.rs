//! Delimited text to dictionary-coded columns.
//!
//! Unlike a strict CSV parser this accepts padding around quoted fields, which real feeds have,
//! and refuses a quote that never closes, which would otherwise swallow the rows after it.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::{Error, Result, Stop};

/// A column as its distinct values, in order of first use, and each row's index into them.
#[derive(Default)]
pub struct Column<'a> {
    pub codes: Vec<u32>,
    pub values: Vec<Cow<'a, [u8]>>,
    known: FxHashMap<Cow<'a, [u8]>, u32>,
}

impl<'a> Column<'a> {
    #[inline]
    fn code(&mut self, value: Cow<'a, [u8]>) -> u32 {
        self.known.get(value.as_ref()).copied().unwrap_or_else(|| {
            self.known.insert(value.clone(), self.values.len() as u32);
            self.values.push(value);
            self.values.len() as u32 - 1
        })
    }

    #[inline]
    fn push(&mut self, value: Cow<'a, [u8]>) {
        let repeated =
            self.codes.last().copied().filter(|&last| self.values[last as usize] == value);
        let code = repeated.unwrap_or_else(|| self.code(value));
        self.codes.push(code);
    }
}

/// How the text is laid out.
pub struct Layout<'a> {
    pub delimiter: u8,
    /// Rows to pass over, the header included.
    pub skip: u32,
    /// Fields in the header. A row with a value past them is an error.
    pub width: usize,
    /// The fields to keep, by position.
    pub keep: &'a [usize],
    pub max_rows: u64,
}

/// Reads the kept columns and each row's number. Blank rows are counted but left out.
///
/// ```
/// use railgraph_core::{Stop, delimited::{Layout, read_columns}};
/// let layout = Layout { delimiter: b',', skip: 1, width: 2, keep: &[1], max_rows: 9 };
/// let (rows, columns) = read_columns(b"a,b\r\n\r\n1, \"x,\"\"y\" \n", &layout, &Stop::default()).unwrap();
/// assert_eq!((rows, &*columns[0].values[0]), (vec![3], &b"x,\"y"[..]));
/// ```
pub fn read_columns<'a>(
    text: &'a [u8],
    layout: &Layout,
    stop: &Stop,
) -> Result<(Vec<u32>, Vec<Column<'a>>)> {
    // Without quotes every line end is a row end, so a long text can be read in two halves.
    let middle = memchr::memchr(b'\n', &text[text.len() / 2..]).map(|at| text.len() / 2 + at + 1);
    let Some(middle) =
        middle.filter(|_| text.len() > 1 << 20 && memchr::memchr(b'"', text).is_none())
    else {
        return read_part(text, layout, stop).map(|part| (part.rows, part.columns));
    };
    let rest = Layout { skip: 0, ..*layout };
    let (first, second) = rayon::join(
        || read_part(&text[..middle], layout, stop),
        || read_part(&text[middle..], &rest, stop),
    );
    let mut whole = first?;
    let second = second.map_err(|error| match error {
        Error::Text { row, problem } => Error::Text { row: row + whole.count, problem },
        other => other,
    })?;
    whole.rows.extend(second.rows.iter().map(|row| row + whole.count));
    if whole.rows.len() as u64 > layout.max_rows {
        return Err(Error::Limit { what: "rows", limit: layout.max_rows });
    }
    for (column, more) in whole.columns.iter_mut().zip(second.columns) {
        let codes: Vec<u32> = more.values.into_iter().map(|value| column.code(value)).collect();
        column.codes.extend(more.codes.iter().map(|&code| codes[code as usize]));
    }
    Ok((whole.rows, whole.columns))
}

struct Part<'a> {
    rows: Vec<u32>,
    columns: Vec<Column<'a>>,
    /// All rows, also those left out.
    count: u32,
}

fn read_part<'a>(text: &'a [u8], layout: &Layout, stop: &Stop) -> Result<Part<'a>> {
    let mut columns: Vec<Column> = layout.keep.iter().map(|_| Column::default()).collect();
    let (mut rows, mut fields) = (Vec::new(), Vec::new());
    let (mut rest, mut row) = (text, 0);
    while !rest.is_empty() {
        stop.check()?;
        row += 1;
        let broken = |problem: String| Error::Text { row, problem };
        rest = split_row(rest, layout.delimiter, &mut fields)
            .ok_or_else(|| broken("a quote opens a value and does not close it".into()))?;
        if row <= layout.skip || fields.iter().all(|field| field.is_empty()) {
            continue;
        }
        if let Some(extra) = fields.iter().skip(layout.width).find(|field| !field.is_empty()) {
            let (extra, width) = (String::from_utf8_lossy(extra), layout.width);
            let advice = "put quotes around a value that holds the separator";
            return Err(broken(format!(
                "{extra:?} stands past the header's {width} columns; {advice}"
            )));
        }
        if rows.len() as u64 >= layout.max_rows {
            return Err(Error::Limit { what: "rows", limit: layout.max_rows });
        }
        rows.push(row);
        for (column, &at) in columns.iter_mut().zip(layout.keep) {
            column.push(fields.get_mut(at).map(std::mem::take).unwrap_or_default());
        }
    }
    Ok(Part { rows, columns, count: row })
}

/// Splits off one row's trimmed fields and returns what follows it, or `None` at a broken quote.
fn split_row<'a>(
    mut text: &'a [u8],
    delimiter: u8,
    fields: &mut Vec<Cow<'a, [u8]>>,
) -> Option<&'a [u8]> {
    let field_end =
        |text: &[u8]| memchr::memchr3(delimiter, b'\n', b'\r', text).unwrap_or(text.len());
    fields.clear();
    loop {
        let mut end = field_end(text);
        let plain = text[..end].trim_ascii();
        if plain.first() == Some(&b'"') {
            let open = memchr::memchr(b'"', text)? + 1;
            let (value, after) = unquote(&text[open..])?;
            let stray = !after[..field_end(after)].trim_ascii().is_empty();
            if stray && memchr::memchr2(b'\n', b'\r', &value).is_some() {
                return None;
            } else if stray {
                // `"Old" Town`: the quotes are part of the name.
                fields.push(Cow::Borrowed(plain));
            } else {
                fields.push(value);
                (text, end) = (after, field_end(after));
            }
        } else {
            fields.push(Cow::Borrowed(plain));
        }
        match &text[end..] {
            [byte, rest @ ..] if *byte == delimiter => text = rest,
            [b'\r', b'\n', rest @ ..] | [_, rest @ ..] => return Some(rest),
            [] => return Some(&[]),
        }
    }
}

/// The value up to its closing quote, and the text after that.
fn unquote(text: &[u8]) -> Option<(Cow<'_, [u8]>, &[u8])> {
    let (mut from, mut unescaped) = (0, Vec::new());
    loop {
        let quote = from + memchr::memchr(b'"', &text[from..])?;
        if text.get(quote + 1) == Some(&b'"') {
            unescaped.extend_from_slice(&text[from..=quote]);
            from = quote + 2;
        } else if from == 0 {
            return Some((Cow::Borrowed(text[..quote].trim_ascii()), &text[quote + 1..]));
        } else {
            unescaped.extend_from_slice(&text[from..quote]);
            return Some((Cow::Owned(unescaped.trim_ascii().to_vec()), &text[quote + 1..]));
        }
    }
}
