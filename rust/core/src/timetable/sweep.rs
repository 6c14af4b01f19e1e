//! The objectives of a minimum cover for every point of a grid of bounds.
//!
//! A *series* is one set of bounds with a rising list of maximum waits. Each matching stays valid
//! for the next wait, so it is only augmented.

use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Timetable;
use super::connections::{ANY_WAIT, Bounds, Connections};
use super::dense::{Dense, Ranks};
use super::matcher::Matcher;
use crate::error::require;
use crate::{Paths, Result, Stop};

/// The measures of a cover. The first five are the objectives of Dey (2025).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outcome {
    /// The number of rakes.
    pub fleet: u64,
    /// The longest single wait.
    pub longest_wait: u64,
    /// The longest single empty run.
    pub longest_empty: u64,
    /// The standard deviation of services per rake.
    pub services_spread: f64,
    /// The standard deviation of metres in service per rake.
    pub metres_spread: f64,
    /// The most waiting of one rake.
    pub rake_wait: u64,
    /// The most empty running of one rake.
    pub rake_empty: u64,
    /// All empty running.
    pub empty: u64,
}

/// Where a service's two events stand, their times, and its length.
#[derive(Clone, Copy)]
struct Service {
    departure: u32,
    arrival: u32,
    leaves: i32,
    arrives: i32,
    metres: u32,
}

/// What a rake has done when it `arrives`, and how far it then runs empty.
#[derive(Clone, Copy, Default)]
struct Totals {
    services: u32,
    waiting: u32,
    metres: u64,
    empty: u64,
    arrives: i32,
    next_run: u32,
}

/// Sums of whole numbers, so that plans that differ only in the order of their rakes score alike.
#[derive(Default)]
struct Spread {
    count: u128,
    sum: u128,
    squares: u128,
}

impl Spread {
    fn add(&mut self, value: u64) {
        self.count += 1;
        self.sum += u128::from(value);
        self.squares += u128::from(value).pow(2);
    }

    fn deviation(&self) -> f64 {
        ((self.count * self.squares - self.sum.pow(2)) as f64).sqrt() / self.count.max(1) as f64
    }
}

