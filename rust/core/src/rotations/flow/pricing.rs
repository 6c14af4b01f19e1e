//! Finds the moves whose reduced cost is negative, without listing the rest.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::events::{Event, Events};
use super::state::State;
use super::week::{Cost, Move};
use crate::rotations::EmptyRun;
use crate::{Result, Stop};

/// A leader's best so many stations get moves: from the first arrivals that would gain, and from a
/// sample of the rest. With fewer, a need for many units takes a round for each.
const TARGETS: usize = 2;
const NEAREST: usize = 2;
const SAMPLED: usize = 8;

/// Some of the moves that would pay, and none only if there are none.
pub(super) fn promising(state: &State, stop: &Stop) -> Result<Vec<Move>> {
    let events = state.events;
    let targets: Vec<Target> = events.stations().filter_map(|at| Target::new(state, at)).collect();
    let at_station = |station: u32| {
        stop.check()?;
        let mut found = match events.week.max_wait {
            None => first_reached(state, station, &targets),
            Some(wait) => within_wait(state, station, &targets, wait.into()),
        };
        found.extend(through_depots(state, station));
        Ok(found)
    };
    let found: Vec<Vec<Move>> =
        events.stations().into_par_iter().map(at_station).collect::<Result<_>>()?;
    Ok(found.concat())
}

/// A station's departures, as its potential goes through the period.
struct Target {
    station: u32,
    /// The time of each departure, and its potential. Where units may wait on, potentials only
    /// fall, and of departures with the same one the last stands for all.
    steps: Vec<(u64, Cost)>,
    highest: Cost,
}

impl Target {
    fn new(state: &State, station: u32) -> Option<Self> {
        let departures = &state.events.departures;
        let own = departures.of(station).iter().zip(&state.departures[departures.range(station)]);
        let mut steps: Vec<(u64, Cost)> = Vec::new();
        for (event, moment) in own {
            let same = steps.last().is_some_and(|&(_, last)| last == moment.potential);
            if same && state.events.week.max_wait.is_none() {
                steps.pop();
            }
            steps.push((event.time.into(), moment.potential));
        }
        let highest = steps.iter().map(|&(_, potential)| potential).max()?;
        Some(Self { station, steps, highest })
    }

    /// The steps for ever, each period a unit lower.
    fn repeating(&self, events: &Events) -> impl Iterator<Item = (u64, Cost)> {
        let period = events.period();
        let unit = events.terms.unit;
        (0u64..).flat_map(move |lap| {
            let lower = Cost::from(lap) * unit;
            self.steps.iter().map(move |&(time, each)| (time + lap * period, each - lower))
        })
    }
}

/// The targets with a way from the station on which an arrival of this potential might gain.
fn in_reach<'a>(
    state: &'a State,
    station: u32,
    targets: &'a [Target],
    lowest: Cost,
) -> impl Iterator<Item = (&'a Target, EmptyRun, Cost)> {
    let terms = state.events.terms;
    targets.iter().filter_map(move |target| {
        let empty_run = state.events.week.empty_run(station, target.station)?;
        let cost = terms.price(0, empty_run.metres) - terms.crossing(station, target.station);
        (cost + lowest < target.highest).then_some((target, empty_run, cost))
    })
}

/// Where units may wait on, an arrival can gain only if it, or one before it, is a leader: one
/// whose potential is below all earlier ones.
fn first_reached(state: &State, station: u32, targets: &[Target]) -> Vec<Move> {
    let events = state.events;
    let arrivals = events.arrivals.of(station);
    let mut leaders: Vec<(usize, Cost)> = Vec::new();
    for (at, event) in arrivals.iter().enumerate() {
        let potential = state.arrivals[event.run as usize].potential;
        if leaders.last().is_none_or(|&(_, lowest)| potential < lowest) {
            leaders.push((at, potential));
        }
    }
    let Some(&(_, lowest)) = leaders.last() else { return Vec::new() };
    let mut offers: Vec<Vec<(Cost, u32)>> = vec![Vec::new(); leaders.len()];
    for (target, empty_run, cost) in in_reach(state, station, targets, lowest) {
        let mut steps = target.repeating(events);
        let mut step = steps.next();
        for (&(at, potential), offers) in leaders.iter().zip(&mut offers) {
            let ready = u64::from(arrivals[at].time) + events.gap(station, empty_run);
            while step.is_some_and(|(time, _)| time < ready) {
                step = steps.next();
            }
            let reduced = step.map_or(0, |(_, reached)| cost + potential - reached);
            if reduced < 0 {
                offers.push((reduced, target.station));
            }
        }
    }
    let ends = leaders[1..].iter().map(|&(at, _)| at).chain([arrivals.len()]);
    let mut found = Vec::new();
    for ((&(leader, _), end), mut offers) in leaders.iter().zip(ends).zip(offers) {
        offers.sort_unstable();
        for &(_, target) in offers.iter().take(TARGETS) {
            let paying = |event: &Event| {
                events.first_reached(event.run, target).filter(|each| state.reduced_cost(each) < 0)
            };
            let followers = &arrivals[leader..end];
            let count = followers.partition_point(|event| paying(event).is_some()).max(1);
            let (near, far) = followers[..count].split_at(NEAREST.min(count));
            let sample = far.iter().rev().step_by(far.len().div_ceil(SAMPLED).max(1));
            found.extend(near.iter().chain(sample).filter_map(paying));
        }
    }
    found
}

