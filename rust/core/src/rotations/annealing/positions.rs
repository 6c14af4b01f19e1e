//! The positions of the trips, and the trips' times.

use std::ops::Range;

use super::{Rules, Step, Trip};
use crate::NONE;
use crate::adjacency::Adjacency;

/// A trip as the search reads it, for one of its units.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub trip: u32,
    pub origin: u32,
    pub destination: u32,
    /// Both within the period.
    pub departure: u32,
    pub arrival: u32,
    pub duration: u32,
    pub metres: u32,
    /// How often the period ends during the trip.
    pub laps: u32,
    /// The pool or the group that may take it. That of a slot for all is [`NONE`].
    pool: u32,
    /// Whether its units all come, and whether they all go on, by [`Rules::ties`].
    pub is_tied: [bool; 2],
    /// Whether it is beyond those that the trip needs.
    pub is_spare: bool,
    pub is_optional: bool,
    pub is_visit: bool,
}

pub(super) struct Positions {
    pub all: Vec<Position>,
    /// By trip, its first position.
    first: Vec<u32>,
}

impl Positions {
    /// A service that the start leaves out has none.
    pub fn new(rules: &Rules, start: &[Step]) -> Self {
        let units = Adjacency::new(rules.trips.len(), start.iter().map(|it| (it.trip, it.pool)));
        let mut is_tied = vec![[false; 2]; rules.trips.len()];
        for &[from, to] in &rules.ties {
            is_tied[from as usize][1] = true;
            is_tied[to as usize][0] = true;
        }
        let mut all = Vec::new();
        let mut first = vec![0];
        for (trip, &Trip { run, visit_for, keeps_formation, .. }) in (0..).zip(&rules.trips) {
            let pools = units.of(trip);
            let is_mixed = pools.iter().any(|&pool| pool != pools[0]);
            let is_kept = visit_for.is_none() && (keeps_formation || is_mixed || pools.is_empty());
            let count = if is_kept { pools.len() as u32 } else { run.most };
            let arrival = u64::from(run.departure) + u64::from(run.duration);
            all.extend((0..count).map(|number| Position {
                trip,
                origin: run.origin,
                destination: run.destination,
                departure: run.departure,
                arrival: (arrival % u64::from(rules.period)) as u32,
                duration: run.duration,
                metres: run.metres,
                laps: (arrival / u64::from(rules.period)) as u32,
                pool: visit_for.unwrap_or_else(|| pools[if is_kept { number as usize } else { 0 }]),
                is_tied: is_tied[trip as usize],
                is_spare: number >= run.least,
                is_optional: number >= run.least && !is_kept,
                is_visit: visit_for.is_some(),
            }));
            first.push(all.len() as u32);
        }
        Self { all, first }
    }

    /// Whether some service can have several units.
    pub fn may_be_coupled(&self) -> bool {
        self.all.windows(2).any(|pair| pair[0].trip == pair[1].trip && !pair[0].is_visit)
    }

    pub fn numbers(&self) -> Range<u32> {
        0..self.all.len() as u32
    }

    #[inline]
    pub fn get(&self, position: u32) -> &Position {
        &self.all[position as usize]
    }

    pub fn of(&self, trip: u32) -> Range<u32> {
        self.first[trip as usize]..self.first[trip as usize + 1]
    }

    /// The pools whose units may take the position.
    pub fn pools(&self, rules: &Rules, position: u32) -> impl Iterator<Item = u32> + Clone {
        let Position { pool: own, is_visit, .. } = *self.get(position);
        let count = rules.pools.len() as u32;
        let candidates = if own < count { own..own + 1 } else { 0..count };
        candidates.filter(move |&at| {
            let pool = &rules.pools[at as usize];
            let is_meant = own == NONE || own == at || pool.group == Some(own);
            is_meant && (!is_visit || pool.makes_visits)
        })
    }

    /// The position of each step. Those that a trip needs are taken first.
    pub fn taken_by(&self, steps: &[Step]) -> Vec<u32> {
        let mut free = self.first.clone();
        let take = |step: &Step| {
            free[step.trip as usize] += 1;
            free[step.trip as usize] - 1
        };
        steps.iter().map(take).collect()
    }
}
