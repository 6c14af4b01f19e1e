//! The labels of one node that no other dominates.

use std::cmp::Ordering;

#[derive(Clone, Copy)]
pub(super) struct Label<const R: usize> {
    pub cost: f64,
    pub used: [f64; R],
    /// Labels are numbered as they are kept. Until then, this is the number of the one before.
    pub number: u32,
    /// The arc by which it came, until it is kept.
    pub arc: u32,
}

impl<const R: usize> Label<R> {
    #[inline]
    pub fn uses_at_most(&self, most: &[f64; R]) -> bool {
        self.used.iter().zip(most).fold(true, |all, (used, most)| all & (used <= most))
    }

    fn order(&self, other: &Self) -> Ordering {
        (self.cost, self.used).partial_cmp(&(other.cost, other.used)).unwrap_or(Ordering::Equal)
    }
}

/// Whether some of a front's labels uses no more. With one resource, the dearest uses the least.
#[inline]
pub(super) fn covers<const R: usize>(labels: &[Label<R>], used: &[f64; R]) -> bool {
    let looked_at = if R == 1 { 1 } else { labels.len() };
    labels.iter().rev().take(looked_at).any(|label| label.uses_at_most(used))
}

/// Those of a front that cost at most so much.
#[inline]
pub(super) fn up_to<const R: usize>(labels: &[Label<R>], cost: f64) -> &[Label<R>] {
    &labels[..labels.partition_point(|label| label.cost <= cost)]
}

/// A front, in order of cost, with room to work in.
pub(super) struct Front<const R: usize> {
    pub labels: Vec<Label<R>>,
    offered: Vec<Label<R>>,
    merged: Vec<Label<R>>,
}

impl<const R: usize> Front<R> {
    pub fn new() -> Self {
        Self { labels: Vec::new(), offered: Vec::new(), merged: Vec::new() }
    }

    /// Takes in labels that come in order of cost. Returns whether any stays.
    #[inline]
    pub fn offer(&mut self, labels: impl Iterator<Item = Label<R>>) -> bool {
        self.offered.clear();
        let mut cheaper = 0;
        for label in labels {
            while self.labels.get(cheaper).is_some_and(|own| own.cost <= label.cost) {
                cheaper += 1;
            }
            if !covers(&self.labels[..cheaper], &label.used) {
                self.offered.push(label);
            }
        }
        if self.offered.is_empty() {
            return false;
        }
        self.sift();
        self.merge();
        true
    }

    /// A floor or rounding may have let one offered label dominate another.
    fn sift(&mut self) {
        self.offered.sort_by(Label::order);
        let mut kept = 0;
        for at in 0..self.offered.len() {
            if !covers(&self.offered[..kept], &self.offered[at].used) {
                self.offered[kept] = self.offered[at];
                kept += 1;
            }
        }
        self.offered.truncate(kept);
    }

    fn merge(&mut self) {
        self.merged.clear();
        let mut taken = 0;
        for own in &self.labels {
            while let Some(label) = self.offered.get(taken).filter(|it| it.cost <= own.cost) {
                self.merged.push(*label);
                taken += 1;
            }
            if !covers(&self.offered[..taken], &own.used) {
                self.merged.push(*own);
            }
        }
        self.merged.extend(&self.offered[taken..]);
        std::mem::swap(&mut self.labels, &mut self.merged);
    }
}
