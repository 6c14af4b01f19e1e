//! Which events need a node of their own in the small network.

use super::events::Events;
use super::state::State;
use crate::NONE;

/// By run, whether its arrival needs a node of its own.
pub(super) fn arrivals_apart(events: &Events, state: &State) -> Vec<bool> {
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
pub(super) fn departures_apart(events: &Events, state: &State) -> Vec<bool> {
    let mut apart: Vec<bool> = state.departures.iter().map(|at| at.stranded).collect();
    let direct = state.moves.iter().filter(|each| events.is_direct(each)).map(|each| each.to);
    let connections = events.terms.connections.iter().filter(|_| events.week.max_wait.is_some());
    for run in direct.chain(connections.map(|connection| connection.to)) {
        apart[events.position[run as usize] as usize] = true;
    }
    apart
}

/// By position, whether the ring needs a node there.
pub(super) fn ring_nodes(events: &Events, state: &State, apart: &[bool]) -> Vec<bool> {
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
