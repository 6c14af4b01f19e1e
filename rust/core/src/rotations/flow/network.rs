//! The small network of the moves in hand.
//!
//! A station's departures, and a depot's moments, form a ring of waiting arcs. Only the points that
//! a move touches are nodes. The stock along the stretch between two nodes follows from the
//! timetable up to a constant, so the stretch is one arc, whose flow is its least stock.

use std::ops::Range;

use super::events::{Events, arrival};
use super::state::{Arrival, Moment, State};
use super::week::{Cost, Move, STRANDED};
use crate::simplex::{Arc, Simplex, Start, Supply};
use crate::{NONE, Result, Stop};

const UNLIMITED: i64 = i64::MAX;

/// The positions from one node of a station up to the next, and the arc that stands for them.
struct Stretch {
    positions: Range<usize>,
    arc: usize,
}

/// A node of a depot, and the arc on from it.
struct DepotNode {
    time: u32,
    node: u32,
    arc: usize,
}

/// The node of a run's arrival, and its arcs for the units that stay, earn and ride along.
struct ArrivalNode {
    run: usize,
    node: u32,
    stay: Option<usize>,
    earn: Option<usize>,
    ride: Option<usize>,
}

#[derive(Default)]
pub(super) struct RestrictedNetwork {
    supplies: Vec<Supply<Cost, i64>>,
    potentials: Vec<Cost>,
    /// The connections and then the moves in hand come last.
    arcs: Vec<(Arc<Cost>, i64)>,
    flows: Vec<i64>,
    /// By position: its node or [`NONE`], and what it adds to the stock.
    departure_node: Vec<u32>,
    inflow: Vec<i64>,
    stretches: Vec<Stretch>,
    depots: Vec<Vec<DepotNode>>,
    arrivals: Vec<ArrivalNode>,
}

impl RestrictedNetwork {
    pub fn new(state: &State) -> Self {
        let mut network = Self::default();
        let apart = arrivals_apart(state);
        network.add_departures(state, &apart);
        if state.events.week.max_wait.is_none() {
            for station in state.events.stations() {
                network.add_ring(state, state.events.departures.range(station));
            }
        }
        network.add_depots(state);
        let mut arrival_node = vec![NONE; apart.len()];
        for run in (0..apart.len()).filter(|&run| apart[run]) {
            arrival_node[run] = network.add_arrival(state, run);
        }
        network.add_connections(state, &arrival_node);
        for each in &state.moves {
            let tail = arrival_node.get(each.from as usize).copied();
            let tail = tail.unwrap_or_else(|| network.depot_node(each));
            let head = network.head(state, each);
            let cost = state.events.cost(each);
            network.arc(Arc { tail, head, cost }, UNLIMITED, each.units.into());
        }
        network
    }

    fn node(&mut self, amount: i64, potential: Cost) -> u32 {
        self.supplies.push(Supply { amount, root_cost: STRANDED });
        self.potentials.push(potential);
        self.supplies.len() as u32 - 1
    }

    fn arc(&mut self, arc: Arc<Cost>, capacity: i64, flow: i64) -> usize {
        self.arcs.push((arc, capacity));
        self.flows.push(flow);
        self.arcs.len() - 1
    }

    fn head(&self, state: &State, each: &Move) -> u32 {
        match state.events.position.get(each.to as usize) {
            Some(&position) => self.departure_node[position as usize],
            None => self.depot_node(each),
        }
    }

    fn depot_node(&self, each: &Move) -> u32 {
        let nodes = &self.depots[each.depot as usize];
        nodes[nodes.partition_point(|node| node.time < each.time)].node
    }

    /// An arrival that is not `apart` only adds to the stock where its units stay.
    fn add_departures(&mut self, state: &State, apart: &[bool]) {
        let events = state.events;
        let position = |run: u32| events.position[run as usize] as usize;
        let no_rings = events.week.max_wait.is_some();
        let mut touched: Vec<bool> =
            state.departures.iter().map(|at| no_rings || at.stranded).collect();
        self.inflow = vec![0; touched.len()];
        for at in 0..events.week.runs.len() {
            self.inflow[position(at as u32)] -= events.needed(at);
            touched[position(at as u32)] |= events.has_room(at);
            match events.stay[at] {
                Some(stay) if apart[at] => touched[position(stay.to)] = true,
                Some(stay) => self.inflow[position(stay.to)] += events.needed(at),
                None => {}
            }
        }
        for each in state.moves.iter().filter(|each| each.to != NONE) {
            touched[position(each.to)] = true;
        }
        events
            .terms
            .connections
            .iter()
            .for_each(|connection| touched[position(connection.to)] = true);
        for first in events.stations().filter_map(|station| events.departures.of(station).first()) {
            touched[position(first.run)] = true;
        }
        self.departure_node = vec![NONE; touched.len()];
        for at in (0..touched.len()).filter(|&at| touched[at]) {
            self.departure_node[at] = self.node(self.inflow[at], state.departures[at].potential);
        }
    }

