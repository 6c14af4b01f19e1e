//! Finds the moves whose reduced cost is negative, without listing the rest.
//!
//! Potentials change at few events. So a run of events with the same one is first priced as a
//! whole, against the steps of each station and depot, and event by event only if it may gain.

use std::ops::Range;

use rayon::prelude::*;

use super::events::{Event, Events};
use super::state::{Moment, State};
use super::steps::{Step, Steps};
use super::week::{Cost, Move};
use crate::{Result, Stop};

/// Of so many neighbours that would gain alike, one gets a move.
const LARGEST_GROUP: usize = 24;

/// Some of the moves that would pay, and none only if there are none.
pub(super) fn promising(events: &Events, state: &State, stop: &Stop) -> Result<Vec<Move>> {
    let pricing = Pricing::new(events, state);
    let at_station = |station: u32| {
        stop.check()?;
        let arrivals = pricing.arrivals(station);
        let mut found = pricing.to_stations(station, &arrivals);
        if !events.week.depots.is_empty() {
            found.extend(pricing.to_depots(station, &arrivals));
            found.extend(pricing.out_of_depots(station));
        }
        Ok(found)
    };
    let found: Vec<Vec<Move>> =
        events.stations().into_par_iter().map(at_station).collect::<Result<_>>()?;
    Ok(found.concat())
}

struct Pricing<'a> {
    events: &'a Events<'a>,
    state: &'a State,

    stations: Vec<Steps>,
    depots: Vec<Steps>,
    /// For the way out of a depot, which is priced backward from the departure.
    depots_negated: Vec<Steps>,
}

/// A station's arrivals or departures, in runs of equal potential.
struct Timeline<'a> {
    events: &'a [Event],
    runs: Vec<(Range<usize>, Cost)>,
}

/// From an event to a station or a depot, where it reaches the times `earliest` to `latest` after.
struct Way<'a> {
    steps: &'a Steps,
    earliest: u64,
    latest: u64,
    cost: Cost,
}

/// A move, its reduced cost, and the station or depot that it chooses.
#[derive(Clone, Copy)]
struct Offer {
    reduced: Cost,
    choice: u32,
    made: Move,
}

impl<'a> Pricing<'a> {
    fn new(events: &'a Events, state: &'a State) -> Self {
        let period = events.period();
        let lap = -events.terms.unit;
        let station = |station: u32| {
            let waiting = &state.waiting[events.departures.range(station)];
            let steps = events.departures.of(station).iter().zip(waiting).map(|(event, moment)| {
                let time = event.time.into();
                Step { first: time, last: time, potential: moment.potential }
            });
            Steps::new(steps, period, lap)
        };
        let depot = |moments: &Vec<(u32, Moment)>| {
            let ends = moments[1..].iter().map(|&(time, _)| u64::from(time)).chain([period]);
            let steps = moments.iter().zip(ends).map(|(&(time, moment), end)| Step {
                first: time.into(),
                last: end - 1,
                potential: moment.potential,
            });
            Steps::new(steps, period, lap)
        };
        let depots: Vec<Steps> = state.depots.iter().map(depot).collect();
        Self {
            events,
            state,
            stations: events.stations().map(station).collect(),
            depots_negated: depots.iter().map(Steps::negated).collect(),
            depots,
        }
    }

