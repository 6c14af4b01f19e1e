//! Among minimum fleets, the least empty running and then the least waiting.
//!
//! Total waiting depends only on which services begin and end a rake, so it is charged there.
//! Places that no empty run joins are solved apart: a single place by two greedy passes, several
//! as a minimum-cost flow in which a run of departures takes a few arcs, whatever its length.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Timetable;
use super::links::Links;
use crate::adjacency::Adjacency;
use crate::error::require;
use crate::simplex::{Arc, Simplex};
use crate::union_find::UnionFind;
use crate::{Error, NONE, Paths, Result, Stop};

impl Links<'_> {
    /// The cheapest minimum cover. `limit` bounds the arcs of the flow network.
    pub fn cheapest_cover(&self, limit: u64, stop: &Stop) -> Result<Paths> {
        let places = self.timetable.arrivals.places();
        let mut joined = UnionFind::new(places as usize);
        for place in 0..places {
            self.steps.of(place).iter().for_each(|step| joined.join(place, step.to));
        }
        let groups: Vec<(u32, u32)> =
            (0..places).map(|place| (joined.find(place), place)).collect();
        let groups = Adjacency::new(places as usize, groups.into_iter());
        let solve = |group| match groups.of(group) {
            [] => Ok(Vec::new()),
            &[place] => Ok(self.least_waiting(place)),
            several => Network::new(self, several)?.solve(limit, stop),
        };
        let solved: Vec<_> = (0..places).into_par_iter().map(solve).collect::<Result<_>>()?;
        let mut next = vec![NONE; self.timetable.len()];
        for (arrival, departure) in solved.into_iter().flatten() {
            next[arrival] = departure as u32;
        }
        Ok(self.timetable.paths(&next))
    }

    /// The earliest departures that can be served and the latest arrivals that can serve can be
    /// chosen independently (Mendelsohn and Dulmage, 1958), and then pair up in order.
    fn least_waiting(&self, place: u32) -> Vec<(usize, usize)> {
        let Timetable { arrivals, departures, .. } = self.timetable;
        let mut pairs = Vec::new();
        self.pair_in_order(place, |arrival, departure| pairs.push((arrival, departure)));
        let stay = &self.steps.of(place)[0];
        let (mut waiting, mut unfilled) = (departures.range(place), pairs.len());
        for arrival in arrivals.range(place).rev() {
            while !waiting.is_empty() && departures.key(waiting.end - 1) >= self.too_late(arrival) {
                waiting.end -= 1;
            }
            if !waiting.is_empty()
                && departures.key(waiting.end - 1) >= self.earliest(arrival, stay)
            {
                (waiting.end, unfilled) = (waiting.end - 1, unfilled - 1);
                pairs[unfilled].0 = arrival;
            }
        }
        pairs
    }
}

/// The flow network of a group of places. Its nodes are arrivals, then departures, then blocks.
struct Network<'a> {
    links: &'a Links<'a>,
    arrivals: Vec<usize>,
    departures: Vec<usize>,
    first_departure: FxHashMap<u32, u32>,
    /// Nodes that lead to an aligned block of departures, by its first node and level.
    blocks: FxHashMap<(u32, u32), u32>,
    /// Arcs that cost nothing, and arcs that run empty.
    arcs: [Vec<Arc>; 2],
    /// The time from the first event to the last, plus one.
    span: i64,
    /// What one more rake costs: more than any path of empty runs.
    rake: i64,
}

impl<'a> Network<'a> {
    fn new(links: &'a Links, places: &[u32]) -> Result<Self> {
        let timetable = links.timetable;
        let arrivals: Vec<usize> =
            places.iter().flat_map(|&at| timetable.arrivals.range(at)).collect();
        let (mut departures, mut first_departure) = (Vec::new(), FxHashMap::default());
        for &place in places {
            first_departure.insert(place, (arrivals.len() + departures.len()) as u32);
            departures.extend(timetable.departures.range(place));
        }
        let times = (arrivals.iter().map(|&at| timetable.arrivals.time(at)))
            .chain(departures.iter().map(|&at| timetable.departures.time(at)));
        let span = i64::from(times.clone().max().unwrap_or(0) - times.min().unwrap_or(0)) + 1;
        let longest =
            places.iter().flat_map(|&at| links.steps.of(at)).map(|step| step.metres).max();
        let rake =
            (arrivals.len() as i128 * i128::from(longest.unwrap_or(0)) + 2) * i128::from(span);
        require!(
            rake < 1 << 59,
            "the timetable is too long, in time and track, to price empty runs exactly"
        );
        let (blocks, arcs) = Default::default();
        Ok(Self {
            links,
            arrivals,
            departures,
            first_departure,
            blocks,
            arcs,
            span,
            rake: rake as i64,
        })
    }

