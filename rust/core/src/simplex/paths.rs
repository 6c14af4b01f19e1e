//! Shortest paths by reduced cost, searched from both ends.
//!
//! Most reduced costs near a solution are 0, so a search from one end would often cover the whole
//! network before it took one step further. One of the two ends mostly lies in a small pocket.
//! Reduced costs below 0 count as 0.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Number;
use super::start::Start;
use crate::NONE;
use crate::adjacency::Hop;

const UNSETTLED: Hop = Hop { node: NONE, arc: NONE };

/// Dijkstra's method from one end, with a queue for the nodes that are no farther than the last.
struct Side<C> {
    is_forward: bool,
    /// By node, if it is settled: the hop toward this end, and how far that end is.
    back: Vec<Hop>,
    distance: Vec<C>,
    settled: Vec<u32>,
    /// How many of those have been scanned, and how many arcs they had.
    scanned: usize,
    work: usize,
    /// Hops that cost something, as a distance, a settled node, and a place among the hops.
    put_off: Vec<(C, u32, u32)>,
    nearest: BinaryHeap<Reverse<(C, u32, u32)>>,
}

/// Where the two sides meet: at a node, or at the ends of an arc.
#[derive(Clone, Copy)]
struct Meeting {
    ends: [u32; 2],
    arc: u32,
}

pub(super) struct Paths<C> {
    /// Forward from the source, and backward from the sink.
    sides: [Side<C>; 2],
    shortest: C,
    meeting: Option<Meeting>,
    /// How many more arcs the searches may scan, and how much further they may move a potential.
    work_left: usize,
    change_left: C,
}

/// A way for flow, as arcs with the nodes from which it takes them.
pub(super) struct Path {
    pub source: u32,
    pub sink: u32,
    pub hops: Vec<Hop>,
}

impl<C: Number> Side<C> {
    fn new(nodes: usize, is_forward: bool) -> Self {
        Self {
            is_forward,
            back: vec![UNSETTLED; nodes],
            distance: vec![C::ZERO; nodes],
            settled: Vec::new(),
            scanned: 0,
            work: 0,
            put_off: Vec::new(),
            nearest: BinaryHeap::new(),
        }
    }

    fn clear(&mut self) {
        self.settled.drain(..).for_each(|node| self.back[node as usize] = UNSETTLED);
        self.put_off.clear();
        self.nearest.clear();
        self.scanned = 0;
        self.work = 0;
    }

    fn has(&self, node: u32) -> bool {
        self.back[node as usize].node != NONE
    }

    /// The nearest of the hops that were put off, unless they all lead to settled nodes.
    fn nearest(&mut self, hops: &[Hop]) -> Option<(C, u32, Hop)> {
        while let Some(offer @ (_, _, at)) = self.put_off.pop() {
            if !self.has(hops[at as usize].node) {
                self.nearest.push(Reverse(offer));
            }
        }
        loop {
            let Reverse((distance, node, at)) = self.nearest.pop()?;
            if !self.has(hops[at as usize].node) {
                return Some((distance, node, hops[at as usize]));
            }
        }
    }

    /// All that is nearer than this has been scanned; `None` if there is no more.
    fn radius(&self) -> Option<C> {
        self.settled.get(self.scanned).map(|&node| self.distance[node as usize])
    }

    /// Makes the arcs of its shortest paths cost nothing, up to this distance.
    fn flatten(&self, radius: C, potentials: &mut [C]) {
        for &node in &self.settled {
            let change = (radius - self.distance[node as usize]).max(C::ZERO);
            potentials[node as usize] += if self.is_forward { -change } else { change };
        }
    }

    /// Adds the hops between the node and this side's end, and returns that end.
    fn trace(&self, mut node: u32, hops: &mut Vec<Hop>) -> u32 {
        while self.has(node) && self.back[node as usize].arc != NONE {
            let back = self.back[node as usize];
            hops.push(if self.is_forward { back } else { Hop { node, ..back } });
            node = back.node;
        }
        node
    }
}

impl<C: Number> Paths<C> {
    pub fn new(nodes: usize, most_work: usize) -> Self {
        let sides = [Side::new(nodes, true), Side::new(nodes, false)];
        Self {
            sides,
            shortest: C::ZERO,
            meeting: None,
            work_left: most_work,
            change_left: C::LARGE,
        }
    }

