//! What Johnson's search knows of a node, and of the depths of its path.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Outside,
    Free,
    OnPath,
    Blocked,
}

/// Depths on the path of one start.
#[derive(Clone, Copy, Default)]
pub(super) struct Reach {
    /// The search ends when it has tried all from this one. What is above belongs to another.
    pub floor: usize,
    /// The least since the last circuit, and since the search was marked.
    pub kept: usize,
    pub lowest: usize,
}

impl Reach {
    /// For a circuit that closes from this depth, how far its path is that of the last.
    #[inline(always)]
    pub fn report(&mut self, depth: usize) -> usize {
        self.lowest = self.lowest.min(self.kept);
        std::mem::replace(&mut self.kept, depth)
    }
}
