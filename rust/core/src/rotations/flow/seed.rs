//! The state to start from.

use super::events::Events;
use super::state::State;
use super::waits::Waits;
use super::week::Move;
use crate::min_cost_flow::{Network, Outcome, min_cost_flow};
use crate::{Result, Stop};

/// Without an earlier one, all units stay at their stations for as long as they may.
pub(super) fn first_state(events: &Events, earlier: Option<&State>, stop: &Stop) -> Result<State> {
    if let Some(state) = earlier.and_then(|earlier| earlier.on_new_terms(events)) {
        return Ok(state);
    }
    let mut state = State::new(events, balancing(events, stop)?);
    if events.week.max_wait.is_some() {
        Waits::new(events, &state).cut(events, &mut state);
    }
    Ok(state)
}

/// The shortest empty runs that even out the stations, spread over the period.
fn balancing(events: &Events, stop: &Stop) -> Result<Vec<Move>> {
    let week = events.week;
    let mut supplies = vec![0; week.stations()];
    for run in &week.runs {
        supplies[run.origin as usize] -= i64::from(run.least);
        supplies[run.destination as usize] += i64::from(run.least);
    }
    let mut arcs = Vec::new();
    let mut costs = Vec::new();
    for from in events.stations().filter(|&at| supplies[at as usize] > 0) {
        for to in events.stations().filter(|&at| supplies[at as usize] < 0) {
            if let Some(empty_run) = week.empty_run(from, to) {
                arcs.push([from, to]);
                costs.push(empty_run.metres.into());
            }
        }
    }
    let network = Network {
        arcs: &arcs,
        costs: &costs,
        supplies: &supplies,
        lower: None,
        upper: None,
        start: None,
    };
    let Outcome::Flow(best) = min_cost_flow(&network, stop)? else { return Ok(Vec::new()) };
    let mut moves = Vec::new();
    for (&[from, to], &units) in arcs.iter().zip(&best.flows).filter(|&(_, &units)| units > 0) {
        let arrivals = events.arrivals.of(from);
        let spread = arrivals.iter().step_by((arrivals.len() / (2 * units as usize)).max(1));
        moves.extend(spread.filter_map(|event| events.first_reached(event.run, to)));
    }
    Ok(moves)
}
