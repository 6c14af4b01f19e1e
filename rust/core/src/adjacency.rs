//! Items grouped by node, in compressed rows.

use crate::Result;
use crate::error::require;

pub(crate) struct Adjacency<T = u32> {
    pub start: Vec<u32>,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Adjacency<T> {
    /// A stable counting sort of `(node, item)` pairs.
    pub fn new(nodes: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut start = vec![0u32; nodes + 2];
        pairs.clone().for_each(|(node, _)| start[node as usize + 2] += 1);
        for node in 2..start.len() {
            start[node] += start[node - 1];
        }
        let mut items = vec![T::default(); start[nodes + 1] as usize];
        pairs.for_each(|(node, item)| {
            let slot = &mut start[node as usize + 1];
            items[*slot as usize] = item;
            *slot += 1;
        });
        start.pop();
        Self { start, items }
    }

    pub fn nodes(&self) -> usize {
        self.start.len() - 1
    }

    #[inline]
    pub fn range(&self, node: u32) -> std::ops::Range<usize> {
        self.start[node as usize] as usize..self.start[node as usize + 1] as usize
    }

    #[inline]
    pub fn of(&self, node: u32) -> &[T] {
        &self.items[self.range(node)]
    }
}

/// Refuses arcs whose tail or head is out of range.
pub(crate) fn check_arcs(arcs: &[[u32; 2]], tails: usize, heads: usize) -> Result<()> {
    require!(arcs.len().max(tails).max(heads) < 1 << 31, "a graph holds under 2^31 nodes and arcs");
    let outside = |arc: &[u32; 2]| arc[0] as usize >= tails || arc[1] as usize >= heads;
    let at = arcs.iter().position(outside).unwrap_or(arcs.len());
    require!(at == arcs.len(), "arc {at}, {:?}, names a node that the graph lacks", arcs[at]);
    Ok(())
}