    pub fn may_go_on(&self) -> bool {
        self.work_left > 0 && self.change_left > C::ZERO
    }

    /// The shortest path between the `ends`, if it is under the `limit`. The potentials change so
    /// that it costs nothing, or else so that the ends come nearer by the limit.
    ///
    /// Without a limit, the path may also end at another shortage, or start at another surplus.
    pub fn find<F: Number>(
        &mut self,
        start: &mut Start<C, F>,
        ends: [u32; 2],
        limit: Option<C>,
    ) -> Option<Path> {
        self.sides.iter_mut().for_each(Side::clear);
        self.shortest = limit.unwrap_or(C::LARGE).min(C::LARGE);
        self.meeting = None;
        for (side, node) in ends.into_iter().enumerate() {
            self.settle(side, node, Hop { node, arc: NONE }, C::ZERO);
        }
        let radii = loop {
            let [forward, backward] = [0, 1].map(|side| self.sides[side].radius());
            let [forward, backward] = [forward, backward].map(|it| it.unwrap_or(self.shortest));
            if forward >= self.shortest - backward.min(self.shortest) {
                let backward = backward.min(self.shortest);
                break [self.shortest - backward, backward];
            }
            let side = usize::from(self.sides[1].work < self.sides[0].work);
            let node = self.sides[side].settled[self.sides[side].scanned];
            let left = start.left[node as usize].amount;
            if limit.is_none() && if side == 0 { left < F::ZERO } else { left > F::ZERO } {
                self.sides[1 - side].clear();
                self.meeting = Some(Meeting { ends: [node; 2], arc: NONE });
                break [forward, backward];
            }
            self.scan(start, side, node);
        };
        if limit.is_some() || self.meeting.is_some() {
            for (side, radius) in self.sides.iter().zip(radii) {
                side.flatten(radius, &mut start.potentials);
            }
            self.change_left -= radii[0].max(radii[1]);
        }
        self.meeting.map(|meeting| self.path(meeting))
    }

    fn path(&self, Meeting { ends: [tail, head], arc }: Meeting) -> Path {
        let mut hops = Vec::from_iter((arc != NONE).then_some(Hop { node: tail, arc }));
        let source = self.sides[0].trace(tail, &mut hops);
        let sink = self.sides[1].trace(head, &mut hops);
        Path { source, sink, hops }
    }

    fn settle(&mut self, side: usize, node: u32, back: Hop, distance: C) {
        let own = &mut self.sides[side];
        own.back[node as usize] = back;
        own.distance[node as usize] = distance;
        own.settled.push(node);
        self.meet(side, node, Hop { node, arc: NONE }, distance);
    }

    /// The hop from this settled node ends so far from the side's end.
    #[inline]
    fn meet(&mut self, side: usize, node: u32, hop: Hop, distance: C) {
        let other = &self.sides[1 - side];
        if other.has(hop.node) && distance + other.distance[hop.node as usize] < self.shortest {
            self.shortest = distance + other.distance[hop.node as usize];
            let ends = if side == 0 { [node, hop.node] } else { [hop.node, node] };
            self.meeting = Some(Meeting { ends, arc: hop.arc });
        }
    }

    /// Afterwards the side has another node to scan, if any is within reach.
    fn scan<F: Number>(&mut self, start: &Start<C, F>, side: usize, node: u32) {
        let distance = self.sides[side].distance[node as usize];
        let places = start.touching.range(node);
        self.sides[side].scanned += 1;
        self.sides[side].work += places.len();
        self.work_left = self.work_left.saturating_sub(places.len());
        for at in places {
            let hop = start.touching.items[at];
            if self.sides[side].has(hop.node) {
                continue;
            }
            let from = if side == 0 { node } else { hop.node };
            let way = Hop { node: from, arc: hop.arc };
            if start.room(way) == F::ZERO {
                continue;
            }
            let cost = start.reduced_cost(way);
            if cost <= C::ZERO {
                self.settle(side, hop.node, Hop { node, ..hop }, distance);
            } else if distance + cost < self.shortest {
                self.meet(side, node, hop, distance + cost);
                self.sides[side].put_off.push((distance + cost, node, at as u32));
            }
        }
        if self.sides[side].radius().is_none()
            && let Some((distance, node, hop)) = self.sides[side].nearest(&start.touching.items)
        {
            self.settle(side, hop.node, Hop { node, ..hop }, distance);
        }
    }
}
