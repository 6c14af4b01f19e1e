//! Items grouped by node, in compressed rows.

use crate::Result;
use crate::error::require;
use crate::memory::room_for;

pub(crate) struct Adjacency<T = u32> {
    pub start: Vec<u32>,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Adjacency<T> {
    /// A stable counting sort of `(node, item)` pairs.
    pub fn new(nodes: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut start = vec![0u32; nodes + 2];
        pairs.clone().for_each(|(node, _)| start[node as usize + 2] += 1);
        let mut total = 0;
        for count in &mut start {
            total += *count;
            *count = total;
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

    /// No nodes yet. Push each node's items in turn, and [`Self::close`] it.
    pub fn empty() -> Self {
        Self { start: vec![0], items: Vec::new() }
    }

    /// Ends the node that the last items belong to.
    pub fn close(&mut self) {
        self.start.push(self.items.len() as u32);
    }

    /// The number of items of each node.
    pub fn degrees(&self) -> Vec<u32> {
        self.start.windows(2).map(|ends| ends[1] - ends[0]).collect()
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

impl Adjacency {
    /// By tail, the heads of its arcs.
    pub fn successors(arcs: &[[u32; 2]], tails: usize) -> Self {
        if !arcs.is_sorted_by_key(|&[tail, _]| tail) {
            return Self::new(tails, arcs.iter().map(|&[tail, head]| (tail, head)));
        }
        // Counting would make each arc wait for the one before it.
        let mut start = vec![0; tails + 1];
        let mut at = 0;
        for (node, end) in (0..).zip(&mut start[1..]) {
            let whole_strides = arcs[at..].chunks_exact(16).take_while(|own| own[15][0] == node);
            at += 16 * whole_strides.count();
            at += arcs[at..].iter().take_while(|&&[tail, _]| tail == node).count();
            *end = at as u32;
        }
        Self { start, items: arcs.iter().map(|&[_, head]| head).collect() }
    }

    /// By head, the tails of its arcs.
    pub fn predecessors(arcs: &[[u32; 2]], heads: usize) -> Self {
        Self::new(heads, arcs.iter().map(|&[tail, head]| (head, tail)))
    }
}

/// An arc, as one of its ends sees it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Hop {
    /// The other end.
    pub node: u32,
    pub arc: u32,
}

impl Adjacency<Hop> {
    /// By tail, the arcs that leave it.
    pub fn leaving(arcs: &[[u32; 2]], nodes: usize) -> Self {
        Self::new(
            nodes,
            (0..).zip(arcs).map(|(arc, &[tail, head])| (tail, Hop { node: head, arc })),
        )
    }

    /// By head, the arcs that enter it.
    pub fn entering(arcs: &[[u32; 2]], nodes: usize) -> Self {
        Self::new(
            nodes,
            (0..).zip(arcs).map(|(arc, &[tail, head])| (head, Hop { node: tail, arc })),
        )
    }
}

/// Refuses arcs whose tail or head is out of range, and a graph that there is no memory for.
pub(crate) fn check_arcs(arcs: &[[u32; 2]], tails: usize, heads: usize) -> Result<()> {
    require!(arcs.len().max(tails).max(heads) < 1 << 31, "a graph holds under 2^31 nodes and arcs");
    let outside = |&[tail, head]: &[u32; 2]| (tail >= tails as u32) | (head >= heads as u32);
    // Without an early exit this is done several arcs at a time.
    let any_outside = arcs.iter().fold(false, |any, arc| any | outside(arc));
    let at =
        if any_outside { arcs.iter().take_while(|arc| !outside(arc)).count() } else { arcs.len() };
    require!(at == arcs.len(), "arc {at}, {:?}, names a node that the graph lacks", arcs[at]);
    // About what the kernels keep for each node and each arc.
    room_for(4 * tails.max(heads) + arcs.len(), 24)
}
