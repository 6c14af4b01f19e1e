//! Picks the arc that enters the tree.
//!
//! The arcs are scanned a block at a time, as Grigoriadis (1986) does. The runners-up of each scan
//! stay on a shortlist, and compete again at the next pivot.

use std::ops::Range;

use super::{Number, Simplex};

const SHORTLIST: usize = 6;
/// So many neighbours stay together when arcs are dealt out, since they share their potentials.
const RUN: usize = 8;

pub(super) struct Pricing<C> {
    arcs: Range<usize>,
    block: usize,
    next: usize,
    /// Arcs with a negative reduced cost, and that cost.
    shortlist: Vec<(C, u32)>,
}

impl<C: Number> Pricing<C> {
    pub fn new(arcs: Range<usize>) -> Self {
        let block = arcs.len().isqrt().max(16);
        Self { next: arcs.start, arcs, block, shortlist: Vec::new() }
    }

    /// `None` once a whole round of the arcs shows none that would pay.
    pub fn entering<F: Number>(&mut self, simplex: &Simplex<C, F>) -> Option<usize> {
        self.shortlist.retain_mut(|(cost, at)| {
            *cost = simplex.reduced_cost(&simplex.arcs[*at as usize]);
            *cost < C::ZERO
        });
        for _ in 0..self.arcs.len().div_ceil(self.block) {
            let end = (self.next + self.block).min(self.arcs.end);
            self.scan(simplex, self.next..end);
            self.next = if end == self.arcs.end { self.arcs.start } else { end };
            if let Some(best) = (0..self.shortlist.len()).min_by_key(|&at| self.shortlist[at].0) {
                let (_, arc) = self.shortlist.swap_remove(best);
                return Some(arc as usize);
            }
        }
        None
    }

    /// The place that the next arc would take on the shortlist, and the cost that it has to beat.
    fn bar(&self) -> (usize, C) {
        let places = 0..self.shortlist.len();
        let worst = places.max_by_key(|&at| self.shortlist[at].0);
        match worst.filter(|_| self.shortlist.len() == SHORTLIST) {
            Some(at) => (at, self.shortlist[at].0),
            None => (self.shortlist.len(), C::ZERO),
        }
    }

    /// This loop and those of a pivot take most of the time, and are quicker where they do not
    /// share registers with the caller.
    #[inline(never)]
    fn scan<F: Number>(&mut self, simplex: &Simplex<C, F>, block: Range<usize>) {
        let (mut place, mut bar) = self.bar();
        for (at, arc) in (block.start as u32..).zip(&simplex.arcs[block]) {
            let reduced = simplex.reduced_cost(arc);
            if reduced < bar {
                match self.shortlist.get_mut(place) {
                    Some(entry) => *entry = (reduced, at),
                    None => self.shortlist.push((reduced, at)),
                }
                (place, bar) = self.bar();
            }
        }
    }
}

/// The arcs dealt out with a stride, so that each block of them samples the whole network.
pub(super) fn dealt(arcs: Range<usize>) -> impl Iterator<Item = usize> {
    let stride = (arcs.len() / RUN).isqrt().max(1) * RUN;
    let offsets = (arcs.start..arcs.start + stride).step_by(RUN);
    let starts = offsets.flat_map(move |offset| (offset..arcs.end).step_by(stride));
    starts.flat_map(move |start| start..(start + RUN).min(arcs.end))
}
