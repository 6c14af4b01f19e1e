//! The link graph of a timetable under one set of bounds.

use std::ops::Range;

use super::events::{Key, LATE, key_at};
use super::{MAX_TIME, Timetable};
use crate::adjacency::Adjacency;
use crate::memory::room_for;
use crate::{Error, Result, Stop};

/// No wait is longer than this, so as a bound it means "no limit".
pub(super) const ANY_WAIT: u32 = 2 * MAX_TIME as u32;

/// When one service may follow another. Times are seconds.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// The least time from an arrival to the next departure.
    pub turnaround: u32,
    /// The most.
    pub max_wait: u32,
    /// The longest empty run between the two.
    pub max_metres: u32,
    /// The speed of empty runs.
    pub speed_kmh: f64,
    /// Added to the running time of every empty run.
    pub allowance: f64,
}

impl Default for Bounds {
    fn default() -> Self {
        Self {
            turnaround: 0,
            max_wait: u32::MAX,
            max_metres: 0,
            speed_kmh: f64::INFINITY,
            allowance: 0.0,
        }
    }
}

/// A place that an arriving train may leave from next, and how soon.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Step {
    pub to: u32,
    pub metres: u32,
    pub min_wait: u32,
}

/// A link graph, listed.
#[derive(Debug)]
pub struct Arcs {
    /// `[service, successor]`.
    pub ends: Vec<[u32; 2]>,
    /// The metres run empty on each.
    pub metres: Vec<u32>,
}

/// A timetable with bounds: a directed acyclic graph on its services.
pub struct Connections<'a> {
    pub(super) timetable: &'a Timetable,
    /// Per place, staying put and then the allowed empty runs; `min_wait` never falls.
    pub(super) steps: Adjacency<Step>,
    pub(super) max_wait: u32,
    /// If remembered, by arrival and step the first departure that may follow.
    firsts: Option<Adjacency>,
}

impl<'a> Connections<'a> {
    pub(super) fn new(timetable: &'a Timetable, bounds: &Bounds) -> Self {
        let max_wait = bounds.max_wait.min(ANY_WAIT);
        let mut steps = Adjacency::empty();
        for place in 0..timetable.arrivals.places() {
            for (at, run) in timetable.empty_runs.of(place).iter().enumerate() {
                let running = f64::from(run.metres) * 3.6 / bounds.speed_kmh + bounds.allowance;
                // The margin keeps a run of exactly 60 s from rounding up to 61.
                let needed = if at == 0 { 0 } else { (running - 1e-6).ceil() as u32 };
                let min_wait = needed.max(bounds.turnaround).min(ANY_WAIT + 1);
                if at > 0 && (run.metres > bounds.max_metres || min_wait > max_wait) {
                    break;
                }
                steps.items.push(Step { to: run.to, metres: run.metres, min_wait });
            }
            steps.close();
        }
        Self { timetable, steps, max_wait, firsts: None }
    }

    #[inline]
    pub(super) fn steps_after(&self, arrival: usize) -> &[Step] {
        self.steps.of(self.timetable.arrival_place[arrival])
    }

    /// Looks up every run's start once, for a series of searches, unless that takes much memory.
    pub(super) fn remember_firsts(&mut self) {
        let arrivals = 0..self.timetable.len();
        let runs: usize = arrivals.clone().map(|arrival| self.steps_after(arrival).len()).sum();
        if runs < 1 << 23 {
            let mut firsts = Adjacency::empty();
            for arrival in arrivals {
                firsts.items.extend(self.firsts(arrival).map(|(_, first)| first as u32));
                firsts.close();
            }
            self.firsts = Some(firsts);
        }
    }

