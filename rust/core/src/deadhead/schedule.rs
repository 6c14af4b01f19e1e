//! A conflict-free timetable for given deadhead routes.
//!
//! A *leg* is a run in one direction without stopping: from a depot or a switch, to a switch or the
//! origin of a service. All trains take the same running times, so a leg is fixed by its *offset*,
//! the time at which it would have passed the start of its direction. Trains wait only in depots,
//! at switches and at their origins. Legs are placed as early as possible in an order of priority,
//! and a seeded local search exchanges places in that order.

use super::placer::{FOREVER, Placer};
use crate::error::require;
use crate::random::Random;
use crate::{NONE, Result, Stop};

/// The least seconds between two trains at a depot or a switch.
#[derive(Clone, Copy, Debug, Default)]
pub struct Headways {
    /// If they go the same way.
    pub same_way: i64,
    /// Whichever way they go.
    pub any_way: i64,
}

/// One leg; an indirect route's second leg directly follows its first. Times are seconds.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    /// Its direction.
    pub down: bool,
    /// The time from the start of that direction to its first station. These times rise strictly
    /// along the line, so they also name the stations.
    pub from: i64,
    /// The same for its last station.
    pub to: i64,
    /// The depot it starts from, or [`NONE`].
    pub depot: u32,
    /// The switch it starts from or ends at, or [`NONE`].
    pub switch: u32,
    /// The time from the depot or through the switch to the first station.
    pub lead: i64,
    /// Those of the route's depot.
    pub depot_headways: Headways,
    /// Those of the route's switch.
    pub switch_headways: Headways,
    /// When the service leaves its origin, if that is known.
    pub departure: Option<i64>,
}

impl Leg {
    /// Whether it ends at the service's origin.
    pub(super) fn is_last(&self) -> bool {
        self.switch == NONE || self.depot == NONE
    }

    /// As an offset, until when the train stands at its origin.
    pub(super) fn held_until(&self) -> i64 {
        self.departure.map_or(FOREVER, |departure| departure - self.to)
    }
}

/// What kept a leg from running earlier.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Cause {
    /// It leaves as the depot opens.
    Nothing,
    /// A depot's headway.
    Depot,
    /// A switch's headway.
    Switch,
    /// The headway on the line.
    Line,
    /// It had to let another train through its origin first, or wait for one to leave its own.
    Origin,
}

/// What last held a leg back.
#[derive(Clone, Copy, Debug)]
pub struct Delay {
    /// The rule.
    pub cause: Cause,
    /// The other leg, or [`NONE`].
    pub other: u32,
}

/// A timetable, by leg. Depots open at 0.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// The leg passes a station at its offset plus that station's time.
    pub offsets: Vec<i64>,
    /// Why it is no earlier.
    pub delays: Vec<Delay>,
}

/// Times the legs so that they keep all headways, and no train passes one that stands at its
/// origin.
///
/// It aims for the least lateness, then the earliest time at which all trains are ready, then the
/// least sum of those times. It is a heuristic of this crate's own, with no proof. `effort` bounds
/// the pairs of legs that the search compares. A train waits in its depot rather than at a switch,
/// but not beyond the `period`.
///
/// ```
/// use railgraph_core::deadhead::{Headways, Leg, schedule};
/// use railgraph_core::{NONE, Stop};
/// let near = Leg {
///     down: false,
///     from: 0,
///     to: 100,
///     depot: 0,
///     switch: NONE,
///     lead: 30,
///     depot_headways: Headways { same_way: 180, any_way: 60 },
///     switch_headways: Headways::default(),
///     departure: None,
/// };
/// let far = Leg { to: 500, ..near };
/// // The train for the far origin leaves first, or the other would stand in its way.
/// assert_eq!(schedule(&[near, far], 120, 3600, 1000, &Stop::default())?.offsets, [210, 30]);
/// # Ok::<(), railgraph_core::Error>(())
/// ```
pub fn schedule(
    legs: &[Leg],
    headway: i64,
    period: i64,
    effort: usize,
    stop: &Stop,
) -> Result<Schedule> {
    let goes_on = |at: usize| legs.get(at).is_some_and(|leg| leg.depot == NONE);
    let paired = (0..legs.len()).all(|at| legs[at].is_last() != goes_on(at + 1));
    require!(paired && !goes_on(0), "legs must pair up");
    let mut placer = Placer::new(legs, headway);
    // First legs before last ones, each with the farthest origin first: no train is ever shut in.
    let mut order: Vec<usize> = (0..legs.len()).collect();
    order.sort_by_key(|&at| {
        let last = if legs[at].is_last() { &legs[at] } else { &legs[at + 1] };
        (legs[at].is_last(), -last.to, last.departure.unwrap_or(FOREVER))
    });
    let mut score = placer.place(&order, stop)?.expect("this order is always feasible");
    let mut best = placer.schedule.clone();
    let mut random = Random::default();
    let effort_per_trial = legs.len().pow(2) / 2 + 50;
    for _ in 0..(effort / effort_per_trial).min(legs.len().pow(3)) {
        let mut trial = order.clone();
        let moves = if random.below(3) == 2 { 2 } else { 1 };
        for _ in 0..moves {
            let leg = trial.remove(random.below(legs.len()));
            trial.insert(random.below(legs.len()), leg);
        }
        if let Some(new) = placer.place(&trial, stop)?
            && new <= score
        {
            score = new;
            order = trial;
            best = placer.schedule.clone();
        }
    }
    placer.schedule = best;
    placer.wait_in_depots(period, stop)?;
    Ok(placer.schedule)
}
