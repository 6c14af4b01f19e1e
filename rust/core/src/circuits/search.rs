//! Johnson's search, which can be paused, and split in two.

use std::sync::Arc;

use super::budget::{Bounds, Budget};
use super::segments::Part;
use super::small::Small;
use super::state::{Reach, State};
use crate::adjacency::{Adjacency, Hop, check_arcs};
use crate::components;
use crate::{NONE, Result, Stop};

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

#[derive(Clone)]
pub(super) struct Search {
    out: Arc<Adjacency<Hop>>,
    into: Arc<Adjacency<Hop>>,
    budget: Option<Budget>,
    /// The quicker form of the search from this start, where that applies.
    small: Option<Box<Small>>,
    as_arcs: bool,
    start: u32,
    /// The first start that is not its own, and the one that it had when it was last marked.
    end: u32,
    marked: u32,
    reach: Reach,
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

impl Search {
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
            out: Adjacency::new(nodes, leaving).into(),
            into: Adjacency::new(nodes, entering).into(),
            budget: Budget::new(bounds, arcs.len(), nodes)?,
            small: None,
            as_arcs,
            start: NONE,
            end: nodes as u32,
            marked: 0,
            reach: Reach::default(),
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

    /// Its nodes and arcs, which is about what a split costs.
    pub fn size(&self) -> usize {
        self.out.nodes() + self.out.items.len()
    }

    pub fn is_done(&self) -> bool {
        self.depth == 0 && self.start.wrapping_add(1) >= self.end
    }

    /// Goes on until it has reported `most` circuits, or those of one start, and says how many.
    /// Each comes with how many of its first entries are known to be those of the one before.
    pub fn advance(
        &mut self,
        most: u64,
        stop: &Stop,
        mut report: impl FnMut(&[u32], usize),
    ) -> Result<u64> {
        let mut left = most;
        if self.depth > 0 || self.next_start(stop)? {
            if let Some(small) = &mut self.small {
                self.depth = small.search(&mut left, &mut self.reach, stop, &mut report)?.into();
            } else if self.budget.is_some() {
                self.search::<true>(&mut left, stop, &mut report)?;
            } else {
                self.search::<false>(&mut left, stop, &mut report)?;
            }
        }
        Ok(most - left)
    }

    /// A later split goes by how far the search has come from here.
    pub fn mark(&mut self) {
        self.marked = self.start;
        self.reach.lowest = usize::MAX;
    }

    /// Keeps about as much as it has done since the mark, and returns the search for all after it.
    pub fn split(&mut self) -> Option<Self> {
        let later = self.end.saturating_sub(self.start + 1);
        let starts = self.start - self.marked;
        if later > 1 && (starts > 1 || self.depth == 0) {
            let mut rest = self.back_at(0);
            self.end = self.start + 1 + starts.clamp(1, later / 2);
            (rest.start, rest.depth) = (self.end - 1, 0);
            rest.marked = rest.start - starts;
            return Some(rest);
        }
        let top = self.small.as_ref().map_or(self.depth.checked_sub(1)?, |small| small.depth());
        let has_more = |&depth: &usize| match &self.small {
            Some(small) => small.has_more(depth),
            None => self.frames[depth].next < self.frames[depth].end,
        };
        let first = (self.reach.floor..top).find(|depth| later > 0 || has_more(depth))?;
        let depth = self.reach.lowest.clamp(first, top - 1);
        let rest = self.back_at(depth);
        self.end = self.start + 1;
        self.reach.floor = depth + 1;
        Some(rest)
    }

    /// The search once it has finished all below this depth. It keeps nothing blocked.
    fn back_at(&self, depth: usize) -> Self {
        let mut other = self.clone();
        if let Some(small) = &mut other.small {
            small.go_back(depth);
            return other;
        }
        for frame in self.frames.iter().take(self.depth).skip(depth + 1) {
            other.state[frame.node as usize] = State::Free;
            other.budget.iter_mut().for_each(Budget::leave);
        }
        for &node in self.reached.iter().filter(|&&at| self.state[at as usize] == State::Blocked) {
            other.state[node as usize] = State::Free;
        }
        other.frames[..=depth].iter_mut().for_each(|frame| frame.open = true);
        other.blocked = 0;
        other.depth = depth + 1;
        other
    }

    fn next_start(&mut self, stop: &Stop) -> Result<bool> {
        stop.check()?;
        self.reached.drain(..).for_each(|node| self.state[node as usize] = State::Outside);
        let mut later = self.start.wrapping_add(1)..self.end;
        let Some(start) = later.find(|&node| self.out.of(node).iter().any(|hop| hop.node >= node))
        else {
            self.start = self.end.wrapping_sub(1);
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
        self.reach = Reach::default();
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
        report: &mut impl FnMut(&[u32], usize),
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
                    report(&self.path[..=depth], self.reach.report(depth));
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
            if depth == self.reach.floor {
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
            self.reach.kept = self.reach.kept.min(depth);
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