    /// Each step that the maximum wait allows, with the position of its first departure.
    #[inline]
    pub(super) fn firsts(&self, arrival: usize) -> impl Iterator<Item = (&Step, usize)> {
        let known = self.firsts.as_ref().map_or(&[][..], |firsts| firsts.of(arrival as u32));
        let steps =
            self.steps_after(arrival).iter().take_while(|step| step.min_wait <= self.max_wait);
        steps.enumerate().map(move |(at, step)| {
            let search =
                || self.timetable.departures.first_from(step.to, self.earliest(arrival, step));
            (step, known.get(at).map_or_else(search, |&first| first as usize))
        })
    }

    /// The least key of a departure that may follow this arrival by this step.
    #[inline]
    pub(super) fn earliest(&self, arrival: usize, step: &Step) -> Key {
        let key = self.timetable.arrivals.key(arrival);
        if step.min_wait == 0 && key & LATE != 0 {
            // A service of no duration comes late among arrivals but early among departures.
            (key ^ LATE) + 1
        } else {
            ((key >> 32) + Key::from(step.min_wait)) << 32
        }
    }

    /// The least key of a departure that is too late for this arrival.
    #[inline]
    pub(super) fn too_late(&self, arrival: usize) -> Key {
        ((self.timetable.arrivals.key(arrival) >> 32) + Key::from(self.max_wait) + 1) << 32
    }

    /// The positions of the departures that may follow this arrival by this step.
    #[inline]
    pub(super) fn run(&self, arrival: usize, step: &Step) -> Range<usize> {
        let departures = &self.timetable.departures;
        let first = departures.first_from(step.to, self.earliest(arrival, step));
        if self.max_wait == ANY_WAIT {
            return first..departures.range(step.to).end;
        }
        first..departures.first_from(step.to, self.too_late(arrival)).max(first)
    }

    /// The position of the place's first arrival that would not wait too long for this departure.
    #[inline]
    pub(super) fn first_in_wait(&self, place: u32, departure: usize) -> usize {
        let Timetable { arrivals, departures, .. } = self.timetable;
        let since = departures.time(departure) - self.max_wait as i32;
        if since <= -MAX_TIME {
            arrivals.range(place).start
        } else {
            arrivals.first_from(place, key_at(since))
        }
    }

    /// The length of the empty run between these two events, if they may be linked.
    pub(super) fn metres(&self, arrival: usize, departure: usize) -> Option<u32> {
        let departures = &self.timetable.departures;
        let key = departures.key(departure);
        let too_early = departures.time(departure) < self.timetable.arrivals.time(arrival);
        if too_early || key >= self.too_late(arrival) {
            return None;
        }
        let mut steps = self.steps_after(arrival).iter();
        let step = steps.find(|step| departures.range(step.to).contains(&departure))?;
        (key >= self.earliest(arrival, step)).then_some(step.metres)
    }

    /// Lists every arc, up to `limit` of them.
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
    /// let arcs = timetable.connections(&Bounds::default()).arcs(99, &stop)?;
    /// assert_eq!(arcs.ends, [[0, 2], [1, 2]]);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn arcs(&self, limit: u64, stop: &Stop) -> Result<Arcs> {
        let Timetable { arrivals, departures, .. } = self.timetable;
        let mut count = 0;
        for arrival in 0..self.timetable.len() {
            stop.check()?;
            for step in self.steps_after(arrival) {
                count += self.run(arrival, step).len();
            }
            if count as u64 > limit {
                return Err(Error::Limit { what: "arcs", limit });
            }
        }
        room_for(count, 12)?;
        let mut arcs = Arcs { ends: Vec::with_capacity(count), metres: Vec::with_capacity(count) };
        for (service, arrival) in (0..).zip(arrivals.positions()) {
            stop.check()?;
            for step in self.steps_after(arrival as usize) {
                let successors = self.run(arrival as usize, step).map(|at| departures.service(at));
                arcs.ends.extend(successors.map(|successor| [service, successor]));
                arcs.metres.resize(arcs.ends.len(), step.metres);
            }
        }
        Ok(arcs)
    }
}
