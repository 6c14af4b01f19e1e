//! Empties the unwanted rows of a delimited text that is too long to hold.

use rustc_hash::FxHashSet;

use crate::delimited::split_row;

/// Takes a text in parts, and gives it back with unwanted rows left blank, so that the others keep
/// their numbers. A row is kept whenever there is any doubt of it.
///
/// ```
/// use railgraph_core::row_filter::RowFilter;
/// let mut row_filter = RowFilter::new(b',', 0, 2, [&b"rail"[..]]);
/// let kept = [row_filter.filter(b"bus,1\nrail,2\nbu"), row_filter.filter(b"s,3\nrail,4"), row_filter.finish()];
/// assert_eq!(kept.concat(), b"\nrail,2\n\nrail,4");
/// ```
pub struct RowFilter {
    delimiter: u8,
    column: usize,
    width: usize,
    wanted: FxHashSet<Box<[u8]>>,
    /// The last value that was looked up, and whether its rows are kept.
    last: (Vec<u8>, bool),
    /// The start of a line that the next part ends.
    unfinished: Vec<u8>,
    /// Once a value has spanned lines, a line may no longer be a row.
    keeps_all: bool,
}

impl RowFilter {
    /// Rows have `width` fields, and are wanted for the value of that at position `column`.
    pub fn new<'a>(
        delimiter: u8,
        column: usize,
        width: usize,
        wanted: impl IntoIterator<Item = &'a [u8]>,
    ) -> Self {
        let wanted = wanted.into_iter().map(Box::from).collect();
        let last = (Vec::new(), true);
        Self { delimiter, column, width, wanted, last, unfinished: Vec::new(), keeps_all: false }
    }

    /// What is left of the lines that end in this part.
    pub fn filter(&mut self, part: &[u8]) -> Vec<u8> {
        let mut kept = Vec::new();
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', part) {
            let mut joined = std::mem::take(&mut self.unfinished);
            let mut line = &part[start..=end];
            if !joined.is_empty() {
                joined.extend_from_slice(line);
                line = &joined;
            }
            match self.keeps_all || self.keeps(line) {
                true => kept.extend_from_slice(line),
                false => kept.push(b'\n'),
            }
            start = end + 1;
        }
        self.unfinished.extend_from_slice(&part[start..]);
        kept
    }

    /// What follows the last line end.
    pub fn finish(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.unfinished)
    }

    fn keeps(&mut self, line: &[u8]) -> bool {
        let text = line.strip_suffix(b"\r\n").unwrap_or(line);
        if self.column == 0 && memchr::memchr2(b'"', b'\r', text).is_none() {
            let end = memchr::memchr(self.delimiter, text).unwrap_or(text.len());
            return self.wants(text[..end].trim_ascii());
        }
        let mut fields = Vec::with_capacity(self.width);
        match split_row(line, self.delimiter, &mut fields) {
            // In a row with more fields, the value may have moved along.
            Some([]) => fields.len() != self.width || self.wants(&fields[self.column]),
            // It holds several rows, or only part of one.
            _ => {
                self.keeps_all = true;
                true
            }
        }
    }

    /// A value with other letters, or with an apostrophe, may be a wanted one in another spelling.
    fn wants(&mut self, value: &[u8]) -> bool {
        if value != self.last.0 {
            let is_plain = value.is_ascii() && !value.contains(&b'\'');
            self.last = (value.to_vec(), !is_plain || self.wanted.contains(value));
        }
        self.last.1
    }
}
