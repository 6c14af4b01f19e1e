//! The link graph of a timetable under one set of bounds.

use std::ops::Range;

use super::events::{Key, LATE};
use super::{MAX_TIME, Timetable};
use crate::adjacency::Adjacency;
use crate::{Error, Result, Stop};

/// No wait is longer than this, so as a bound it means "no limit".
pub(super) const ANY_WAIT: u32 = 2 * MAX_TIME as u32;

/// When one service may follow another. Times are seconds.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub turnaround: u32,
    pub max_wait: u32,
    pub max_metres: u32,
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

/// A timetable with bounds: a directed acyclic graph on its services.
pub struct Links<'a> {
    pub(super) timetable: &'a Timetable,
    /// Per place, staying put and then the allowed empty runs; `min_wait` never falls.
    pub(super) steps: Adjacency<Step>,
    pub(super) max_wait: u32,
    /// If remembered, by arrival and step the first departure that may follow.
    firsts: Option<Adjacency>,
}

impl<'a> Links<'a> {
    pub(super) fn new(timetable: &'a Timetable, bounds: &Bounds) -> Self {
        let max_wait = bounds.max_wait.min(ANY_WAIT);
        let mut steps = Adjacency { start: vec![0], items: Vec::new() };
        for place in 0..timetable.arrivals.places() {
            for (at, run) in timetable.moves.of(place).iter().enumerate() {
                let running = f64::from(run.metres) * 3.6 / bounds.speed_kmh + bounds.allowance;
                // The margin keeps a run of exactly 60 s from rounding up to 61.
                let needed = if at == 0 { 0 } else { (running - 1e-6).ceil() as u32 };
                let min_wait = needed.max(bounds.turnaround).min(ANY_WAIT + 1);
                if at > 0 && (run.metres > bounds.max_metres || min_wait > max_wait) {
                    break;
                }
                steps.items.push(Step { to: run.to, metres: run.metres, min_wait });
            }
            steps.start.push(steps.items.len() as u32);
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
        if arrivals.clone().map(|arrival| self.steps_after(arrival).len()).sum::<usize>() < 1 << 23
        {
            let mut firsts = Adjacency { start: vec![0], items: Vec::new() };
            for arrival in arrivals {
                firsts.items.extend(self.firsts(arrival).map(|(_, first)| first as u32));
                firsts.start.push(firsts.items.len() as u32);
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
        first..departures.first_from(step.to, self.too_late(arrival)).max(first)
    }

    /// The length of the empty run between these two events, if they may be linked.
    pub(super) fn metres(&self, arrival: usize, departure: usize) -> Option<u32> {
        let departures = &self.timetable.departures;
        let key = departures.key(departure);
        if key >= self.too_late(arrival) || key >> 32 < self.timetable.arrivals.key(arrival) >> 32 {
            return None;
        }
        let mut steps = self.steps_after(arrival).iter();
        let step = steps.find(|step| departures.range(step.to).contains(&departure))?;
        (key >= self.earliest(arrival, step)).then_some(step.metres)
    }

    /// Lists every arc as `[service, successor]`, with the metres run empty on it.
    pub fn arcs(&self, limit: u64, stop: &Stop) -> Result<(Vec<[u32; 2]>, Vec<u32>)> {
        let Timetable { arrivals, departures, .. } = self.timetable;
        let mut count = 0;
        for arrival in 0..self.timetable.len() {
            stop.check()?;
            count +=
                self.steps_after(arrival).iter().map(|s| self.run(arrival, s).len()).sum::<usize>();
            if count as u64 > limit {
                return Err(Error::Limit { what: "arcs", limit });
            }
        }
        let (mut arcs, mut metres) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for (service, arrival) in (0..).zip(arrivals.positions()) {
            stop.check()?;
            for step in self.steps_after(arrival as usize) {
                arcs.extend(
                    self.run(arrival as usize, step).map(|at| [service, departures.service(at)]),
                );
                metres.resize(arcs.len(), step.metres);
            }
        }
        Ok((arcs, metres))
    }
}
