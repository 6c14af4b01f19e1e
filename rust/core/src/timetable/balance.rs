//! Evens out the work of rakes by exchanging their tails.

use super::links::Links;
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

impl Links<'_> {
    /// Swaps tails while that lowers the spread of services or of metres per rake, raises neither
    /// and adds no empty running. The result is a local optimum with the same number of rakes.
    pub fn balance(&self, rakes: &Paths, metres: &[u32], stop: &Stop) -> Result<Paths> {
        let count = self.timetable.len();
        require!(metres.len() == count, "each service needs a length");
        require!(
            rakes.values.iter().all(|&v| (v as usize) < count),
            "a rake names an unknown service"
        );
        let (departure, arrival) =
            (self.timetable.departures.positions(), self.timetable.arrivals.positions());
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
                    if let Some((i, j)) = self.best_cut(&rakes[first], &rakes[second]) {
                        let (tail, other) = (rakes[first].split_off(i), rakes[second].split_off(j));
                        rakes[first].extend(other);
                        rakes[second].extend(tail);
                        (changed[first], changed[second]) = (true, true);
                    }
                }
            }
        }
        let mut balanced = Paths::default();
        for rake in rakes {
            balanced.values.extend(rake.iter().map(|duty| duty.service));
            balanced.close();
        }
        Ok(balanced)
    }

    /// The empty run that joins a head to a tail, if they may be joined.
    fn joint(&self, head: &[Duty], tail: &[Duty]) -> Option<u64> {
        match (head.last(), tail.first()) {
            (Some(last), Some(first)) => self.metres(last.arrival, first.departure).map(u64::from),
            (None, None) => None,
            _ => Some(0),
        }
    }

    /// With the totals fixed, a spread falls exactly when the two rakes' difference does.
    fn best_cut(&self, a: &[Duty], b: &[Duty]) -> Option<(usize, usize)> {
        let total = |rake: &[Duty]| rake.iter().map(|duty| duty.metres).sum::<i64>();
        let apart = [a.len() as i64 - b.len() as i64, total(a) - total(b)];
        let (departures, arrivals) = (&self.timetable.departures, &self.timetable.arrivals);
        let (mut best, mut least) = (None, apart.map(i64::abs));
        let (mut from, mut heads_apart) = (0, 0);
        for i in 0..=a.len() {
            if i > 0 {
                heads_apart += a[i - 1].metres;
                while from < b.len()
                    && departures.time(b[from].departure) < arrivals.time(a[i - 1].arrival)
                {
                    heads_apart -= b[from].metres;
                    from += 1;
                }
            }
            let mut metres = heads_apart;
            for j in from..=b.len() {
                if j > 0
                    && i < a.len()
                    && arrivals.time(b[j - 1].arrival) > departures.time(a[i].departure)
                {
                    break;
                }
                let after =
                    [2 * (i as i64 - j as i64) - apart[0], 2 * metres - apart[1]].map(i64::abs);
                if after[0] <= apart[0].abs() && after[1] <= apart[1].abs() && after < least {
                    let both = |x: Option<u64>, y: Option<u64>| Some(x? + y?);
                    let new = both(self.joint(&a[..i], &b[j..]), self.joint(&b[..j], &a[i..]));
                    let old = || both(self.joint(&a[..i], &a[i..]), self.joint(&b[..j], &b[j..]));
                    if new.is_some() && new <= old() {
                        (best, least) = (Some((i, j)), after);
                    }
                }
                metres -= b.get(j).map_or(0, |duty| duty.metres);
            }
        }
        best
    }
}