    fn add_ring(&mut self, state: &State, ring: Range<usize>) {
        let mut start = ring.start;
        while start < ring.end {
            let is_node = |&at: &usize| self.departure_node[at] != NONE;
            let end = (start + 1..ring.end).find(is_node).unwrap_or(ring.end);
            let (lowest, last) = self
                .levels(start..end)
                .fold((0, 0), |(lowest, _), level| (level.min(lowest), level));
            let tail = self.departure_node[start];
            let head = self.departure_node[if end == ring.end { ring.start } else { end }];
            self.supplies[tail as usize].amount += lowest;
            self.supplies[head as usize].amount += last - lowest;
            let cost = if end == ring.end { state.events.terms.unit } else { 0 };
            let stock = state.departures[start..end].iter().map(|at| at.stock).min().unwrap_or(0);
            let arc = self.arc(Arc { tail, head, cost }, UNLIMITED, stock);
            self.stretches.push(Stretch { positions: start..end, arc });
            start = end;
        }
    }

    /// The stock after each position of a stretch, less that after the first.
    fn levels(&self, stretch: Range<usize>) -> impl Iterator<Item = i64> + Clone {
        let later = self.inflow[stretch.start + 1..stretch.end].iter().scan(0, |level, inflow| {
            *level += inflow;
            Some(*level)
        });
        std::iter::once(0).chain(later)
    }

    fn add_depots(&mut self, state: &State) {
        let depots = &state.events.week.depots;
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
        let places = &state.events.week.depots[depot as usize].places;
        let first = self.supplies.len() as u32;
        let mut nodes = Vec::with_capacity(times.len());
        for &time in times {
            let moment = state.in_depot(depot, time);
            let node = self.node(0, moment.potential);
            let wraps = nodes.len() + 1 == times.len();
            let arc = match wraps {
                true => Arc { tail: node, head: first, cost: state.events.terms.unit },
                false => Arc { tail: node, head: node + 1, cost: 0 },
            };
            let [_, room] = places[places.partition_point(|&[from, _]| from <= time) - 1];
            nodes.push(DepotNode { time, node, arc: self.arc(arc, room.into(), moment.stock) });
        }
        self.depots.push(nodes);
    }

    fn add_arrival(&mut self, state: &State, at: usize) -> u32 {
        let events = state.events;
        let run = &events.week.runs[at];
        let Arrival { potential, staying, earning, riding, .. } = state.arrivals[at];
        let node = self.node(events.needed(at), potential);
        let stay = events.stay[at].map(|stay| {
            let head = self.head(state, &stay);
            self.arc(Arc { tail: node, head, cost: events.cost(&stay) }, UNLIMITED, staying)
        });
        let tail = self.departure_node[events.position[at] as usize];
        let laps = Cost::from(arrival(run) / events.period()) * events.terms.unit;
        let earn = events.terms.reward(at).map(|reward| {
            self.arc(Arc { tail, head: node, cost: laps - reward }, run.least.into(), earning)
        });
        let ride = (run.most > run.least).then(|| {
            let cost = laps + Cost::from(run.metres);
            self.arc(Arc { tail, head: node, cost }, (run.most - run.least).into(), riding)
        });
        self.arrivals.push(ArrivalNode { run: at, node, stay, earn, ride });
        node
    }

    fn add_connections(&mut self, state: &State, arrival_node: &[u32]) {
        let events = state.events;
        for (connection, &flow) in events.terms.connections.iter().zip(&state.connected) {
            let tail = arrival_node[connection.from as usize];
            let head = self.departure_node[events.position[connection.to as usize] as usize];
            self.supplies[tail as usize].amount -= i64::from(connection.least);
            self.supplies[head as usize].amount += i64::from(connection.least);
            let cost =
                events.terms.price(connection.periods, connection.metres) - connection.reward;
            self.arc(Arc { tail, head, cost }, (connection.most - connection.least).into(), flow);
        }
    }

