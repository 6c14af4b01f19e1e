//! Many sequences of indices in two flat arrays.

use crate::NONE;

/// Sequence `k` is `values[offsets[k]..offsets[k + 1]]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Paths {
    pub offsets: Vec<i64>,
    pub values: Vec<u32>,
}

impl Default for Paths {
    fn default() -> Self {
        Self { offsets: vec![0], values: Vec::new() }
    }
}

impl Paths {
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, k: usize) -> &[u32] {
        &self.values[self.offsets[k] as usize..self.offsets[k + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|k| self.get(k))
    }

    pub fn push(&mut self, path: &[u32]) {
        self.values.extend_from_slice(path);
        self.close();
    }

    /// Ends the sequence that the last values form.
    pub(crate) fn close(&mut self) {
        self.offsets.push(self.values.len() as i64);
    }

    /// The chains of an acyclic successor array, in the order of their first nodes.
    pub(crate) fn from_successors(next: &[u32]) -> Self {
        let mut follows = vec![false; next.len()];
        for &node in next.iter().filter(|&&node| node != NONE) {
            follows[node as usize] = true;
        }
        let mut paths = Self { offsets: vec![0], values: Vec::with_capacity(next.len()) };
        for first in (0..next.len()).filter(|&node| !follows[node]) {
            let mut node = first as u32;
            while node != NONE {
                paths.values.push(node);
                node = next[node as usize];
            }
            paths.close();
        }
        paths
    }
}
