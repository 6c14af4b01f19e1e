//! Elementary circuits of a directed multigraph.
//!
//! A circuit is a closed sequence of arcs that visits no node twice, so parallel arcs give
//! separate circuits and a self-loop is one. The search is that of Johnson (1975): each circuit is
//! found from its least node, and a node that led nowhere stays blocked until the path changes.
//!
//! ```
//! use railgraph_core::Stop;
//! use railgraph_core::circuits::{Bounds, Circuits};
//! let arcs = [[0, 1], [1, 0], [1, 2], [2, 0]];
//! let mut circuits = Circuits::new(&arcs, 3, &Bounds::default(), false).unwrap();
//! let found = circuits.take(10, &Stop::default()).unwrap();
//! assert_eq!(found.iter().collect::<Vec<_>>(), [&[0, 1][..], &[0, 1, 2]]);
//! ```

mod budget;
mod components;
mod small;

use crate::adjacency::{Adjacency, check_arcs};
use crate::{NONE, Paths, Result, Stop};
pub use budget::Bounds;
use budget::Budget;
use small::Small;

#[derive(Clone, Copy, Default)]
struct Hop {
    node: u32,
    arc: u32,
}

/// A node on the path, with the hops from it that are still to try.
#[derive(Clone, Copy, Default)]
struct Frame {
    node: u32,
    next: u32,
    end: u32,
    /// Whether a way back was found from here, or may have been cut off by a bound.
    open: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Outside,
    Free,
    OnPath,
    Blocked,
}

/// A search that can be resumed, so that circuits come in batches.
pub struct Circuits {
    out: Adjacency<Hop>,
    into: Adjacency<Hop>,
    budget: Option<Budget>,
    /// The quicker form of the search from this start, where that applies.
    small: Option<Box<Small>>,
    as_arcs: bool,
    start: u32,
    state: Vec<State>,
    /// The nodes above `start` that can reach it.
    reached: Vec<u32>,
    blocked: usize,
    frames: Vec<Frame>,
    /// The nodes or arcs of the path, as they will be reported.
    path: Vec<u32>,
    depth: usize,
    scratch: Vec<u32>,
}

impl Circuits {
    /// Circuits are reported as arc indices if `as_arcs`, else as nodes.
    pub fn new(arcs: &[[u32; 2]], nodes: usize, bounds: &Bounds, as_arcs: bool) -> Result<Self> {
        check_arcs(arcs, nodes, nodes)?;
        let component = components::strong(arcs, nodes);
        let inner = (0..)
            .zip(arcs)
            .filter(|(_, ends)| component[ends[0] as usize] == component[ends[1] as usize]);
        let hops = |from: usize| {
            inner.clone().map(move |(arc, ends)| (ends[from], Hop { node: ends[1 - from], arc }))
        };
        Ok(Self {
            out: Adjacency::new(nodes, hops(0)),
            into: Adjacency::new(nodes, hops(1)),
            budget: Budget::new(bounds, arcs.len(), nodes)?,
            small: None,
            as_arcs,
            start: NONE,
            state: vec![State::Outside; nodes],
            reached: Vec::new(),
            blocked: 0,
            frames: vec![Frame::default(); nodes + 1],
            path: vec![0; nodes + 1],
            depth: 0,
            scratch: Vec::new(),
        })
    }

    /// The next circuits, at most `most` of them; fewer only at the end.
    pub fn take(&mut self, most: u64, stop: &Stop) -> Result<Paths> {
        let mut found = Paths::default();
        self.visit(most, stop, |circuit| found.push(circuit))?;
        Ok(found)
    }

    /// Counts the next circuits, up to `most`, without storing them.
    pub fn count(&mut self, most: u64, stop: &Stop) -> Result<u64> {
        self.visit(most, stop, |_| {})
    }

    fn visit(&mut self, most: u64, stop: &Stop, mut report: impl FnMut(&[u32])) -> Result<u64> {
        let mut left = most;
        while left > 0 && (self.depth > 0 || self.next_start(stop)?) {
            if let Some(small) = &mut self.small {
                self.depth = small.search(&mut left, stop, &mut report)?.into();
            } else if self.budget.is_some() {
                self.search::<true>(&mut left, stop, &mut report)?;
            } else {
                self.search::<false>(&mut left, stop, &mut report)?;
            }
        }
        Ok(most - left)
    }

