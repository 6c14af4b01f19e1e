//! A conflict-free timetable for given deadhead routes.
//!
//! A *leg* is a run in one direction without stopping: from a depot or a switch, to a switch or the
//! origin of a service. All trains take the same running times, so a leg is fixed by its *offset*,
//! the time at which it would have passed the start of its direction. Trains wait only in depots,
//! at switches and at their origins. Legs are placed as early as possible in an order of priority,
//! and a seeded local search exchanges places in that order.

use super::legs::{FOREVER, Leg, Schedule};
use super::placer::Placer;
use crate::error::require;
use crate::random::Random;
use crate::{NONE, Result, Stop};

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
