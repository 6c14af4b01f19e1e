//! Spreads the solution of the small network over every event.

use super::events::Events;
use super::network::{ArrivalNode, DepartureNode, RestrictedNetwork, Stretch};
use super::state::{Arrival, Departure, Moment, State};
use super::week::Cost;
use crate::NONE;
use crate::simplex::Solved;

impl RestrictedNetwork<'_> {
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
