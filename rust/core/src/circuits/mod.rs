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
//! let mut circuits = Circuits::new(&arcs, 3, &Bounds::default(), false)?;
//! let found = circuits.take(10, 99, &Stop::default())?;
//! assert_eq!(found.iter().collect::<Vec<_>>(), [&[0, 1][..], &[0, 1, 2]]);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod budget;
mod components;
mod segments;
mod small;
mod state;

use crate::adjacency::{Adjacency, Hop, check_arcs};
use crate::{Error, NONE, Paths, Result, Stop};
pub use budget::Bounds;
use budget::Budget;
use segments::Part;
use small::Small;
use state::State;

/// The entries for which a list of circuits has room at first.
const FIRST_ROUND: usize = 4096;
/// More nodes than this seldom make so few segments that the quicker form applies.
const MOST_THIN: usize = 2048;

/// A node on the path, with the hops from it that are still to try.
#[derive(Clone, Copy, Default)]
struct Frame {
    node: u32,
    next: u32,
    end: u32,
    /// Whether a way back was found from here, or may have been cut off by a bound.
    open: bool,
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
    /// Steps back since the last circuit or the last [`Self::block_dead_ends`].
    fruitless: usize,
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
        // Only arcs within a component are on any circuit.
        let inner = (0..)
            .zip(arcs)
            .filter(|&(_, &[tail, head])| component[tail as usize] == component[head as usize]);
        let leaving = inner.clone().map(|(arc, &[tail, head])| (tail, Hop { node: head, arc }));
        let entering = inner.map(|(arc, &[tail, head])| (head, Hop { node: tail, arc }));
        Ok(Self {
            out: Adjacency::new(nodes, leaving),
            into: Adjacency::new(nodes, entering),
            budget: Budget::new(bounds, arcs.len(), nodes)?,
            small: None,
            as_arcs,
            start: NONE,
            state: vec![State::Outside; nodes],
            reached: Vec::new(),
            blocked: 0,
            fruitless: 0,
            frames: vec![Frame::default(); nodes + 1],
            path: vec![0; nodes + 1],
            depth: 0,
            scratch: Vec::new(),
        })
    }

    /// The next circuits, at most `most` of them; fewer only at the end. `limit` bounds their
    /// lengths added up, and so does the memory that is to be had.
    pub fn take(&mut self, most: u64, limit: u64, stop: &Stop) -> Result<Paths> {
        self.add_to(Paths::default(), most, limit, stop)
    }

    /// As [`Self::take`], but the circuits `found` come first, and count toward both limits.
    pub fn add_to(
        &mut self,
        mut found: Paths,
        most: u64,
        limit: u64,
        stop: &Stop,
    ) -> Result<Paths> {
        let exceeded = |limit| Error::Limit { what: "entries in the circuits", limit };
        let longest = self.out.nodes().max(1);
        while (found.len() as u64) < most {
            // Memory is taken before each round, for the most that the round could need.
            let held = found.values.len();
            let round = ((held / 4).max(FIRST_ROUND) / longest).max(1);
            let room =
                found.values.try_reserve(round * longest).and(found.offsets.try_reserve(round));
            room.map_err(|_| exceeded(held as u64))?;
            let wanted = (round as u64).min(most - found.len() as u64);
            let count = self.visit(wanted, stop, |circuit| found.push(circuit))?;
            if found.values.len() as u64 > limit {
                return Err(exceeded(limit));
            } else if count < wanted {
                break;
            }
        }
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
        let suits = self.budget.is_none() && (5..=MOST_THIN).contains(&self.reached.len());
        let part = suits.then(|| Part::new(&self.reached, &self.out, &mut self.path));
        self.small = part.and_then(|part| Small::new(&part, self.as_arcs));
        self.start = start;
        self.blocked = 0;
        self.depth = 1;
        self.frames[0] = self.frame(start);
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
        let start = self.start;
        let mut depth = self.depth - 1;
        let mut top = self.frames[depth];
        loop {
            while top.next < top.end {
                let hop = self.out.items[top.next as usize];
                top.next += 1;
                let closes = hop.node == start;
                if !closes && self.state[hop.node as usize] != State::Free {
                    continue;
                }
                if BOUNDED && !self.afford(hop, closes) {
                    top.open = true;
                    continue;
                }
                self.path[depth] = if self.as_arcs { hop.arc } else { top.node };
                if closes {
                    report(&self.path[..=depth]);
                    top.open = true;
                    *left -= 1;
                    if *left == 0 {
                        self.frames[depth] = top;
                        self.depth = depth + 1;
                        return Ok(());
                    }
                } else {
                    self.frames[depth] = top;
                    self.state[hop.node as usize] = State::OnPath;
                    top = self.frame(hop.node);
                    depth += 1;
                }
            }
            if depth == 0 {
                self.depth = 0;
                return Ok(());
            }
            stop.check()?;
            if BOUNDED && let Some(budget) = &mut self.budget {
                budget.leave();
                self.fruitless += 1;
                if top.open && self.fruitless > self.reached.len() / 4 + 16 {
                    self.frames[depth] = top;
                    self.block_dead_ends(depth);
                    top = self.frames[depth];
                }
            }
            let open = top.open;
            self.retreat(top.node, open);
            depth -= 1;
            top = self.frames[depth];
            top.open |= open;
        }
    }

    /// Whether the bounds allow the hop. If it does not close the circuit, it is paid for.
    #[inline(always)]
    fn afford(&mut self, hop: Hop, closes: bool) -> bool {
        let Some(budget) = &mut self.budget else { return true };
        if !budget.allows(hop) {
            return false;
        }
        if closes {
            budget.found();
            self.fruitless = 0;
            return true;
        }
        budget.enter(hop, self.start, &self.out, &self.state)
    }

    /// Blocks all that has no way back even without bounds. A bound that cuts a path short leaves
    /// it open, and the search would try such dead ends over and over.
    #[cold]
    fn block_dead_ends(&mut self, depth: usize) {
        self.fruitless = 0;
        for &node in &self.reached {
            if self.state[node as usize] == State::Free {
                self.state[node as usize] = State::Blocked;
                self.blocked += 1;
            }
        }
        self.unblock_before(self.start);
        for frame in self.frames[1..=depth].iter_mut().rev() {
            let leads_back =
                |hop: &Hop| hop.node == self.start || self.state[hop.node as usize] == State::Free;
            if self.out.of(frame.node).iter().any(leads_back) {
                break;
            }
            frame.open = false;
        }
    }

    /// Takes a node off the path. Unless a way back from it is `open`, it stays blocked.
    #[inline(always)]
    fn retreat(&mut self, node: u32, open: bool) {
        if open {
            self.state[node as usize] = State::Free;
            if self.blocked > 0 {
                self.unblock_before(node);
            }
        } else {
            self.state[node as usize] = State::Blocked;
            self.blocked += 1;
        }
    }

    /// A blocked node waits on all its successors, so Johnson's lists are just the arcs into
    /// `node`.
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
