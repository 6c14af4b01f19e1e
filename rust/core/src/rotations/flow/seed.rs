//! The moves to start from.

use super::Move;
use super::events::Events;
use crate::min_cost_flow::{Network, Outcome, min_cost_flow};
use crate::{Result, Stop};

/// With a longest wait, every run starts with so many of its next departures.
const NEXT_DEPARTURES: usize = 4;

pub(super) fn first_moves(events: &Events, stop: &Stop) -> Result<Vec<Move>> {
    if !events.terms.start.is_empty() {
        let is_stay = |each: &Move| events.stay.get(each.from as usize) == Some(&Some(*each));
        let idle = events.terms.start.iter().map(|each| Move { units: 0, ..*each });
        return Ok(idle.filter(|each| !is_stay(each) && !events.terms.forbids(each)).collect());
    }
    if events.week.max_wait.is_none() {
        return balancing(events, stop);
    }
    let runs = (0..).zip(&events.week.runs);
    Ok(runs
        .flat_map(|(at, run)| events.connections(at, run.destination).take(NEXT_DEPARTURES))
        .collect())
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
    let network =
        Network { arcs: &arcs, costs: &costs, supplies: &supplies, lower: None, upper: None };
    let Outcome::Flow(best) = min_cost_flow(&network, stop)? else { return Ok(Vec::new()) };
    let mut moves = Vec::new();
    for (&[from, to], &units) in arcs.iter().zip(&best.flows).filter(|&(_, &units)| units > 0) {
        let arrivals = events.arrivals.of(from);
        let spread = arrivals.iter().step_by((arrivals.len() / (2 * units as usize)).max(1));
        moves.extend(spread.filter_map(|event| events.first_reached(event.run, to)));
    }
    Ok(moves)
}