    pub fn solved(&self, stop: &Stop) -> Result<Simplex<Cost, i64>> {
        let start = Start { flows: &self.flows, potentials: &self.potentials };
        let mut simplex = Simplex::restarted(&self.supplies, &self.arcs, &start);
        simplex.optimise(false, stop)?;
        Ok(simplex)
    }

    /// Writes the solution back, for every event.
    pub fn report(&self, simplex: &Simplex<Cost, i64>, state: &mut State) {
        let flows = simplex.flows();
        let moment = |node: u32, stock: i64| Moment {
            potential: simplex.potential(node),
            stock,
            stranded: simplex.to_root(node) != 0,
        };
        for (at, &node) in self.departure_node.iter().enumerate().filter(|&(_, &node)| node != NONE)
        {
            state.departures[at] = moment(node, 0);
        }
        for stretch in &self.stretches {
            self.report_stretch(stretch, flows[stretch.arc], simplex, state);
        }
        for (depot, nodes) in self.depots.iter().enumerate() {
            let moments =
                nodes.iter().map(|at| (at.time, moment(at.node, flows[at.arc]))).collect();
            state.depots[depot] = with_midpoints(moments, state.events);
        }
        for (run, stay) in state.events.stay.iter().enumerate() {
            if let Some(stay) = stay {
                state.arrivals[run].potential =
                    state.departure(stay.to).potential - state.events.cost(stay);
            }
        }
        let flow_on = |arc: Option<usize>| arc.map_or(0, |arc| flows[arc]);
        for &ArrivalNode { run, node, stay, earn, ride } in &self.arrivals {
            let Moment { potential, stranded, .. } = moment(node, 0);
            state.arrivals[run] = Arrival {
                potential,
                staying: flow_on(stay),
                earning: flow_on(earn),
                riding: flow_on(ride),
                stranded,
            };
        }
        let (earlier, of_moves) = flows.split_at(flows.len() - state.moves.len());
        state.connected = earlier[earlier.len() - state.connected.len()..].to_vec();
        state.moves.iter_mut().zip(of_moves).for_each(|(each, &flow)| each.units = flow as u32);
        state.feasible = (0..self.supplies.len() as u32).all(|node| simplex.to_root(node) == 0);
    }

    /// The potential may fall wherever the stock is 0. It does so at the middle such point, which
    /// halves the doubt if that turns out to be wrong.
    fn report_stretch(
        &self,
        stretch: &Stretch,
        flow: i64,
        simplex: &Simplex<Cost, i64>,
        state: &mut State,
    ) {
        let levels = self.levels(stretch.positions.clone());
        let lowest = levels.clone().min().unwrap_or(0);
        let lows = levels.clone().filter(|&level| level == lowest).count();
        let (arc, _) = &self.arcs[stretch.arc];
        let mut potential = simplex.potential(arc.tail);
        let mut lows_to_go = lows.div_ceil(2);
        for (at, level) in stretch.positions.clone().zip(levels) {
            let stranded = at == stretch.positions.start && state.departures[at].stranded;
            state.departures[at] = Moment { potential, stock: flow + level - lowest, stranded };
            if level == lowest && lows_to_go > 0 {
                lows_to_go -= 1;
                potential += if lows_to_go == 0 { -simplex.reduced_cost(arc) } else { 0 };
            }
        }
    }
}

/// By run, whether its arrival needs a node of its own.
fn arrivals_apart(state: &State) -> Vec<bool> {
    let events = state.events;
    let own = events.stay.iter().zip(&state.arrivals).enumerate();
    let mut apart: Vec<bool> = own
        .map(|(run, (stay, arrival))| stay.is_none() || events.has_room(run) || arrival.stranded)
        .collect();
    for each in state.moves.iter().filter(|each| each.from != NONE) {
        apart[each.from as usize] = true;
    }
    events.terms.connections.iter().for_each(|connection| apart[connection.from as usize] = true);
    apart
}

/// A depot's potential changes halfway between two nodes, for the same reason as a station's.
fn with_midpoints(nodes: Vec<(u32, Moment)>, events: &Events) -> Vec<(u32, Moment)> {
    let (_, first) = nodes[0];
    let again =
        (events.week.period, Moment { potential: first.potential - events.terms.unit, ..first });
    let mut moments = Vec::with_capacity(nodes.len());
    for (&(time, moment), &(next_time, next)) in nodes.iter().zip(nodes[1..].iter().chain([&again]))
    {
        moments.push((time, moment));
        if next.potential != moment.potential && next_time > time + 1 {
            let halfway = Moment { potential: next.potential, stranded: false, ..moment };
            moments.push((time.midpoint(next_time), halfway));
        }
    }
    moments
}
