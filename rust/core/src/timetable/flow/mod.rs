//! The minimum-cost flow that connections arrivals to departures among places joined by empty runs.

mod start;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Timetable;
use super::connections::Connections;
use crate::adjacency::Adjacency;
use crate::error::require;
use crate::memory::room_for;
use crate::simplex::{Arc, Supply};
use crate::{Error, NONE, Result, Stop};

/// A connection, by the sorted positions of its two events.
pub(super) struct Pair {
    pub arrival: usize,
    pub departure: usize,
}

#[derive(Clone, Copy, Default)]
struct AssignmentFlow {
    tail: u32,
    head: u32,
    amount: i32,
}

/// The flow network of a group of places. Its nodes are arrivals, then departures, then blocks.
pub(super) struct AssignmentNetwork<'a> {
    connections: &'a Connections<'a>,
    places: &'a [u32],
    arrivals: Vec<usize>,
    departures: Vec<usize>,
    first_departure: FxHashMap<u32, u32>,
    /// Nodes that lead to an aligned block of departures, by its first node and level.
    blocks: FxHashMap<(u32, u32), u32>,
    /// Arcs that cost nothing.
    free: Vec<Arc>,
    /// With any wait, by node: the one of those by which trains go on if none runs empty.
    onward: Vec<u32>,
    /// Arcs that run empty.
    priced: Vec<Arc>,
    /// The time from the first event to the last, plus one.
    span: i64,
    /// What one more rake costs: more than any path of empty runs.
    rake: i64,
}

impl<'a> AssignmentNetwork<'a> {
    pub fn new(connections: &'a Connections, places: &'a [u32]) -> Result<Self> {
        let timetable = connections.timetable;
        let arrivals: Vec<usize> =
            places.iter().flat_map(|&at| timetable.arrivals.range(at)).collect();
        let mut departures = Vec::new();
        let mut first_departure = FxHashMap::default();
        for &place in places {
            first_departure.insert(place, (arrivals.len() + departures.len()) as u32);
            departures.extend(timetable.departures.range(place));
        }
        let arriving = arrivals.iter().map(|&at| timetable.arrivals.time(at));
        let leaving = departures.iter().map(|&at| timetable.departures.time(at));
        let times = arriving.chain(leaving);
        let span = i64::from(times.clone().max().unwrap_or(0) - times.min().unwrap_or(0)) + 1;
        let steps = places.iter().flat_map(|&at| connections.steps.of(at));
        let longest = steps.map(|step| step.metres).max().unwrap_or(0);
        let rake = (arrivals.len() as i128 * i128::from(longest) + 2) * i128::from(span);
        require!(
            rake < 1 << 59,
            "the timetable is too long, in time and track, to price empty runs exactly"
        );
        Ok(Self {
            connections,
            places,
            arrivals,
            departures,
            first_departure,
            blocks: FxHashMap::default(),
            free: Vec::new(),
            onward: Vec::new(),
            priced: Vec::new(),
            span,
            rake: rake as i64,
        })
    }

    fn events(&self) -> u32 {
        (self.arrivals.len() + self.departures.len()) as u32
    }

    /// A simple cycle passes the root once, so it changes the waiting by less than `span`.
    fn add(&mut self, tail: u32, head: u32, metres: u32) {
        let arcs = if metres == 0 { &mut self.free } else { &mut self.priced };
        arcs.push(Arc { tail, head, cost: i64::from(metres) * self.span });
    }

    fn add_onward(&mut self, tail: u32, head: u32) {
        self.onward[tail as usize] = self.free.len() as u32;
        self.add(tail, head, 0);
    }

    fn block(&mut self, first: u32, level: u32) -> u32 {
        if level == 0 {
            return first;
        }
        if let Some(&node) = self.blocks.get(&(first, level)) {
            return node;
        }
        let halves = [first, first + (1 << (level - 1))].map(|half| self.block(half, level - 1));
        let node = self.events() + self.blocks.len() as u32;
        self.blocks.insert((first, level), node);
        halves.into_iter().for_each(|half| self.add(node, half, 0));
        node
    }

    fn add_run(&mut self, tail: u32, mut heads: Range<u32>, metres: u32) {
        while !heads.is_empty() {
            let level = heads.start.trailing_zeros().min(heads.len().ilog2());
            let head = self.block(heads.start, level);
            self.add(tail, head, metres);
            heads.start += 1 << level;
        }
    }