    fn events(&self) -> u32 {
        (self.arrivals.len() + self.departures.len()) as u32
    }

    /// A simple cycle passes the root once, so it changes the waiting by less than `span`.
    fn add(&mut self, tail: u32, head: u32, metres: u32) {
        self.arcs[usize::from(metres > 0)].push(Arc {
            tail,
            head,
            cost: i64::from(metres) * self.span,
        });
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
        let links = self.links;
        let Timetable { departures, arrival_place, .. } = links.timetable;
        let unlimited = i64::from(links.max_wait) >= self.span;
        for node in 0..self.arrivals.len() as u32 {
            stop.check()?;
            let arrival = self.arrivals[node as usize];
            let chained =
                unlimited && arrival_place.get(arrival + 1) == Some(&arrival_place[arrival]);
            if chained {
                self.add(node, node + 1, 0);
            }
            for step in links.steps_after(arrival) {
                let run = links.run(arrival, step);
                let head = self.first_departure[&step.to]
                    + (run.start - departures.range(step.to).start) as u32;
                if !unlimited {
                    self.add_run(node, head..head + run.len() as u32, step.metres);
                } else if !(run.is_empty() || chained && links.run(arrival + 1, step) == run) {
                    self.add(node, head, step.metres);
                }
            }
            if (self.arcs[0].len() + self.arcs[1].len()) as u64 > limit {
                return Err(Error::Limit { what: "arcs in the flow network of empty runs", limit });
            }
        }
        if unlimited {
            let mut starts: Vec<(u32, u32)> =
                self.first_departure.iter().map(|(&at, &v)| (at, v)).collect();
            starts.sort_unstable();
            for (place, first) in starts {
                (first + 1..first + departures.range(place).len() as u32)
                    .for_each(|v| self.add(v - 1, v, 0));
            }
        }
        Ok(())
    }

    fn solve(mut self, limit: u64, stop: &Stop) -> Result<Vec<(usize, usize)>> {
        self.add_arcs(limit, stop)?;
        let Timetable { arrivals, departures, .. } = self.links.timetable;
        let ends = self.arrivals.iter().map(|&at| (1, self.rake + i64::from(arrivals.time(at))));
        let starts = self.departures.iter().map(|&at| (-1, -i64::from(departures.time(at))));
        let blocks = std::iter::repeat_n((0, 2 * self.rake + (1 << 30)), self.blocks.len());
        let nodes: Vec<(i32, i64)> = ends.chain(starts).chain(blocks).collect();
        let mut simplex = Simplex::new(&nodes);
        // Few empty runs are worth making, so they join the problem only when their price says so.
        let [mut active, mut idle] = std::mem::take(&mut self.arcs);
        loop {
            simplex.optimise(&active, stop)?;
            let before = active.len();
            for leaving in idle.chunk_by_mut(|a, b| a.tail == b.tail) {
                let best = leaving.iter().min_by_key(|arc| simplex.reduced_cost(arc));
                active.extend(best.filter(|arc| simplex.reduced_cost(arc) < 0));
            }
            if active.len() == before {
                return self.follow(&simplex, nodes.len(), stop);
            }
        }
    }

    /// Splits the flow into links: each train takes the first departure it meets that needs one.
    fn follow(&self, simplex: &Simplex, nodes: usize, stop: &Stop) -> Result<Vec<(usize, usize)>> {
        let mut surplus = vec![0i64; nodes];
        for (tail, head, flow) in simplex.flows() {
            surplus[tail as usize] -= i64::from(flow);
            surplus[head as usize] += i64::from(flow);
        }
        let mut flows: Vec<_> = simplex.flows().collect();
        // Leaving a chain comes before waiting on along it: first in, first out.
        flows.sort_unstable_by_key(|&(tail, head, _)| (head == tail + 1, head));
        let mut leaving =
            Adjacency::new(nodes, flows.iter().map(|&(tail, head, flow)| (tail, (head, flow))));
        let mut pairs = Vec::new();
        for (first, &arrival) in self.arrivals.iter().enumerate() {
            stop.check()?;
            let mut node = first;
            while surplus[first] < 0 && surplus[node] <= 0 {
                let range = leaving.range(node as u32);
                let arc = leaving.items[range]
                    .iter_mut()
                    .find(|arc| arc.1 > 0)
                    .expect("flow is conserved");
                arc.1 -= 1;
                node = arc.0 as usize;
            }
            if node != first {
                surplus[node] -= 1;
                pairs.push((arrival, self.departures[node - self.arrivals.len()]));
            }
        }
        Ok(pairs)
    }
}
