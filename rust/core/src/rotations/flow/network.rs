//! The small network of the moves in hand.
//!
//! A station's departures, and a depot's moments, form a ring of waiting arcs. Only the points that
//! a move touches are nodes. The stock along the stretch between two nodes follows from the
//! timetable up to a constant, so the stretch is one arc, whose flow is its least stock.

use std::mem::take;
use std::ops::Range;

use super::apart::{arrivals_apart, departures_apart, ring_nodes};
use super::events::{Events, arrival};
use super::state::{Arrival, Departure, State};
use super::week::{Cost, Move, STRANDED};
use crate::simplex::{Arc, Solved, Start, Supply};
use crate::{NONE, Result, Stop};

const UNLIMITED: i32 = i32::MAX;

/// The positions from one node of a station up to the next, and the arc that stands for them.
pub(super) struct Stretch {
    pub positions: Range<usize>,
    pub arc: usize,
}

/// A node of a depot, and the arc on from it.
pub(super) struct DepotNode {
    pub time: u32,
    pub node: u32,
    pub arc: usize,
}

/// The node of a departure that some units reach directly, and its arc from those that wait.
pub(super) struct DepartureNode {
    pub position: usize,
    pub node: u32,
    pub boarding: usize,
}

/// The node of a run's arrival, and its arcs for the units that stay, earn and ride along.
pub(super) struct ArrivalNode {
    pub run: usize,
    pub node: u32,
    pub stay: Option<usize>,
    pub earn: Option<usize>,
    pub ride: Option<usize>,
}

pub(super) struct RestrictedNetwork<'a> {
    pub events: &'a Events<'a>,
    supplies: Vec<Supply<Cost, i32>>,
    potentials: Vec<Cost>,
    /// The connections and then the moves in hand come last.
    pub arcs: Vec<(Arc<Cost>, i32)>,
    flows: Vec<i32>,
    /// By position: its node in the ring or [`NONE`], that from which its run leaves, and what it
    /// adds to the stock.
    pub ring_node: Vec<u32>,
    departure_node: Vec<u32>,
    inflow: Vec<i32>,
    pub stretches: Vec<Stretch>,
    pub depots: Vec<Vec<DepotNode>>,
    pub departures: Vec<DepartureNode>,
    pub arrivals: Vec<ArrivalNode>,
}

impl<'a> RestrictedNetwork<'a> {
    pub fn new(events: &'a Events, state: &State) -> Self {
        let mut network = Self {
            events,
            supplies: Vec::new(),
            potentials: Vec::new(),
            arcs: Vec::new(),
            flows: Vec::new(),
            ring_node: Vec::new(),
            departure_node: Vec::new(),
            inflow: Vec::new(),
            stretches: Vec::new(),
            depots: Vec::new(),
            departures: Vec::new(),
            arrivals: Vec::new(),
        };
        let apart = arrivals_apart(events, state);
        network.add_departures(state, &apart);
        for station in events.stations() {
            network.add_ring(state, events.departures.range(station));
        }
        network.add_depots(state);
        let mut arrival_node = vec![NONE; apart.len()];
        for run in
            events.arrivals.items.iter().map(|event| event.run as usize).filter(|&run| apart[run])
        {
            arrival_node[run] = network.add_arrival(state, run);
        }
        network.add_connections(state, &arrival_node);
        for each in &state.moves {
            let tail = arrival_node.get(each.from as usize).copied();
            let tail = tail.unwrap_or_else(|| network.depot_node(each));
            let head = network.head(each);
            let cost = events.cost(each);
            network.arc(Arc { tail, head, cost }, UNLIMITED, each.units.into());
        }
        network
    }

    fn node(&mut self, amount: i32, potential: Cost) -> u32 {
        self.supplies.push(Supply { amount, root_cost: STRANDED });
        self.potentials.push(potential);
        self.supplies.len() as u32 - 1
    }

    fn arc(&mut self, arc: Arc<Cost>, capacity: i32, flow: i64) -> usize {
        self.arcs.push((arc, capacity));
        self.flows.push(flow.min(capacity.into()) as i32);
        self.arcs.len() - 1
    }

    fn head(&self, each: &Move) -> u32 {
        match self.events.position.get(each.to as usize) {
            Some(&at) if self.events.is_direct(each) => self.departure_node[at as usize],
            Some(&at) => self.ring_node[at as usize],
            None => self.depot_node(each),
        }
    }

    fn depot_node(&self, each: &Move) -> u32 {
        let nodes = &self.depots[each.depot as usize];
        nodes[nodes.partition_point(|node| node.time < each.time)].node
    }

    /// An arrival that is not `apart` only adds to the stock where its units stay.
    fn add_departures(&mut self, state: &State, apart: &[bool]) {
        let events = self.events;
        let direct = departures_apart(events, state);
        let touched = ring_nodes(events, state, apart);
        self.inflow = vec![0; touched.len()];
        for (run, &position) in events.position.iter().enumerate() {
            let needed = events.needed(run) as i32;
            if !direct[position as usize] {
                self.inflow[position as usize] -= needed;
            }
            if let Some(stay) = events.stay[run].filter(|_| !apart[run]) {
                self.inflow[events.position[stay.to as usize] as usize] += needed;
            }
        }
        self.ring_node = vec![NONE; touched.len()];
        self.departure_node = vec![NONE; touched.len()];
        for position in (0..touched.len()).filter(|&at| touched[at] || direct[at]) {
            let tail = self.node(self.inflow[position], state.waiting[position].potential);
            self.ring_node[position] = tail;
            self.departure_node[position] = tail;
            if direct[position] {
                let Departure { potential, boarding, .. } = state.departures[position];
                let needed = events.needed(events.departures.items[position].run as usize);
                let node = self.node(-needed as i32, potential);
                let arc = Arc { tail, head: node, cost: 0 };
                let boarding = self.arc(arc, UNLIMITED, boarding.into());
                self.departure_node[position] = node;
                self.departures.push(DepartureNode { position, node, boarding });
            }
        }
    }

