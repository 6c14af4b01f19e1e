//! The positions of the trips, and the trips' times.

use std::ops::Range;

use super::{Rules, Step, Trip};
use crate::NONE;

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
    pub is_optional: bool,
    pub is_visit: bool,
}

pub(super) struct Positions {
    pub all: Vec<Position>,
    /// By trip, its first position.
    first: Vec<u32>,
    /// By trip, its pool or its group. That of a slot for all is [`NONE`].
    pool: Vec<u32>,
}

impl Positions {
    /// A service that the start leaves out has none.
    pub fn new(rules: &Rules, start: &[Step]) -> Self {
        let mut pool = vec![NONE; rules.trips.len()];
        start.iter().for_each(|step| pool[step.trip as usize] = step.pool);
        let mut all = Vec::new();
        let mut first = vec![0];
        for (trip, (&Trip { run, visit_for, .. }, pool)) in
            (0..).zip(rules.trips.iter().zip(&mut pool))
        {
            let count = if visit_for.is_some() || *pool != NONE { run.most } else { 0 };
            *pool = visit_for.unwrap_or(*pool);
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
                is_optional: number >= run.least,
                is_visit: visit_for.is_some(),
            }));
            first.push(all.len() as u32);
        }
        Self { all, first, pool }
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
        let Position { trip, is_visit, .. } = *self.get(position);
        let own = self.pool[trip as usize];
        let count = rules.pools.len() as u32;
        let candidates = if own < count { own..own + 1 } else { 0..count };
        candidates.filter(move |&at| {
            let pool = &rules.pools[at as usize];
            let is_meant = own == NONE || own == at || pool.group == Some(own);
            is_meant && (!is_visit || pool.needs_visits())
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
