//! How alike the days are: whether a service turns into the same next one on each.

use super::Rules;
use super::positions::Positions;
use crate::adjacency::Adjacency;

/// A service's connections that differ from its usual ones, and the pairs of them that agree.
#[derive(Clone, Copy, Default)]
pub(super) struct Irregularity {
    pub irregular: i64,
    pub agreeing: i64,
}

pub(super) struct Regularity {
    /// By service, the trips that end with it.
    trips: Adjacency,
    pub known: Vec<Irregularity>,
    /// As the next service and the number of the unit that makes that connection, and then counts.
    keys: Vec<(u32, u32)>,
    counts: Vec<i64>,
}

impl Regularity {
    pub fn new(rules: &Rules, positions: &Positions) -> Self {
        let services = rules.trips.iter().map(|trip| trip.services[1] as usize + 1).max();
        let all = (0..).zip(&rules.trips);
        let run =
            all.filter(|&(at, trip)| trip.visit_for.is_none() && !positions.of(at).is_empty());
        let services = services.unwrap_or(0);
        let trips = Adjacency::new(services, run.map(|(at, trip)| (trip.services[1], at)));
        Self {
            trips,
            known: vec![Irregularity::default(); services],
            keys: Vec::new(),
            counts: Vec::new(),
        }
    }

    pub fn trips_of(&self, service: u32) -> &[u32] {
        self.trips.of(service)
    }

    /// Counts the service's irregularity anew, and returns how it changed. `follower` gives the
    /// service that follows a position, if the position is used.
    pub fn update(
        &mut self,
        rules: &Rules,
        positions: &Positions,
        service: u32,
        follower: impl Fn(u32) -> Option<u32>,
    ) -> Irregularity {
        let trips = self.trips.of(service);
        self.keys.clear();
        for &trip in trips {
            let first = self.keys.len();
            for next in positions.of(trip).filter_map(&follower) {
                let earlier = self.keys[first..].iter().filter(|&&(each, _)| each == next).count();
                self.keys.push((next, earlier as u32));
            }
        }
        self.keys.sort_unstable();
        self.counts.clear();
        self.counts.extend(self.keys.chunk_by(PartialEq::eq).map(|same| same.len() as i64));
        self.counts.sort_unstable();
        let needed = trips.iter().map(|&trip| rules.trips[trip as usize].run.least).min();
        let needed = needed.unwrap_or(0) as usize;
        let usual: i64 = self.counts.iter().rev().take(needed).sum();
        let irregularity = Irregularity {
            irregular: (needed * trips.len()) as i64 - usual,
            agreeing: self.counts.iter().map(|count| count * (count - 1) / 2).sum(),
        };
        let before = std::mem::replace(&mut self.known[service as usize], irregularity);
        Irregularity {
            irregular: irregularity.irregular - before.irregular,
            agreeing: irregularity.agreeing - before.agreeing,
        }
    }
}
