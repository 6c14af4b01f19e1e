//! The objectives of a minimum cover for every point of a grid of bounds.
//!
//! A *series* is one set of bounds with a rising list of maximum waits. Each matching stays valid
//! for the next wait, so it is only augmented.

use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Timetable;
use super::cover::Matcher;
use super::links::{ANY_WAIT, Bounds, Links};
use crate::error::require;
use crate::{NONE, Paths, Result, Stop};

/// Fleet; longest wait; longest empty run; the standard deviations of services and of metres per
/// rake; the most waiting and the most empty running of one rake; all empty running.
pub type Outcome = [f64; 8];

impl Timetable {
    /// For each series, the first that has the same link graphs.
    pub fn equivalents(&self, series: &[Bounds], waits: &[u32], stop: &Stop) -> Result<Vec<u32>> {
        let mut known: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        let mut firsts = Vec::with_capacity(series.len());
        for (at, bounds) in series.iter().enumerate() {
            stop.check()?;
            let steps = self.widest(bounds, waits)?.steps.items;
            let alike = known.entry(FxBuildHasher.hash_one(&steps)).or_default();
            let same = |&other: &usize| {
                self.widest(&series[other], waits).is_ok_and(|links| links.steps.items == steps)
            };
            firsts.push(alike.iter().copied().find(same).unwrap_or_else(|| {
                alike.push(at);
                at
            }) as u32);
        }
        Ok(firsts)
    }

    /// One outcome per series and wait, by series. `metres` is the length of each service.
    pub fn sweep(
        &self,
        series: &[Bounds],
        waits: &[u32],
        metres: &[u32],
        stop: &Stop,
    ) -> Result<Vec<Outcome>> {
        require!(metres.len() == self.len(), "each service needs a length");
        let position = self.arrivals.positions();
        let service = |departure| self.departures.service(departure) as usize;
        let ends: Vec<_> =
            (0..self.len()).map(|at| (position[service(at)], metres[service(at)])).collect();
        let solve = |bounds: &Bounds| {
            let mut outcomes: Vec<Outcome> = Vec::with_capacity(waits.len());
            self.widen(bounds, waits, stop, |matcher| {
                // A matching changes only by growing.
                let unchanged =
                    outcomes.last().filter(|last| last[0] == matcher.unmatched.len() as f64);
                outcomes.push(unchanged.copied().unwrap_or_else(|| self.outcome(matcher, &ends)));
            })?;
            Ok(outcomes)
        };
        let solved: Vec<Vec<Outcome>> = series.par_iter().map(solve).collect::<Result<_>>()?;
        Ok(solved.concat())
    }

    /// The cover that [`Self::sweep`] scores for the last of these waits.
    pub fn replay(&self, bounds: &Bounds, waits: &[u32], stop: &Stop) -> Result<Paths> {
        Ok(self.paths(&self.widen(bounds, waits, stop, |_| {})?.next))
    }

    fn widest(&self, bounds: &Bounds, waits: &[u32]) -> Result<Links<'_>> {
        require!(!waits.is_empty() && waits.is_sorted(), "the maximum waits must be a rising list");
        Ok(self.links(&Bounds { max_wait: waits[waits.len() - 1], ..*bounds }))
    }

    fn widen(
        &self,
        bounds: &Bounds,
        waits: &[u32],
        stop: &Stop,
        mut visit: impl FnMut(&Matcher),
    ) -> Result<Matcher> {
        let mut links = self.widest(bounds, waits)?;
        links.remember_firsts();
        let mut loosest = Matcher::greedy(&links);
        loosest.maximise(&links, stop)?;
        links.max_wait = waits[0].min(ANY_WAIT);
        let mut matcher = Matcher::greedy(&links);
        for &wait in waits {
            if matcher.unmatched.len() > loosest.unmatched.len() {
                links.max_wait = wait.min(ANY_WAIT);
                matcher.maximise(&links, stop)?;
            }
            visit(&matcher);
        }
        Ok(matcher)
    }

    /// `ends` gives, by departure, its service's arrival and length. Sums are whole numbers, so
    /// plans that differ only in the order of their rakes score exactly alike.
    fn outcome(&self, matcher: &Matcher, ends: &[(u32, u32)]) -> Outcome {
        let (mut longest, mut most, mut empty) = ([0u64; 2], [0u64; 2], 0);
        let (mut sums, mut squares) = ([0u128; 2], [0u128; 2]);
        for first in (0..self.len()).filter(|&at| matcher.previous[at] == NONE) {
            let (mut departure, mut load, mut idle) = (first, [0u64; 2], [0u64; 2]);
            loop {
                let (arrival, metres) = (ends[departure].0 as usize, ends[departure].1);
                load = [load[0] + 1, load[1] + u64::from(metres)];
                if matcher.next[arrival] == NONE {
                    break;
                }
                departure = matcher.next[arrival] as usize;
                let wait = self.departures.time(departure) - self.arrivals.time(arrival);
                let link = [wait as u64, u64::from(matcher.metres[arrival])];
                longest = [longest[0].max(link[0]), longest[1].max(link[1])];
                idle = [idle[0] + link[0], idle[1] + link[1]];
            }
            empty += idle[1];
            for kind in 0..2 {
                most[kind] = most[kind].max(idle[kind]);
                sums[kind] += u128::from(load[kind]);
                squares[kind] += u128::from(load[kind]).pow(2);
            }
        }
        let fleet = matcher.unmatched.len() as u128;
        let spread =
            |k: usize| ((fleet * squares[k] - sums[k].pow(2)) as f64).sqrt() / fleet.max(1) as f64;
        let [wait, run, waiting, running] =
            [longest[0], longest[1], most[0], most[1]].map(|v| v as f64);
        [fleet as f64, wait, run, spread(0), spread(1), waiting, running, empty as f64]
    }
}
