//! Many sequences of indices in two flat arrays.

use crate::error::require;
use crate::{NONE, Result};

/// Sequence `k` is `values[offsets[k]..offsets[k + 1]]`.
///
/// ```
/// let paths = railgraph_core::Paths::from_iter([vec![4, 2], vec![], vec![7]]);
/// assert_eq!(paths.offsets, [0, 2, 2, 3]);
/// assert_eq!(paths.get(2), [7]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Paths {
    /// Rising from 0, with one more entry than there are sequences.
    pub offsets: Vec<i64>,
    /// All sequences, end to end.
    pub values: Vec<u32>,
}

impl<T: AsRef<[u32]>> FromIterator<T> for Paths {
    fn from_iter<I: IntoIterator<Item = T>>(sequences: I) -> Self {
        let mut paths = Self::default();
        for sequence in sequences {
            paths.push(sequence.as_ref());
        }
        paths
    }
}

impl Default for Paths {
    fn default() -> Self {
        Self { offsets: vec![0], values: Vec::new() }
    }
}

impl Paths {
    /// The number of sequences.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether there is no sequence.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where sequence `k` stands in `values`.
    pub fn range(&self, k: usize) -> std::ops::Range<usize> {
        self.offsets[k] as usize..self.offsets[k + 1] as usize
    }

    /// Sequence `k`.
    pub fn get(&self, k: usize) -> &[u32] {
        &self.values[self.range(k)]
    }

    /// The sequences in order.
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> + Clone {
        (0..self.len()).map(|k| self.get(k))
    }

    /// Adds a sequence.
    pub fn push(&mut self, path: &[u32]) {
        self.values.extend_from_slice(path);
        self.close();
    }

    /// Ends the sequence that the last values form.
    pub(crate) fn close(&mut self) {
        self.offsets.push(self.values.len() as i64);
    }

    /// The cycles of a permutation, each from its least node, in the order of those.
    ///
    /// ```
    /// use railgraph_core::Paths;
    /// assert_eq!(Paths::cycles_of(&[2, 1, 0])?, Paths::from_iter([vec![0, 2], vec![1]]));
    /// assert!(Paths::cycles_of(&[1, 1]).is_err());
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn cycles_of(next: &[u32]) -> Result<Self> {
        let mut cycles = Self::default();
        let mut seen = vec![false; next.len()];
        for first in 0..next.len() {
            let mut node = first;
            while seen.get(node) == Some(&false) {
                seen[node] = true;
                cycles.values.push(node as u32);
                node = next[node] as usize;
            }
            require!(node == first, "the successors are no permutation");
            if cycles.offsets.last() != Some(&(cycles.values.len() as i64)) {
                cycles.close();
            }
        }
        Ok(cycles)
    }

    /// The chains of an acyclic successor array, in the order of their first nodes.
    pub(crate) fn from_successors(next: &[u32]) -> Self {
        // The spare entry takes the mark of every chain's end.
        let mut is_first = vec![true; next.len() + 1];
        next.iter().for_each(|&node| is_first[next.len().min(node as usize)] = false);
        let firsts = marked(&is_first[..next.len()]);
        let mut offsets = Vec::with_capacity(firsts.len() + 1);
        let mut values = vec![0; next.len()];
        let mut filled = 0;
        for mut node in firsts {
            offsets.push(filled as i64);
            while node != NONE {
                values[filled] = node;
                filled += 1;
                node = next[node as usize];
            }
        }
        offsets.push(filled as i64);
        Self { offsets, values }
    }
}

/// The positions that are marked, found without a branch on each.
pub(crate) fn marked(marks: &[bool]) -> Vec<u32> {
    let count = marks.iter().filter(|&&mark| mark).count();
    let mut found = vec![0; count + 1];
    let mut filled = 0;
    for (at, &mark) in (0..).zip(marks) {
        found[filled] = at;
        filled += usize::from(mark);
    }
    found.pop();
    found
}
