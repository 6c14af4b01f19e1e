//! Numbers the places where services start and end.

use rustc_hash::FxHashMap;

use super::Services;
use crate::NONE;

/// A station as one pool sees it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub pool: u32,
    pub station: u32,
}

/// The places in the order of their first use, and by service the numbers of its two.
pub(super) struct Places {
    pub all: Vec<Place>,
    pub from: Vec<u32>,
    pub to: Vec<u32>,
}

impl Places {
    /// Stations and pools are nearly always small numbers, which a table finds faster than a map.
    pub fn new(services: &Services) -> Self {
        // No number is above all their bits together, and those are quicker to find than the
        // largest.
        let above =
            |numbers: &[u32]| u64::from(numbers.iter().fold(0, |bits, each| bits | each)) + 1;
        let stations = above(services.origin).max(above(services.destination));
        let cells = stations.saturating_mul(above(services.pool));
        if cells <= 8 * services.pool.len() as u64 {
            let cell =
                |place: Place| (u64::from(place.pool) * stations) as usize + place.station as usize;
            let mut table = vec![NONE; cells as usize];
            Self::numbered(services, |place, next| {
                let known = &mut table[cell(place)];
                if *known == NONE {
                    *known = next;
                }
                *known
            })
        } else {
            let mut map = FxHashMap::default();
            Self::numbered(services, |place, next| *map.entry(place).or_insert(next))
        }
    }

    /// `number` gives a place's number, which for a new one is the next.
    fn numbered(services: &Services, mut number: impl FnMut(Place, u32) -> u32) -> Self {
        let mut all = Vec::new();
        let [from, to] = [services.origin, services.destination].map(|stations| {
            let mut numbers = vec![0; stations.len()];
            for (found, (&pool, &station)) in
                numbers.iter_mut().zip(services.pool.iter().zip(stations))
            {
                let place = Place { pool, station };
                *found = number(place, all.len() as u32);
                if *found as usize == all.len() {
                    all.push(place);
                }
            }
            numbers
        });
        Self { all, from, to }
    }
}
