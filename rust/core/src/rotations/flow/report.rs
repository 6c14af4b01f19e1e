//! From the last state to the solution and its proof.

use super::events::{Events, arrival};
use super::state::{Arrival, Moment, State};
use super::waits::Waits;
use super::week::{Cost, Move, Multiplier, STRANDED, Triple, unpacked};

/// The best rotations, as a flow.
#[derive(Debug)]
pub struct Solution {
    /// Whether every run has its units. If not, no plan exists, and the rest means nothing.
    pub feasible: bool,
    /// The fleet: how many units pass the period's end.
    pub units: i64,
    /// The moves that are made, among others that were worth a look.
    pub moves: Vec<Move>,
    /// The units on each of the terms' connections.
    pub connected: Vec<u32>,
    /// By run, the potentials of its departure and its arrival. No way from an arrival to a
    /// departure costs less, with its multipliers, than their difference. That is the proof.
    pub potentials: Vec<[Triple; 2]>,
    /// Where a depot is full.
    pub multipliers: Vec<Multiplier>,
    /// To solve again from, on other terms or with other places in the depots.
    pub warm_start: WarmStart,
}

/// Where the solve of each part of a week ended.
#[derive(Clone, Debug, Default)]
pub struct WarmStart(pub(super) Vec<State>);

pub(super) fn solution(events: &Events, state: State, waits: Option<Waits>) -> Solution {
    let moves = match waits {
        Some(waits) => waits.moves(events, &state),
        None => state.moves.iter().copied().chain(state.stays(events)).collect(),
    };
    let own = |cost: Cost| unpacked(cost + STRANDED);
    let ends = |(&position, arrival): (&u32, &Arrival)| {
        [own(state.departures[position as usize].potential), own(arrival.potential)]
    };
    let connections = events.terms.connections.iter().zip(&state.connected);
    let depots = (0..).zip(&state.depots);
    Solution {
        connected: connections.map(|(connection, &more)| connection.least + more as u32).collect(),
        feasible: state.feasible,
        units: units(events, &state),
        potentials: events.position.iter().zip(&state.arrivals).map(ends).collect(),
        multipliers: depots.flat_map(|(at, moments)| multipliers(events, at, moments)).collect(),
        moves,
        warm_start: WarmStart(vec![state]),
    }
}

/// Those on the way as the period ends, and those that wait.
fn units(events: &Events, state: &State) -> i64 {
    let moves = state.moves.iter().copied().chain(state.stays(events));
    let moving = moves.map(|each| i64::from(each.periods) * i64::from(each.units));
    let connections = events.terms.connections.iter().zip(&state.connected);
    let connected = connections.map(|(connection, more)| {
        i64::from(connection.periods) * (i64::from(connection.least) + more)
    });
    let running = events.week.runs.iter().zip(&state.arrivals).map(|(run, at)| {
        let laps = arrival(run) / events.period();
        laps as i64 * i64::from(at.working + at.riding)
    });
    let rings = events.stations().map(|at| &state.waiting[events.departures.range(at)]);
    let waiting = rings.filter_map(|ring| ring.last()).map(|last| last.stock);
    let stabled = state.depots.iter().filter_map(|all| all.last()).map(|(_, last)| last.stock);
    moving.chain(connected).chain(running).chain(waiting).chain(stabled).sum()
}

/// Where the potential rises from one moment to the next.
fn multipliers(events: &Events, depot: u32, moments: &[(u32, Moment)]) -> Vec<Multiplier> {
    let (_, first) = moments[0];
    let potential = first.potential - events.terms.unit;
    let again = (events.week.period, Moment { potential, ..first });
    let following = moments[1..].iter().chain([&again]);
    let multiplier = |(&(_, before), &(time, after)): (&(u32, Moment), &(u32, Moment))| {
        let rise = after.potential - before.potential;
        (rise > 0).then(|| Multiplier { depot, time: time - 1, price: unpacked(rise) })
    };
    moments.iter().zip(following).filter_map(multiplier).collect()
}
