//! The free places of each depot. A depot is fullest as a unit enters, so only those moments count.

use std::ops::Range;

use super::Rules;
use super::connections::{Connector, Stay};
use super::positions::Positions;

pub(super) struct Depot {
    period: i64,
    moments: Vec<u32>,
    free: Vec<i32>,
}

impl Depot {
    pub fn new(rules: &Rules, positions: &Positions, depot: u32) -> Self {
        let entries = |position: u32| {
            let enters =
                move |pool| Connector::new(rules, pool).enters(positions.get(position), depot);
            positions.pools(rules, position).filter_map(enters)
        };
        let mut moments: Vec<u32> = positions.numbers().flat_map(entries).collect();
        moments.sort_unstable();
        moments.dedup();
        let [_, places] = rules.depots[depot as usize];
        let free = vec![places.min(1 << 30) as i32; moments.len()];
        Self { period: rules.period.into(), moments, free }
    }

    /// The whole periods of a stay, and the moments of the rest, before and after the period's end.
    fn parts(&self, stay: Stay) -> (i32, [Range<usize>; 2]) {
        let before = |time: i64| self.moments.partition_point(|&each| i64::from(each) < time);
        let leaves = i64::from(stay.enters) + stay.seconds % self.period;
        let rest = [before(stay.enters.into())..before(leaves), 0..before(leaves - self.period)];
        ((stay.seconds / self.period) as i32, rest)
    }

    pub fn fits(&self, stay: Stay) -> bool {
        let (laps, rest) = self.parts(stay);
        let least = |part: &[i32]| part.iter().copied().min().unwrap_or(i32::MAX);
        let in_the_rest = rest.into_iter().all(|part| least(&self.free[part]) > laps);
        in_the_rest && (laps == 0 || least(&self.free) >= laps)
    }

    /// Takes so many places for the stay; -1 gives one back.
    pub fn take(&mut self, stay: Stay, units: i32) {
        let (laps, rest) = self.parts(stay);
        if laps > 0 {
            self.free.iter_mut().for_each(|free| *free -= laps * units);
        }
        for part in rest {
            self.free[part].iter_mut().for_each(|free| *free -= units);
        }
    }
}