/// For each arrival, the best departure within the longest wait.
fn within_wait(state: &State, station: u32, targets: &[Target], wait: u64) -> Vec<Move> {
    let events = state.events;
    let arrivals = events.arrivals.of(station);
    let potential = |event: &Event| state.arrivals[event.run as usize].potential;
    let Some(lowest) = arrivals.iter().map(potential).min() else { return Vec::new() };
    let mut best: Vec<(Cost, Option<Move>)> = vec![(0, None); arrivals.len()];
    // The departures in the window that no later one matches, by number, time and potential.
    let mut window: VecDeque<(usize, (u64, Cost))> = VecDeque::new();
    for (target, empty_run, cost) in in_reach(state, station, targets, lowest) {
        let gap = events.gap(station, empty_run);
        let wait = wait.min(gap + events.period() - 1);
        let mut steps = target.repeating(events).enumerate().peekable();
        window.clear();
        for (event, best) in arrivals.iter().zip(&mut best).take_while(|_| gap <= wait) {
            let arrives = u64::from(event.time);
            while let Some(step @ (_, (_, new))) =
                steps.next_if(|&(_, (time, _))| time <= arrives + wait)
            {
                while window.back().is_some_and(|&(_, (_, old))| old < new) {
                    window.pop_back();
                }
                window.push_back(step);
            }
            while window.front().is_some_and(|&(_, (time, _))| time < arrives + gap) {
                window.pop_front();
            }
            if let Some(&(number, (_, reached))) = window.front()
                && cost + potential(event) - reached < best.0
            {
                let connection = events.connection(event.run, empty_run, target.station, number);
                *best = match events.terms.forbids(&connection) {
                    true => best_allowed(state, event.run, target.station, *best),
                    false => (cost + potential(event) - reached, Some(connection)),
                };
            }
        }
    }
    best.into_iter().filter_map(|(_, connection)| connection).collect()
}

/// The run's best move to the station, or this one if that is no better.
fn best_allowed(
    state: &State,
    run: u32,
    station: u32,
    so_far: (Cost, Option<Move>),
) -> (Cost, Option<Move>) {
    let priced =
        state.events.connections(run, station).map(|each| (state.reduced_cost(&each), Some(each)));
    priced.fold(so_far, |best, each| if each.0 < best.0 { each } else { best })
}

/// For each arrival and each departure at the station, the best depot.
fn through_depots(state: &State, station: u32) -> Vec<Move> {
    let events = state.events;
    let depots = 0..events.week.depots.len() as u32;
    let best = |moves: &mut dyn Iterator<Item = Move>| {
        let priced = moves.map(|each| (state.reduced_cost(&each), each));
        priced.filter(|&(cost, _)| cost < 0).min_by_key(|&(cost, _)| cost).map(|(_, each)| each)
    };
    if depots.is_empty() {
        return Vec::new();
    }
    let entry =
        |event: &Event| best(&mut depots.clone().filter_map(|at| events.entry(event.run, at)));
    let exit =
        |event: &Event| best(&mut depots.clone().filter_map(|at| events.exit(at, event.run)));
    let entries = events.arrivals.of(station).iter().filter_map(entry);
    entries.chain(events.departures.of(station).iter().filter_map(exit)).collect()
}
