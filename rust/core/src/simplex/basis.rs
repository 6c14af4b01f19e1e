//! The arcs of a network, with a basis and its potentials.

use super::number::Number;
use super::tree::Tree;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arc<C = i64> {
    pub tail: u32,
    pub head: u32,
    pub cost: C,
}

impl<C: Number> Arc<C> {
    /// Its cost, less the rise of the potential along it.
    #[inline]
    pub(super) fn reduced_cost(&self, potentials: &[C]) -> C {
        self.cost - potentials[self.head as usize].minus(potentials[self.tail as usize])
    }

    pub(super) fn turned(self) -> Self {
        Self { tail: self.head, head: self.tail, cost: -self.cost }
    }
}

/// What a node puts into the network (negative for demand), and the cost of its arc to or from the
/// root.
#[derive(Clone, Copy)]
pub(crate) struct Supply<C = i64, F = i32> {
    pub amount: F,
    pub root_cost: C,
}

/// What pricing does not read of an arc.
#[derive(Clone, Copy)]
pub(super) struct Detail<F> {
    pub(super) capacity: F,
    /// Its place among the arcs that were added, or [`NONE`] for an arc of the root.
    pub(super) number: u32,
    pub(super) turned: bool,
}

/// Costs are of type `C`, and flows of type `F`. No cycle of unlimited arcs may cost less than 0.
pub(crate) struct Simplex<C = i64, F = i32> {
    pub(super) tree: Tree<F>,
    pub(super) potential: Vec<C>,
    /// The root's arcs come first.
    pub(super) arcs: Vec<Arc<C>>,
    pub(super) details: Vec<Detail<F>>,
    /// How many arcs were added.
    pub(super) added: u32,
}
