//! The room that is left in each depot, at each station and at each charger. A place is fullest as
//! a unit enters, so only those moments count.

use std::ops::Range;

use super::connections::{Connector, Stay};
use super::positions::Positions;
use super::{Room, Rules};
use crate::NONE;

/// The depots, then the stations if they have rules, and then the chargers.
pub(super) struct Places(Vec<Place>);

struct Place {
    period: i64,
    moments: Vec<u32>,
    /// By moment, the units and the length that are free. One that has no limit is empty.
    free: [Vec<i32>; 2],
}

impl Places {
    pub fn new(rules: &Rules, positions: &Positions) -> Self {
        let depots = rules.depots.iter().map(|depot| depot.room);
        let chargers = rules.chargers.iter().map(|it| Room { places: it.places, length: NONE });
        let rooms = depots.chain(rules.stations.iter().map(|it| it.room)).chain(chargers);
        Self((0..).zip(rooms).map(|(at, room)| Place::new(rules, positions, at, room)).collect())
    }

    /// For a unit of this length.
    #[inline]
    pub fn fit(&self, stays: impl IntoIterator<Item = Stay>, length: u32) -> bool {
        stays.into_iter().all(|stay| self.0[stay.place as usize].fits(stay, length))
    }

    /// Takes room for so many units of this length; -1 gives that of one back.
    pub fn take(&mut self, stays: impl IntoIterator<Item = Stay>, length: u32, units: i32) {
        for stay in stays {
            self.0[stay.place as usize].take(stay, [units, units * length as i32]);
        }
    }
}

impl Place {
    fn new(rules: &Rules, positions: &Positions, place: u32, room: Room) -> Self {
        let limits = [room.places, room.length];
        let mut moments = Vec::new();
        for position in positions.numbers().filter(|_| limits != [NONE; 2]) {
            for pool in positions.pools(rules, position) {
                Connector::new(rules, pool).entries(positions.get(position), place, &mut moments);
            }
        }
        moments.sort_unstable();
        moments.dedup();
        let free =
            |most: u32| vec![most.min(1 << 30) as i32; moments.len() * usize::from(most != NONE)];
        Self { period: rules.period.into(), free: limits.map(free), moments }
    }

    /// The whole periods of a stay, and the moments of the rest, before and after the period's end.
    fn parts(&self, stay: Stay) -> (i32, [Range<usize>; 2]) {
        let before = |time: i64| self.moments.partition_point(|&each| i64::from(each) < time);
        let leaves = i64::from(stay.enters) + stay.seconds % self.period;
        let rest = [before(stay.enters.into())..before(leaves), 0..before(leaves - self.period)];
        ((stay.seconds / self.period) as i32, rest)
    }

    fn fits(&self, stay: Stay, length: u32) -> bool {
        let (laps, rest) = self.parts(stay);
        let least = |part: &[i32]| part.iter().copied().min().unwrap_or(i32::MAX);
        let has_room = |(free, size): (&Vec<i32>, i32)| {
            let in_the_rest =
                rest.iter().all(|part| least(&free[part.clone()]) >= (laps + 1) * size);
            in_the_rest && (laps == 0 || least(free) >= laps * size)
        };
        self.free.iter().zip([1, length as i32]).filter(|(free, _)| !free.is_empty()).all(has_room)
    }

    fn take(&mut self, stay: Stay, sizes: [i32; 2]) {
        let (laps, rest) = self.parts(stay);
        for (free, size) in self.free.iter_mut().zip(sizes).filter(|(free, _)| !free.is_empty()) {
            if laps > 0 {
                free.iter_mut().for_each(|free| *free -= laps * size);
            }
            for part in rest.clone() {
                free[part].iter_mut().for_each(|free| *free -= size);
            }
        }
    }
}
