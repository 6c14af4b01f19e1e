//! A sparse matrix, stored line by line. A line is a row or a column.

/// A coefficient, and its place along its line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry<V> {
    /// The row of an entry in a column, or the reverse.
    pub index: u32,
    /// The coefficient.
    pub value: V,
}

/// Line `k` has the entries from `offsets[k]` to `offsets[k + 1]`.
#[derive(Clone, Debug)]
pub struct Sparse<V = f64> {
    /// They rise from 0 to the number of entries.
    pub offsets: Vec<u32>,
    /// Line after line.
    pub entries: Vec<Entry<V>>,
}

impl<V> Default for Sparse<V> {
    fn default() -> Self {
        Self { offsets: vec![0], entries: Vec::new() }
    }
}

impl<V: Copy + Default + Into<f64>> Sparse<V> {
    /// Adds a line.
    pub fn push(&mut self, entries: impl IntoIterator<Item = Entry<V>>) {
        self.entries.extend(entries);
        self.offsets.push(self.entries.len() as u32);
    }

    pub(super) fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub(super) fn line(&self, at: usize) -> &[Entry<V>] {
        &self.entries[self.offsets[at] as usize..self.offsets[at + 1] as usize]
    }

    /// The product of a line and a vector.
    #[inline]
    pub(super) fn dot(&self, at: usize, vector: &[f64]) -> f64 {
        self.line(at).iter().map(|entry| entry.value.into() * vector[entry.index as usize]).sum()
    }

    /// The same matrix by its other lines, of which there are so many.
    pub(super) fn transposed(&self, lines: usize) -> Self {
        let mut offsets = vec![0; lines + 1];
        for entry in &self.entries {
            offsets[entry.index as usize + 1] += 1;
        }
        for at in 0..lines {
            offsets[at + 1] += offsets[at];
        }
        let mut next = offsets.clone();
        let mut entries = vec![Entry::default(); self.entries.len()];
        for at in 0..self.len() {
            for &Entry { index, value } in self.line(at) {
                entries[next[index as usize] as usize] = Entry { index: at as u32, value };
                next[index as usize] += 1;
            }
        }
        Self { offsets, entries }
    }
}
