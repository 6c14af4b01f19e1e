//! The small network of the moves in hand.
//!
//! A station's departures, and a depot's moments, form a ring of waiting arcs. Only the points that
//! a move touches are nodes. The stock along the stretch between two nodes follows from the
//! timetable up to a constant, so the stretch is one arc, whose flow is its least stock.

use std::mem::take;
use std::ops::Range;

use super::events::{Events, arrival};
use super::state::{Arrival, Departure, Moment, State};
use super::week::{Cost, Move, STRANDED};
use crate::simplex::{Arc, Solved, Start, Supply};
use crate::{NONE, Result, Stop};

const UNLIMITED: i32 = i32::MAX;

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

/// The node of a departure that some units reach directly, and its arc from those that wait.
struct DepartureNode {
    position: usize,
    node: u32,
    boarding: usize,
}

/// The node of a run's arrival, and its arcs for the units that stay, earn and ride along.
struct ArrivalNode {
    run: usize,
    node: u32,
    stay: Option<usize>,
    earn: Option<usize>,
    ride: Option<usize>,
}

pub(super) struct RestrictedNetwork<'a> {
    events: &'a Events<'a>,
    supplies: Vec<Supply<Cost, i32>>,
    potentials: Vec<Cost>,
    /// The connections and then the moves in hand come last.
    arcs: Vec<(Arc<Cost>, i32)>,
    flows: Vec<i32>,
    /// By position: its node in the ring or [`NONE`], that from which its run leaves, and what it
    /// adds to the stock.
    ring_node: Vec<u32>,
    departure_node: Vec<u32>,
    inflow: Vec<i32>,
    stretches: Vec<Stretch>,
    depots: Vec<Vec<DepotNode>>,
    departures: Vec<DepartureNode>,
    arrivals: Vec<ArrivalNode>,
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
    fn levels(&self, stretch: Range<usize>) -> impl Iterator<Item = i32> + Clone {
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

    /// Writes the solution back, for every event.
    pub fn report(&self, solved: &Solved<Cost, i32>, state: &mut State) {
        let events = self.events;
        let flows = &solved.flows;
        let moment = |node: u32, stock: i32| Moment {
            potential: solved.potentials[node as usize],
            stock: stock.into(),
            stranded: solved.to_root[node as usize] != 0,
        };
        for (at, &node) in self.ring_node.iter().enumerate().filter(|&(_, &node)| node != NONE) {
            state.waiting[at] = moment(node, 0);
        }
        for stretch in &self.stretches {
            self.report_stretch(stretch, solved, state);
        }
        for (depot, nodes) in self.depots.iter().enumerate() {
            let moments =
                nodes.iter().map(|at| (at.time, moment(at.node, flows[at.arc]))).collect();
            state.depots[depot] = with_midpoints(moments, events);
        }
        self.report_arrivals(solved, state);
        for (&position, arrival) in events.position.iter().zip(&state.arrivals) {
            let potential = state.waiting[position as usize].potential;
            let boarding = arrival.working + arrival.riding;
            state.departures[position as usize] =
                Departure { potential, boarding, stranded: false };
        }
        for &DepartureNode { position, node, boarding } in &self.departures {
            let Moment { potential, stranded, .. } = moment(node, 0);
            let boarding = flows[boarding] as u32;
            state.departures[position] = Departure { potential, boarding, stranded };
        }
        let (earlier, of_moves) = flows.split_at(flows.len() - state.moves.len());
        let connected = &earlier[earlier.len() - state.connected.len()..];
        state.connected = connected.iter().map(|&flow| flow.into()).collect();
        state.moves.iter_mut().zip(of_moves).for_each(|(each, &flow)| each.units = flow as u32);
        state.feasible = solved.to_root.iter().all(|&units| units == 0);
    }

    fn report_arrivals(&self, solved: &Solved<Cost, i32>, state: &mut State) {
        let events = self.events;
        for (run, stay) in events.stay.iter().enumerate() {
            if let Some(stay) = stay {
                let joined = &state.waiting[events.position[stay.to as usize] as usize];
                let units = events.week.runs[run].least;
                let potential = joined.potential - events.cost(stay);
                state.arrivals[run] =
                    Arrival { potential, staying: units, working: units, ..Arrival::default() };
            }
        }
        let flow_on = |arc: Option<usize>| arc.map(|arc| solved.flows[arc] as u32);
        for &ArrivalNode { run, node, stay, earn, ride } in &self.arrivals {
            state.arrivals[run] = Arrival {
                potential: solved.potentials[node as usize],
                staying: flow_on(stay).unwrap_or(0),
                working: flow_on(earn).unwrap_or(events.week.runs[run].least),
                riding: flow_on(ride).unwrap_or(0),
                stranded: solved.to_root[node as usize] != 0,
            };
        }
    }

    /// The potential may fall wherever the stock is 0. It does so at the middle such point, which
    /// halves the doubt if that turns out to be wrong.
    fn report_stretch(&self, stretch: &Stretch, solved: &Solved<Cost, i32>, state: &mut State) {
        let levels = self.levels(stretch.positions.clone());
        let lowest = levels.clone().min().unwrap_or(0);
        let lows = levels.clone().filter(|&level| level == lowest).count();
        let (arc, _) = &self.arcs[stretch.arc];
        let flow = solved.flows[stretch.arc];
        let mut potential = solved.potentials[arc.tail as usize];
        let mut lows_to_go = lows.div_ceil(2);
        for (at, level) in stretch.positions.clone().zip(levels) {
            let stranded = at == stretch.positions.start && state.waiting[at].stranded;
            state.waiting[at] =
                Moment { potential, stock: (flow + level - lowest).into(), stranded };
            if level == lowest && lows_to_go > 0 {
                lows_to_go -= 1;
                if lows_to_go == 0 {
                    potential = solved.potentials[arc.head as usize] - arc.cost;
                }
            }
        }
    }
}

/// By run, whether its arrival needs a node of its own.
fn arrivals_apart(events: &Events, state: &State) -> Vec<bool> {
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

/// By position, whether the departure needs a node beside that of the ring.
fn departures_apart(events: &Events, state: &State) -> Vec<bool> {
    let mut apart: Vec<bool> = state.departures.iter().map(|at| at.stranded).collect();
    let direct = state.moves.iter().filter(|each| events.is_direct(each)).map(|each| each.to);
    let connections = events.terms.connections.iter().filter(|_| events.week.max_wait.is_some());
    for run in direct.chain(connections.map(|connection| connection.to)) {
        apart[events.position[run as usize] as usize] = true;
    }
    apart
}

/// By position, whether the ring needs a node there.
fn ring_nodes(events: &Events, state: &State, apart: &[bool]) -> Vec<bool> {
    let mut touched: Vec<bool> = state.waiting.iter().map(|at| at.stranded).collect();
    let with_room = (0..apart.len()).filter(|&run| events.has_room(run)).map(|run| run as u32);
    let stays = events.stay.iter().zip(apart).filter_map(|(stay, &apart)| stay.filter(|_| apart));
    let reached = stays.chain(state.moves.iter().copied()).map(|each| each.to);
    let connected = events.terms.connections.iter().map(|connection| connection.to);
    for run in with_room.chain(reached).chain(connected).filter(|&run| run != NONE) {
        touched[events.position[run as usize] as usize] = true;
    }
    for ring in events.stations().map(|station| events.departures.range(station)) {
        for at in ring.clone() {
            touched[at] |= at == ring.start || state.is_cut[at] || state.is_cut[at - 1];
        }
    }
    touched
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