    /// Where waiting is unlimited, trains wait along chains of arrivals and of departures, and
    /// only the last arrival that reaches a departure needs an arc to it.
    fn add_arcs(&mut self, limit: u64, stop: &Stop) -> Result<()> {
        let connections = self.connections;
        let Timetable { departures, arrival_place, .. } = connections.timetable;
        let unlimited = i64::from(connections.max_wait) >= self.span;
        self.onward = vec![NONE; if unlimited { self.events() as usize } else { 0 }];
        for node in 0..self.arrivals.len() as u32 {
            stop.check()?;
            let arrival = self.arrivals[node as usize];
            let chained =
                unlimited && arrival_place.get(arrival + 1) == Some(&arrival_place[arrival]);
            if chained {
                self.add_onward(node, node + 1);
            }
            for step in connections.steps_after(arrival) {
                let run = connections.run(arrival, step);
                let skipped = run.start - departures.range(step.to).start;
                let head = self.first_departure[&step.to] + skipped as u32;
                let next_reaches_it = || chained && connections.run(arrival + 1, step) == run;
                if !unlimited {
                    self.add_run(node, head..head + run.len() as u32, step.metres);
                } else if !run.is_empty() && !next_reaches_it() {
                    match step.to == arrival_place[arrival] {
                        true => self.add_onward(node, head),
                        false => self.add(node, head, step.metres),
                    }
                }
            }
            if (self.free.len() + self.priced.len()) as u64 > limit {
                return Err(Error::Limit { what: "arcs in the flow network of empty runs", limit });
            }
        }
        if unlimited {
            self.chain_departures();
        }
        Ok(())
    }

    fn chain_departures(&mut self) {
        let mut starts: Vec<(u32, u32)> = self.first_departure.clone().into_iter().collect();
        starts.sort_unstable();
        for (place, first) in starts {
            let count = self.connections.timetable.departures.range(place).len() as u32;
            for node in first + 1..first + count {
                self.add_onward(node - 1, node);
            }
        }
    }

    /// An arrival's arc to the root ends a rake, and a departure's arc from it starts one.
    fn supplies(&self) -> Vec<Supply> {
        let Timetable { arrivals, departures, .. } = self.connections.timetable;
        let end =
            |&at: &usize| Supply { amount: 1, root_cost: self.rake + i64::from(arrivals.time(at)) };
        let start = |&at: &usize| Supply { amount: -1, root_cost: -i64::from(departures.time(at)) };
        let block = Supply { amount: 0, root_cost: 2 * self.rake + (1 << 30) };
        let mut supplies: Vec<Supply> = self.arrivals.iter().map(end).collect();
        supplies.extend(self.departures.iter().map(start));
        supplies.extend(std::iter::repeat_n(block, self.blocks.len()));
        supplies
    }

    pub fn solve(mut self, limit: u64, stop: &Stop) -> Result<Vec<Pair>> {
        self.add_arcs(limit, stop)?;
        room_for(self.free.len() + self.priced.len(), 96)?;
        let supplies = self.supplies();
        let mut simplex = self.started(&supplies);
        // Few empty runs are worth making, so they join the problem only when their price says so.
        let mut active = std::mem::take(&mut self.free);
        let mut added = active.len();
        loop {
            simplex.add(active[added..].iter().map(|&arc| (arc, i32::MAX)));
            simplex.optimise(true, stop)?;
            added = active.len();
            for leaving in self.priced.chunk_by(|a, b| a.tail == b.tail) {
                let best = leaving.iter().min_by_key(|arc| simplex.reduced_cost(arc));
                active.extend(best.filter(|arc| simplex.reduced_cost(arc) < 0));
            }
            if active.len() == added {
                let used = active.iter().zip(simplex.flows()).filter(|&(_, amount)| amount > 0);
                let flows = used.map(|(&Arc { tail, head, .. }, amount)| AssignmentFlow {
                    tail,
                    head,
                    amount,
                });
                return self.follow(flows.collect(), supplies.len(), stop);
            }
        }
    }

    /// Splits the flow into connections: each train takes the first departure it meets that needs
    /// one.
    fn follow(
        &self,
        mut flows: Vec<AssignmentFlow>,
        nodes: usize,
        stop: &Stop,
    ) -> Result<Vec<Pair>> {
        let mut surplus = vec![0i64; nodes];
        for flow in &flows {
            surplus[flow.tail as usize] -= i64::from(flow.amount);
            surplus[flow.head as usize] += i64::from(flow.amount);
        }
        // Leaving a chain comes before waiting on along it: first in, first out.
        flows.sort_unstable_by_key(|flow| (flow.head == flow.tail + 1, flow.head));
        let mut leaving = Adjacency::new(nodes, flows.iter().map(|&flow| (flow.tail, flow)));
        let mut pairs = Vec::new();
        for (first, &arrival) in self.arrivals.iter().enumerate() {
            stop.check()?;
            let mut node = first;
            while surplus[first] < 0 && surplus[node] <= 0 {
                let range = leaving.range(node as u32);
                let mut own = leaving.items[range].iter_mut();
                let flow = own.find(|flow| flow.amount > 0).expect("flow is conserved");
                flow.amount -= 1;
                node = flow.head as usize;
            }
            if node != first {
                surplus[node] -= 1;
                pairs
                    .push(Pair { arrival, departure: self.departures[node - self.arrivals.len()] });
            }
        }
        Ok(pairs)
    }
}
