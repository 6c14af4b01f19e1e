//! Evens out the work of rakes by exchanging their tails.

use super::Timetable;
use super::connections::Connections;
use crate::error::require;
use crate::{Paths, Result, Stop};

/// One service of a rake.
#[derive(Clone, Copy)]
struct Duty {
    service: u32,
    departure: usize,
    arrival: usize,
    metres: i64,
}

/// How far two rakes are apart. Less is better, in the order of the fields.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Imbalance {
    services: i64,
    metres: i64,
}

/// How many services each of two rakes keeps, before it takes the other's rest.
#[derive(Clone, Copy)]
struct Cut {
    first: usize,
    second: usize,
}

impl Connections<'_> {
    /// Swaps tails while that lowers the spread of services or of `metres` per rake, raises neither
    /// and adds no empty running. The result is a local optimum with the same number of rakes.
    ///
    /// ```
    /// # use railgraph_core::{Paths, Stop};
    /// # use railgraph_core::timetable::{Bounds, Services, Timetable, Track};
    /// let services = Services {
    ///     departure: &[0, 0, 100, 200],
    ///     arrival: &[50, 50, 150, 250],
    ///     origin: &[0; 4],
    ///     destination: &[0; 4],
    ///     pool: &[0; 4],
    /// };
    /// let stop = Stop::default();
    /// let timetable = Timetable::new(&services, &Track::default(), &stop)?;
    /// let uneven = Paths::from_iter([vec![0, 2, 3], vec![1]]);
    /// let even = timetable.connections(&Bounds::default()).balance(&uneven, &[1; 4], &stop)?;
    /// assert_eq!(even, Paths::from_iter([[0, 2], [1, 3]]));
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn balance(&self, rakes: &Paths, metres: &[u32], stop: &Stop) -> Result<Paths> {
        let count = self.timetable.len();
        require!(metres.len() == count, "each service needs a length");
        let known = rakes.values.iter().all(|&service| (service as usize) < count);
        require!(known, "a rake names an unknown service");
        let departure = self.timetable.departures.positions();
        let arrival = self.timetable.arrivals.positions();
        let duty = |&service: &u32| Duty {
            service,
            departure: departure[service as usize] as usize,
            arrival: arrival[service as usize] as usize,
            metres: metres[service as usize].into(),
        };
        let mut rakes: Vec<Vec<Duty>> =
            rakes.iter().map(|rake| rake.iter().map(duty).collect()).collect();
        let mut changed = vec![true; rakes.len()];
        while changed.contains(&true) {
            let fresh = std::mem::replace(&mut changed, vec![false; rakes.len()]);
            for second in 1..rakes.len() {
                stop.check()?;
                for first in (0..second).filter(|&first| fresh[first] || fresh[second]) {
                    let Some(cut) = self.best_cut(&rakes[first], &rakes[second]) else { continue };
                    let first_tail = rakes[first].split_off(cut.first);
                    let second_tail = rakes[second].split_off(cut.second);
                    rakes[first].extend(second_tail);
                    rakes[second].extend(first_tail);
                    changed[first] = true;
                    changed[second] = true;
                }
            }
        }
        let services = |rake: &Vec<Duty>| rake.iter().map(|duty| duty.service).collect::<Vec<_>>();
        Ok(rakes.iter().map(services).collect())
    }

    /// The empty run that joins a head to a tail, if they may be joined.
    fn joint(&self, head: &[Duty], tail: &[Duty]) -> Option<u64> {
        match (head.last(), tail.first()) {
            (Some(last), Some(first)) => self.metres(last.arrival, first.departure).map(u64::from),
            (None, None) => None,
            _ => Some(0),
        }
    }

    /// Whether the tails may be swapped there, with no more empty running.
    fn may_swap(&self, first: &[Duty], second: &[Duty], cut: Cut) -> bool {
        let (head, tail) = first.split_at(cut.first);
        let (other_head, other_tail) = second.split_at(cut.second);
        let swapped = || Some(self.joint(head, other_tail)? + self.joint(other_head, tail)?);
        let as_is = || Some(self.joint(head, tail)? + self.joint(other_head, other_tail)?);
        swapped().is_some_and(|metres| Some(metres) <= as_is())
    }

    /// With the totals fixed, a spread falls exactly when the two rakes' difference does.
    fn best_cut(&self, first: &[Duty], second: &[Duty]) -> Option<Cut> {
        let Timetable { departures, arrivals, .. } = self.timetable;
        let overlap = |before: &Duty, after: &Duty| {
            departures.time(after.departure) < arrivals.time(before.arrival)
        };
        let total = |rake: &[Duty]| rake.iter().map(|duty| duty.metres).sum::<i64>();
        let more_services = first.len() as i64 - second.len() as i64;
        let more_metres = total(first) - total(second);
        let now = Imbalance { services: more_services.abs(), metres: more_metres.abs() };
        let mut least = now;
        let mut best = None;
        // The fewest services that the second must keep, and how much longer the first's head is
        // then.
        let mut fewest = 0;
        let mut heads_apart = 0;
        for kept in 0..=first.len() {
            if let Some(last) = first[..kept].last() {
                heads_apart += last.metres;
                while fewest < second.len() && overlap(last, &second[fewest]) {
                    heads_apart -= second[fewest].metres;
                    fewest += 1;
                }
            }
            let mut metres = heads_apart;
            for other in fewest..=second.len() {
                if other > 0 && kept < first.len() && overlap(&second[other - 1], &first[kept]) {
                    break;
                }
                let after = Imbalance {
                    services: (2 * (kept as i64 - other as i64) - more_services).abs(),
                    metres: (2 * metres - more_metres).abs(),
                };
                let cut = Cut { first: kept, second: other };
                let no_worse = after.services <= now.services && after.metres <= now.metres;
                if no_worse && after < least && self.may_swap(first, second, cut) {
                    best = Some(cut);
                    least = after;
                }
                metres -= second.get(other).map_or(0, |duty| duty.metres);
            }
        }
        best
    }
}
