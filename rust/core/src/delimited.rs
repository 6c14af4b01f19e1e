//! Delimited text to dictionary-coded columns.
//!
//! The format is that of RFC 4180. Unlike a strict parser, this one accepts padding around quoted
//! fields, which real feeds have, and refuses a quote that never closes, which would otherwise
//! swallow the rows after it.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::{Error, Result, Stop};

/// A column as its distinct values, in order of first use, and each row's index into them.
#[derive(Default)]
pub struct Column<'a> {
    /// By row.
    pub codes: Vec<u32>,
    /// Trimmed, and without their quotes.
    pub values: Vec<Cow<'a, [u8]>>,
    known: FxHashMap<Cow<'a, [u8]>, u32>,
    /// Times and most ids fit a word, which with their length is a far quicker key.
    short: FxHashMap<(u64, u8), u32>,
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
        let code = if value.len() <= 8 {
            let word = value.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
            let key = (word, value.len() as u8);
            self.short.get(&key).copied().unwrap_or_else(|| {
                let code = self.code(value);
                self.short.insert(key, code);
                code
            })
        } else {
            let repeated = self.codes.last().filter(|&&last| self.values[last as usize] == value);
            repeated.copied().unwrap_or_else(|| self.code(value))
        };
        self.codes.push(code);
    }
}

/// How the text is laid out.
pub struct Layout<'a> {
    /// The byte between fields.
    pub delimiter: u8,
    /// Rows to pass over, the header included.
    pub skip: u32,
    /// Fields in the header. A row with a value past them is an error.
    pub width: usize,
    /// The fields to keep, by position.
    pub keep: &'a [usize],
    /// The most rows to read.
    pub max_rows: u64,
}

/// The rows that hold a value.
pub struct Table<'a> {
    /// Each one's number in the text, from 1.
    pub rows: Vec<u32>,
    /// The kept fields.
    pub columns: Vec<Column<'a>>,
    /// All rows, also those left out.
    count: u32,
}

/// Reads the kept columns. Blank rows are counted but left out.
///
/// ```
/// use railgraph_core::Stop;
/// use railgraph_core::delimited::{Layout, read_columns};
/// let layout = Layout { delimiter: b',', skip: 1, width: 2, keep: &[1], max_rows: 9 };
/// let table = read_columns(b"a,b\r\n\r\n1, \"x,\"\"y\" \n", &layout, &Stop::default())?;
/// assert_eq!(table.rows, [3]);
/// assert_eq!(&*table.columns[0].values[0], b"x,\"y");
/// # Ok::<(), railgraph_core::Error>(())
/// ```
pub fn read_columns<'a>(text: &'a [u8], layout: &Layout, stop: &Stop) -> Result<Table<'a>> {
    let Some(middle) = middle(text) else { return read_part(text, layout, stop) };
    let rest = Layout { skip: 0, ..*layout };
    let (first, second) = rayon::join(
        || read_part(&text[..middle], layout, stop),
        || read_part(&text[middle..], &rest, stop),
    );
    let mut whole = first?;
    let second = second.map_err(|error| match error {
        Error::Text { row, problem } => Error::Text { row: row + whole.count, problem },
        Error::Overrun { row, problem } => Error::Overrun { row: row + whole.count, problem },
        other => other,
    })?;
    whole.rows.extend(second.rows.iter().map(|row| row + whole.count));
    whole.count += second.count;
    if whole.rows.len() as u64 > layout.max_rows {
        return Err(Error::Limit { what: "rows", limit: layout.max_rows });
    }
    for (column, more) in whole.columns.iter_mut().zip(second.columns) {
        let codes: Vec<u32> = more.values.into_iter().map(|value| column.code(value)).collect();
        column.codes.extend(more.codes.iter().map(|&code| codes[code as usize]));
    }
    Ok(whole)
}

/// Where a long text can be cut into halves: without quotes, every line end is a row end.
fn middle(text: &[u8]) -> Option<usize> {
    if text.len() <= 1 << 20 || memchr::memchr(b'"', text).is_some() {
        return None;
    }
    let half = text.len() / 2;
    memchr::memchr(b'\n', &text[half..]).map(|at| half + at + 1)
}

fn read_part<'a>(text: &'a [u8], layout: &Layout, stop: &Stop) -> Result<Table<'a>> {
    let mut columns: Vec<Column> = layout.keep.iter().map(|_| Column::default()).collect();
    let mut rows = Vec::new();
    let mut fields = Vec::new();
    let mut rest = text;
    let mut row = 0;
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
            let extra = String::from_utf8_lossy(extra);
            let fault = format!("{extra:?} stands past the header's {} columns", layout.width);
            let advice = "put quotes around a value that holds the separator";
            return Err(Error::Overrun { row, problem: format!("{fault}; {advice}") });
        }
        if rows.len() as u64 >= layout.max_rows {
            return Err(Error::Limit { what: "rows", limit: layout.max_rows });
        }
        rows.push(row);
        for (column, &at) in columns.iter_mut().zip(layout.keep) {
            column.push(fields.get_mut(at).map(std::mem::take).unwrap_or_default());
        }
    }
    Ok(Table { rows, columns, count: row })
}

/// Splits off one row's trimmed fields and returns what follows it, or `None` at a broken quote.
pub(crate) fn split_row<'a>(
    mut text: &'a [u8],
    delimiter: u8,
    fields: &mut Vec<Cow<'a, [u8]>>,
) -> Option<&'a [u8]> {
    let field_end = |text: &[u8]| field_end(text, delimiter);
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
                text = after;
                end = field_end(after);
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

/// Fields are short, so eight bytes at a time in a register beat a call of `memchr`.
#[inline]
fn field_end(text: &[u8], delimiter: u8) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let (words, rest) = text.as_chunks();
    for (at, &bytes) in words.iter().enumerate() {
        // The lowest high bit is that of the first byte that is the same.
        let same = |byte: u8| {
            let differences = u64::from_le_bytes(bytes) ^ (ONES * u64::from(byte));
            differences.wrapping_sub(ONES) & !differences & (ONES << 7)
        };
        let ends = same(delimiter) | same(b'\n') | same(b'\r');
        if ends != 0 {
            return 8 * at + ends.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len()
        + rest.iter().take_while(|byte| ![delimiter, b'\n', b'\r'].contains(byte)).count()
}

/// The value up to its closing quote, and the text after that.
fn unquote(text: &[u8]) -> Option<(Cow<'_, [u8]>, &[u8])> {
    let mut from = 0;
    let mut unescaped = Vec::new();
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