    fn next_start(&mut self, stop: &Stop) -> Result<bool> {
        stop.check()?;
        self.reached.drain(..).for_each(|node| self.state[node as usize] = State::Outside);
        let mut later = self.start.wrapping_add(1)..self.out.nodes() as u32;
        let Some(start) = later.find(|&node| self.out.of(node).iter().any(|hop| hop.node >= node))
        else {
            return Ok(false);
        };
        self.reached.push(start);
        self.state[start as usize] = State::OnPath;
        if let Some(budget) = &mut self.budget {
            budget.measure(start, &self.into, &mut self.reached);
            self.reached[1..].iter().for_each(|&node| self.state[node as usize] = State::Free);
        } else {
            let mut at = 0;
            while let Some(&node) = self.reached.get(at) {
                at += 1;
                for hop in self.into.of(node) {
                    if hop.node > start && self.state[hop.node as usize] == State::Outside {
                        self.state[hop.node as usize] = State::Free;
                        self.reached.push(hop.node);
                    }
                }
            }
        }
        // Setting the quicker form up does not pay for a handful of nodes.
        let suits = self.budget.is_none() && self.reached.len() > 4;
        self.small = suits.then(|| Small::new(&self.reached, &self.out, self.as_arcs)).flatten();
        (self.start, self.blocked, self.depth, self.frames[0]) = (start, 0, 1, self.frame(start));
        Ok(true)
    }

    #[inline]
    fn frame(&self, node: u32) -> Frame {
        let hops = self.out.range(node);
        Frame { node, next: hops.start as u32, end: hops.end as u32, open: false }
    }

    /// Runs until this start is exhausted or `left` circuits were reported.
    fn search<const BOUNDED: bool>(
        &mut self,
        left: &mut u64,
        stop: &Stop,
        report: &mut impl FnMut(&[u32]),
    ) -> Result<()> {
        let (start, mut depth) = (self.start, self.depth - 1);
        let mut top = self.frames[depth];
        loop {
            while top.next < top.end {
                let hop = self.out.items[top.next as usize];
                top.next += 1;
                let closes = hop.node == start;
                if !closes && self.state[hop.node as usize] != State::Free {
                    continue;
                }
                if BOUNDED && let Some(budget) = &mut self.budget {
                    if !budget.allows(hop) {
                        top.open = true;
                        continue;
                    } else if closes {
                        budget.found();
                    } else if !budget.enter(hop, start, &self.out, &self.state) {
                        top.open = true;
                        continue;
                    }
                }
                self.path[depth] = if self.as_arcs { hop.arc } else { top.node };
                if closes {
                    report(&self.path[..=depth]);
                    top.open = true;
                    *left -= 1;
                    if *left == 0 {
                        (self.frames[depth], self.depth) = (top, depth + 1);
                        return Ok(());
                    }
                } else {
                    self.frames[depth] = top;
                    self.state[hop.node as usize] = State::OnPath;
                    (top, depth) = (self.frame(hop.node), depth + 1);
                }
            }
            if depth == 0 {
                self.depth = 0;
                return Ok(());
            }
            stop.check()?;
            if BOUNDED && let Some(budget) = &mut self.budget {
                budget.leave();
            }
            let open = top.open;
            if open {
                self.state[top.node as usize] = State::Free;
                if self.blocked > 0 {
                    self.unblock_before(top.node);
                }
            } else {
                self.state[top.node as usize] = State::Blocked;
                self.blocked += 1;
            }
            depth -= 1;
            top = self.frames[depth];
            top.open |= open;
        }
    }

    /// A blocked node waits on all its successors, so Johnson's lists are just the arcs into `node`.
    #[inline]
    fn unblock_before(&mut self, mut node: u32) {
        loop {
            for hop in self.into.of(node) {
                if self.state[hop.node as usize] == State::Blocked {
                    self.state[hop.node as usize] = State::Free;
                    self.blocked -= 1;
                    self.scratch.push(hop.node);
                }
            }
            let Some(next) = self.scratch.pop() else { return };
            node = next;
        }
    }
}