impl Timetable {
    /// For each series, the first that has the same connection graphs, so that only those need
    /// solving.
    ///
    /// ```
    /// # use railgraph_core::Stop;
    /// # use railgraph_core::timetable::{Bounds, Services, Timetable, Track};
    /// // Two trains run from station 0 to 1, and one runs back.
    /// let services = Services {
    ///     departure: &[0, 300, 1000],
    ///     arrival: &[600, 900, 1600],
    ///     origin: &[0, 0, 1],
    ///     destination: &[1, 1, 0],
    ///     pool: &[0; 3],
    /// };
    /// let stop = Stop::default();
    /// let timetable = Timetable::new(&services, &Track::default(), &stop)?;
    /// let slow = Bounds { speed_kmh: 10.0, ..Bounds::default() };
    /// // Without empty runs their speed does not matter.
    /// assert_eq!(timetable.equivalents(&[Bounds::default(), slow], &[600], &stop)?, [0, 0]);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn equivalents(&self, series: &[Bounds], waits: &[u32], stop: &Stop) -> Result<Vec<u32>> {
        let mut known: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        let mut firsts = Vec::with_capacity(series.len());
        for (at, bounds) in series.iter().enumerate() {
            stop.check()?;
            let steps = self.widest(bounds, waits)?.steps.items;
            let alike = known.entry(FxBuildHasher.hash_one(&steps)).or_default();
            let same = |&other: &usize| {
                self.widest(&series[other], waits)
                    .is_ok_and(|connections| connections.steps.items == steps)
            };
            let first = alike.iter().copied().find(same);
            if first.is_none() {
                alike.push(at);
            }
            firsts.push(first.unwrap_or(at) as u32);
        }
        Ok(firsts)
    }

    /// One outcome per series and wait, by series. `metres` is the length of each service.
    ///
    /// ```
    /// # use railgraph_core::Stop;
    /// # use railgraph_core::timetable::{Bounds, Services, Timetable, Track};
    /// // Two trains run from station 0 to 1, and one runs back.
    /// let services = Services {
    ///     departure: &[0, 300, 1000],
    ///     arrival: &[600, 900, 1600],
    ///     origin: &[0, 0, 1],
    ///     destination: &[1, 1, 0],
    ///     pool: &[0; 3],
    /// };
    /// let stop = Stop::default();
    /// let timetable = Timetable::new(&services, &Track::default(), &stop)?;
    /// let outcomes = timetable.sweep(&[Bounds::default()], &[60, 120], &[5000; 3], &stop)?;
    /// assert_eq!([outcomes[0].fleet, outcomes[1].fleet], [3, 2]);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn sweep(
        &self,
        series: &[Bounds],
        waits: &[u32],
        metres: &[u32],
        stop: &Stop,
    ) -> Result<Vec<Outcome>> {
        require!(metres.len() == self.len(), "each service needs a length");
        let position = self.arrivals.positions();
        let service_of = |departure| {
            let service = self.departures.service(departure) as usize;
            let arrival = position[service];
            let (leaves, arrives) =
                (self.departures.time(departure), self.arrivals.time(arrival as usize));
            Service {
                departure: departure as u32,
                arrival,
                leaves,
                arrives,
                metres: metres[service],
            }
        };
        let mut services: Vec<Service> = (0..self.len()).map(service_of).collect();
        services.sort_unstable_by_key(|service| self.departures.key(service.departure as usize));
        let ranks = Ranks::new(self, waits);
        let solve = |bounds: &Bounds| {
            // A rake's first service follows no wait.
            let mut totals =
                vec![Totals { arrives: i32::MAX, ..Totals::default() }; self.len() + 1];
            let mut outcomes: Vec<Outcome> = Vec::with_capacity(waits.len());
            self.widen(bounds, waits, ranks.as_ref(), stop, |matcher| {
                // A matching changes only by growing.
                let fleet = matcher.unmatched.len() as u64;
                let unchanged = outcomes.last().copied().filter(|last| last.fleet == fleet);
                outcomes.push(
                    unchanged.unwrap_or_else(|| self.outcome(matcher, &services, &mut totals)),
                );
            })?;
            Ok(outcomes)
        };
        let solved: Vec<Vec<Outcome>> = series.par_iter().map(solve).collect::<Result<_>>()?;
        Ok(solved.concat())
    }

    /// The cover that [`Self::sweep`] scores for the last of these waits.
    ///
    /// ```
    /// # use railgraph_core::Stop;
    /// # use railgraph_core::timetable::{Bounds, Services, Timetable, Track};
    /// // Two trains run from station 0 to 1, and one runs back.
    /// let services = Services {
    ///     departure: &[0, 300, 1000],
    ///     arrival: &[600, 900, 1600],
    ///     origin: &[0, 0, 1],
    ///     destination: &[1, 1, 0],
    ///     pool: &[0; 3],
    /// };
    /// let stop = Stop::default();
    /// let timetable = Timetable::new(&services, &Track::default(), &stop)?;
    /// assert_eq!(timetable.replay(&Bounds::default(), &[60, 120], &stop)?.get(1), [1, 2]);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn replay(&self, bounds: &Bounds, waits: &[u32], stop: &Stop) -> Result<Paths> {
        let matcher = self.widen(bounds, waits, Ranks::new(self, waits).as_ref(), stop, |_| {})?;
        Ok(self.paths(&matcher.next))
    }

    fn widest(&self, bounds: &Bounds, waits: &[u32]) -> Result<Connections<'_>> {
        require!(!waits.is_empty() && waits.is_sorted(), "the maximum waits must be a rising list");
        Ok(self.connections(&Bounds { max_wait: waits[waits.len() - 1], ..*bounds }))
    }

    fn widen(
        &self,
        bounds: &Bounds,
        waits: &[u32],
        ranks: Option<&Ranks>,
        stop: &Stop,
        mut visit: impl FnMut(&Matcher),
    ) -> Result<Matcher> {
        let mut connections = self.widest(bounds, waits)?;
        if ranks.is_none() {
            connections.remember_firsts();
        }
        let mut dense = ranks.map(|ranks| Dense::new(ranks, &connections));
        let mut grow = |known: Option<Matcher>, at: usize| {
            connections.max_wait = waits[at].min(ANY_WAIT);
            let is_new = known.is_none();
            let mut matcher = known.unwrap_or_else(|| Matcher::greedy(&connections));
            if let Some(dense) = &mut dense {
                if is_new {
                    dense.start(&matcher);
                }
                dense.maximise(&mut matcher, &connections, at, stop)?;
            } else {
                matcher.maximise(&connections, stop)?;
            }
            Result::Ok(matcher)
        };
        let least_fleet = grow(None, waits.len() - 1)?.unmatched.len();
        let mut matcher = grow(None, 0)?;
        visit(&matcher);
        for at in 1..waits.len() {
            if matcher.unmatched.len() > least_fleet {
                matcher = grow(Some(matcher), at)?;
            }
            visit(&matcher);
        }
        Ok(matcher)
    }

    /// Adds up along all rakes at once, in the order of time; following each would wait on every
    /// load. `totals` is scratch space, by arrival and with one more for no arrival.
    fn outcome(&self, matcher: &Matcher, services: &[Service], totals: &mut [Totals]) -> Outcome {
        let mut outcome = Outcome { fleet: matcher.unmatched.len() as u64, ..Outcome::default() };
        for service in services {
            let previous = (matcher.previous[service.departure as usize] as usize).min(self.len());
            let before = totals[previous];
            let wait = (i64::from(service.leaves) - i64::from(before.arrives)).max(0) as u64;
            let run = u64::from(before.next_run);
            outcome.longest_wait = outcome.longest_wait.max(wait);
            outcome.longest_empty = outcome.longest_empty.max(run);
            totals[service.arrival as usize] = Totals {
                services: before.services + 1,
                metres: before.metres + u64::from(service.metres),
                waiting: before.waiting + wait as u32,
                empty: before.empty + run,
                arrives: service.arrives,
                next_run: matcher.metres[service.arrival as usize],
            };
        }
        let mut services_spread = Spread::default();
        let mut metres_spread = Spread::default();
        for rake in matcher.unmatched.iter().map(|&last| totals[last as usize]) {
            outcome.rake_wait = outcome.rake_wait.max(rake.waiting.into());
            outcome.rake_empty = outcome.rake_empty.max(rake.empty);
            outcome.empty += rake.empty;
            services_spread.add(rake.services.into());
            metres_spread.add(rake.metres);
        }
        outcome.services_spread = services_spread.deviation();
        outcome.metres_spread = metres_spread.deviation();
        outcome
    }
}