    fn add_ring(&mut self, state: &State, ring: Range<usize>) {
        let mut start = ring.start;
        while start < ring.end {
            if state.is_cut[start] {
                start += 1;
                continue;
            }
            let is_node = |&at: &usize| self.ring_node[at] != NONE;
            let end = (start + 1..ring.end).find(is_node).unwrap_or(ring.end);
            let (lowest, last) = self
                .levels(start..end)
                .fold((0, 0), |(lowest, _), level| (level.min(lowest), level));
            let tail = self.ring_node[start];
            let head = self.ring_node[if end == ring.end { ring.start } else { end }];
            self.supplies[tail as usize].amount += lowest;
            self.supplies[head as usize].amount += last - lowest;
            let cost = if end == ring.end { self.events.terms.unit } else { 0 };
            let stock = state.waiting[start..end].iter().map(|at| at.stock).min().unwrap_or(0);
            let arc = self.arc(Arc { tail, head, cost }, UNLIMITED, stock);
            self.stretches.push(Stretch { positions: start..end, arc });
            start = end;
        }
    }

    /// The stock after each position of a stretch, less that after the first.
    pub fn levels(&self, stretch: Range<usize>) -> impl Iterator<Item = i32> + Clone {
        let later = self.inflow[stretch.start + 1..stretch.end].iter().scan(0, |level, inflow| {
            *level += inflow;
            Some(*level)
        });
        std::iter::once(0).chain(later)
    }

    fn add_depots(&mut self, state: &State) {
        let depots = &self.events.week.depots;
        let mut times: Vec<Vec<u32>> = depots
            .iter()
            .map(|depot| depot.places.iter().map(|&[time, _]| time).collect())
            .collect();
        for each in state.moves.iter().filter(|each| each.depot != NONE) {
            times[each.depot as usize].push(each.time);
        }
        for (depot, mut times) in (0..).zip(times) {
            let stranded = state.depots[depot as usize].iter().filter(|(_, at)| at.stranded);
            times.extend(stranded.map(|&(time, _)| time));
            times.sort_unstable();
            times.dedup();
            self.add_depot(state, depot, &times);
        }
    }

    fn add_depot(&mut self, state: &State, depot: u32, times: &[u32]) {
        let places = &self.events.week.depots[depot as usize].places;
        let first = self.supplies.len() as u32;
        let mut nodes = Vec::with_capacity(times.len());
        for &time in times {
            let moment = state.in_depot(depot, time);
            let node = self.node(0, moment.potential);
            let wraps = nodes.len() + 1 == times.len();
            let arc = match wraps {
                true => Arc { tail: node, head: first, cost: self.events.terms.unit },
                false => Arc { tail: node, head: node + 1, cost: 0 },
            };
            let [_, room] = places[places.partition_point(|&[from, _]| from <= time) - 1];
            let room = room.try_into().unwrap_or(UNLIMITED);
            nodes.push(DepotNode { time, node, arc: self.arc(arc, room, moment.stock) });
        }
        self.depots.push(nodes);
    }

    fn add_arrival(&mut self, state: &State, at: usize) -> u32 {
        let events = self.events;
        let run = &events.week.runs[at];
        let Arrival { potential, staying, working, riding, .. } = state.arrivals[at];
        let node = self.node(events.needed(at) as i32, potential);
        let stay = events.stay[at].map(|stay| {
            let arc = Arc { tail: node, head: self.head(&stay), cost: events.cost(&stay) };
            self.arc(arc, UNLIMITED, staying.into())
        });
        let tail = self.departure_node[events.position[at] as usize];
        let laps = Cost::from(arrival(run) / events.period()) * events.terms.unit;
        let earn = events.terms.reward(at).map(|reward| {
            let arc = Arc { tail, head: node, cost: laps - reward };
            self.arc(arc, run.least as i32, working.into())
        });
        let ride = (run.most > run.least).then(|| {
            let arc = Arc { tail, head: node, cost: laps + Cost::from(run.metres) };
            self.arc(arc, (run.most - run.least) as i32, riding.into())
        });
        self.arrivals.push(ArrivalNode { run: at, node, stay, earn, ride });
        node
    }

    fn add_connections(&mut self, state: &State, arrival_node: &[u32]) {
        let events = self.events;
        for (connection, &flow) in events.terms.connections.iter().zip(&state.connected) {
            let tail = arrival_node[connection.from as usize];
            let head = self.departure_node[events.position[connection.to as usize] as usize];
            self.supplies[tail as usize].amount -= connection.least as i32;
            self.supplies[head as usize].amount += connection.least as i32;
            let cost =
                events.terms.price(connection.periods, connection.metres) - connection.reward;
            let room = (connection.most - connection.least).try_into().unwrap_or(UNLIMITED);
            self.arc(Arc { tail, head, cost }, room, flow);
        }
    }

    pub fn solved(&mut self, passes: usize, stop: &Stop) -> Result<Solved<Cost, i32>> {
        let (flows, potentials) = (take(&mut self.flows), take(&mut self.potentials));
        Start::new(&self.supplies, &self.arcs, flows, potentials).solve(passes, stop)
    }
}