    fn arrivals(&self, station: u32) -> Timeline<'a> {
        let own = self.events.arrivals.of(station);
        Timeline::new(
            own,
            own.iter().map(|event| self.state.arrivals[event.run as usize].potential),
        )
    }

    fn to_stations(&self, station: u32, arrivals: &Timeline) -> Vec<Move> {
        let events = self.events;
        let mut best = vec![None; arrivals.events.len()];
        for (target, steps) in (0..).zip(&self.stations) {
            let Some(empty_run) = events.week.empty_run(station, target) else { continue };
            let earliest = events.gap(station, empty_run);
            let wait = events.week.max_wait.map_or(u64::MAX, u64::from);
            let latest = wait.min(earliest + events.period() - 1);
            let cost = self.cost(station, target, empty_run.metres);
            let way = Way { steps, earliest, latest, cost };
            arrivals.improve(&mut best, &way, |event, time, reduced| {
                if events.is_restricted[event.run as usize] {
                    return self.best_allowed(event.run, target);
                }
                let number = events.first_from(target, time);
                let made = events.connection(event.run, empty_run, target, number);
                let leaves = events.week.runs[made.to as usize].departure;
                let leaves = u64::from(made.periods) * events.period() + u64::from(leaves);
                let is_in_time = leaves <= u64::from(event.time) + latest;
                is_in_time.then_some(Offer { reduced, choice: target, made })
            });
        }
        sample(&best)
    }

    fn best_allowed(&self, run: u32, station: u32) -> Option<Offer> {
        let offer = |made: Move| {
            let reduced = self.state.reduced_cost(self.events, &made);
            Offer { reduced, choice: station, made }
        };
        self.events.connections(run, station).map(offer).min_by_key(|offer| offer.reduced)
    }

    fn to_depots(&self, station: u32, arrivals: &Timeline) -> Vec<Move> {
        let events = self.events;
        let mut best = vec![None; arrivals.events.len()];
        for (depot, steps) in (0..).zip(&self.depots) {
            let target = events.week.depots[depot as usize].station;
            let Some(empty_run) = events.week.empty_run(station, target) else { continue };
            let gap = events.gap(station, empty_run);
            let cost = self.cost(station, target, empty_run.metres);
            let way = Way { steps, earliest: gap, latest: gap, cost };
            arrivals.improve(&mut best, &way, |event, _, reduced| {
                events.entry(event.run, depot).map(|made| Offer { reduced, choice: depot, made })
            });
        }
        sample(&best)
    }

    /// A departure looks back in time, so it is moved whole periods on, and pays for those.
    fn out_of_depots(&self, station: u32) -> Vec<Move> {
        let events = self.events;
        let own = &self.state.departures[events.departures.range(station)];
        let negated = own.iter().map(|departure| -departure.potential);
        let departures = Timeline::new(events.departures.of(station), negated);
        let mut best = vec![None; own.len()];
        for (depot, steps) in (0..).zip(&self.depots_negated) {
            let source = events.week.depots[depot as usize].station;
            let Some(empty_run) = events.week.empty_run(source, station) else { continue };
            let periods = empty_run.seconds.div_ceil(events.week.period);
            let shift = u64::from(periods) * events.period() - u64::from(empty_run.seconds);
            let cost =
                self.cost(source, station, empty_run.metres) + events.terms.price(periods, 0);
            let way = Way { steps, earliest: shift, latest: shift, cost };
            departures.improve(&mut best, &way, |event, _, reduced| {
                events.exit(depot, event.run).map(|made| Offer { reduced, choice: depot, made })
            });
        }
        sample(&best)
    }

    fn cost(&self, from: u32, to: u32, metres: u32) -> Cost {
        self.events.terms.price(0, metres) - self.events.terms.crossing(from, to)
    }
}

impl<'a> Timeline<'a> {
    fn new(events: &'a [Event], potentials: impl Iterator<Item = Cost>) -> Self {
        let mut runs: Vec<(Range<usize>, Cost)> = Vec::new();
        for (at, potential) in potentials.enumerate() {
            match runs.last_mut() {
                Some((run, same)) if *same == potential => run.end += 1,
                _ => runs.push((at..at + 1, potential)),
            }
        }
        Self { events, runs }
    }

    /// Replaces each event's `best` offer if this way has a better one. `offer` takes the event,
    /// the time from which the gain is to be had, and the reduced cost.
    fn improve(
        &self,
        best: &mut [Option<Offer>],
        way: &Way,
        offer: impl Fn(Event, u64, Cost) -> Option<Offer>,
    ) {
        if way.earliest > way.latest {
            return;
        }
        let earliest = |at: usize| u64::from(self.events[at].time) + way.earliest;
        let latest = |at: usize| u64::from(self.events[at].time) + way.latest;
        let mut of_runs = way.steps.window();
        let mut of_events = way.steps.window();
        for (run, potential) in &self.runs {
            let highest = of_runs.highest(earliest(run.start), latest(run.end - 1));
            let lowest = highest.map_or(0, |step| way.cost + potential - step.potential);
            if lowest >= 0 {
                continue;
            }
            for at in run.clone() {
                let to_beat = best[at].map_or(0, |offer| offer.reduced);
                if lowest < to_beat
                    && let Some(step) = of_events.highest(earliest(at), latest(at))
                    && let reduced = way.cost + potential - step.potential
                    && reduced < to_beat
                    && let Some(offer) =
                        offer(self.events[at], earliest(at).max(step.first), reduced)
                    && offer.reduced < to_beat
                {
                    best[at] = Some(offer);
                }
            }
        }
    }
}

/// Neighbours that would gain alike are mostly alternatives, so one from their middle will do. If
/// they are not, the next round has twice as many groups.
fn sample(offers: &[Option<Offer>]) -> Vec<Move> {
    let kind = |offer: &Option<Offer>| offer.map(|offer| (offer.reduced, offer.choice));
    let alike = offers.chunk_by(|one, other| kind(one) == kind(other));
    let groups = alike.flat_map(|all| all.chunks(LARGEST_GROUP));
    groups.filter_map(|group| group[group.len() / 2]).map(|offer| offer.made).collect()
}
