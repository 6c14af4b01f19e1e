//! A conflict-free timetable for given deadhead routes.
//!
//! A *leg* is a run in one direction without stopping: from a depot or a switch, to a switch or the
//! origin of a service. All trains take the same running times, so a leg is fixed by its *offset*,
//! the time at which it would have passed the start of its direction. Trains wait only in depots,
//! at switches and at their origins. Legs are placed as early as possible in an order of priority,
//! and a seeded local search exchanges places in that order.

use crate::error::require;
use crate::random::Random;
use crate::{NONE, Result, Stop};

const FOREVER: i64 = i64::MAX / 8;
/// A late train counts as this many seconds of lateness on top of its own.
const PER_LATE_TRAIN: i64 = 600;

/// One leg; an indirect route's second leg directly follows its first. Times are seconds.
#[derive(Clone, Copy)]
pub struct Leg {
    pub down: bool,
    /// The times from the start of the direction to the first and the last station. They rise
    /// strictly along the line, so they also name the stations.
    pub from: i64,
    pub to: i64,
    /// The depot it starts from, or [`NONE`]; the switch it starts from or ends at, or [`NONE`].
    pub depot: u32,
    pub switch: u32,
    /// The time from the depot or through the switch to the first station.
    pub lead: i64,
    /// The depot's and the switch's headways: in the same direction, and in any.
    pub depot_headways: [i64; 2],
    pub switch_headways: [i64; 2],
    /// When the service leaves its origin, if that is known.
    pub departure: Option<i64>,
}

impl Leg {
    fn is_last(&self) -> bool {
        self.switch == NONE || self.depot == NONE
    }

    /// As an offset, until when the train stands at its origin.
    fn held_until(&self) -> i64 {
        self.departure.map_or(FOREVER, |departure| departure - self.to)
    }
}

/// What kept a leg from running earlier.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Cause {
    Nothing,
    Depot,
    Switch,
    Line,
    /// It had to let another train through its origin first, or wait for one to leave its own.
    Origin,
}

/// By leg, its offset, and the cause and the other leg that last held it back. Depots open at 0.
#[derive(Clone)]
pub struct Schedule {
    pub offsets: Vec<i64>,
    pub causes: Vec<(Cause, u32)>,
}

struct Placer<'a> {
    legs: &'a [Leg],
    headway: i64,
    placed: Vec<bool>,
    schedule: Schedule,
    /// Open intervals of offsets that the leg in hand cannot have.
    forbidden: Vec<(i64, i64, Cause, u32)>,
}

/// Minimises lateness, then the time at which all trains are ready, then the sum of those times.
/// `effort` bounds the pairs of legs that the search compares.
pub fn schedule(legs: &[Leg], headway: i64, effort: usize, stop: &Stop) -> Result<Schedule> {
    let paired =
        |at: usize| legs[at].is_last() != legs.get(at + 1).is_some_and(|next| next.depot == NONE);
    require!(
        (0..legs.len()).all(paired) && legs.first().is_none_or(|leg| leg.depot != NONE),
        "legs must pair up"
    );
    let empty =
        Schedule { offsets: vec![0; legs.len()], causes: vec![(Cause::Nothing, NONE); legs.len()] };
    let mut placer =
        Placer { legs, headway, placed: Vec::new(), schedule: empty, forbidden: Vec::new() };
    // First legs before last ones, each with the farthest origin first: no train is ever shut in.
    let mut order: Vec<usize> = (0..legs.len()).collect();
    order.sort_by_key(|&at| {
        let last = &legs[at + usize::from(!legs[at].is_last())];
        (legs[at].is_last(), -last.to, last.departure.unwrap_or(FOREVER))
    });
    let mut score = placer.place(&order, stop)?.expect("this order is always feasible");
    let (mut best, mut random) = (placer.schedule.clone(), Random::default());
    for _ in 0..(effort / (legs.len().pow(2) / 2 + 50)).min(legs.len().pow(3)) {
        let mut trial = order.clone();
        for _ in 0..1 + random.below(3) / 2 {
            let leg = trial.remove(random.below(legs.len()));
            trial.insert(random.below(legs.len()), leg);
        }
        if let Some(new) = placer.place(&trial, stop)?.filter(|new| *new <= score) {
            (score, order, best) = (new, trial, placer.schedule.clone());
        }
    }
    placer.schedule = best;
    placer.wait_in_depots(stop)?;
    Ok(placer.schedule)
}

impl Placer<'_> {
    fn place(&mut self, order: &[usize], stop: &Stop) -> Result<Option<[i64; 3]>> {
        self.placed = vec![false; self.legs.len()];
        let mut score = [0; 3];
        for (count, &at) in order.iter().enumerate() {
            stop.check()?;
            let leg = &self.legs[at];
            let (ready, mut cause) = match leg.depot {
                NONE if !self.placed[at - 1] => return Ok(None),
                NONE => (
                    self.schedule.offsets[at - 1] + self.legs[at - 1].to,
                    self.schedule.causes[at - 1],
                ),
                _ => (0, (Cause::Nothing, NONE)),
            };
            let mut offset = ready + leg.lead - leg.from;
            self.forbidden.clear();
            order[..count].iter().for_each(|&other| self.keep_apart(at, other));
            self.forbidden.retain(|interval| interval.1 > offset);
            self.forbidden.sort_unstable_by_key(|interval| (interval.0, interval.3));
            for &(from, to, why, other) in &self.forbidden {
                if from < offset && offset < to {
                    (offset, cause) = (to, (why, other));
                }
            }
            if offset > FOREVER / 2 {
                return Ok(None);
            }
            (self.schedule.offsets[at], self.schedule.causes[at], self.placed[at]) =
                (offset, cause, true);
            if leg.is_last() {
                let late = offset - leg.held_until();
                score = [
                    score[0] + if late > 0 { late + PER_LATE_TRAIN } else { 0 },
                    score[1].max(offset + leg.to),
                    score[2] + offset,
                ];
            }
        }
        Ok(Some(score))
    }

    /// Puts off each first leg as far as it goes, so that trains wait in the depot, not the switch.
    fn wait_in_depots(&mut self, stop: &Stop) -> Result<()> {
        self.placed.fill(true);
        let mut firsts: Vec<usize> =
            (0..self.legs.len()).filter(|&at| !self.legs[at].is_last()).collect();
        firsts.sort_by_key(|&at| -(self.schedule.offsets[at] + self.legs[at].from));
        for at in firsts {
            stop.check()?;
            let (next, offsets) = (&self.legs[at + 1], &self.schedule.offsets);
            let mut offset = offsets[at + 1] + next.from - next.lead - self.legs[at].to;
            self.forbidden.clear();
            (0..self.legs.len())
                .filter(|&other| other != at)
                .for_each(|other| self.keep_apart(at, other));
            self.forbidden.sort_unstable_by_key(|interval| -interval.1);
            for &(from, to, ..) in &self.forbidden {
                if from < offset && offset < to {
                    offset = from;
                }
            }
            self.schedule.offsets[at] = offset;
        }
        Ok(())
    }

    /// Notes the offsets of leg `at` that conflict with the placed leg `other`.
    #[inline]
    fn keep_apart(&mut self, at: usize, other: usize) {
        let (a, b, offsets, headway) =
            (&self.legs[at], &self.legs[other], &self.schedule.offsets, self.headway);
        let (theirs, same_way) = (offsets[other], a.down == b.down);
        // `before` says which of the two must go first, if that is settled.
        let mut forbid = |around: i64, gap: i64, before: Option<bool>, why| {
            let from = if before == Some(false) { -FOREVER } else { around - gap };
            self.forbidden.push((
                from,
                if before == Some(true) { FOREVER } else { around + gap },
                why,
                other as u32,
            ));
        };
        let gap =
            |headways: [i64; 2]| if same_way { headways[0].max(headways[1]) } else { headways[1] };
        if a.depot == b.depot && a.depot != NONE {
            forbid(
                theirs + b.from - b.lead - a.from + a.lead,
                gap(a.depot_headways),
                None,
                Cause::Depot,
            );
        }
        if a.switch == b.switch && a.switch != NONE && a.is_last() == b.is_last() {
            // Trains leave a switch in the order in which they entered it.
            if !a.is_last() {
                let before = self.placed[at + 1] && offsets[at + 1] < offsets[other + 1];
                forbid(
                    theirs + b.to - a.to,
                    gap(a.switch_headways),
                    same_way.then_some(before),
                    Cause::Switch,
                );
            } else if same_way {
                forbid(
                    theirs,
                    gap(a.switch_headways),
                    Some(offsets[at - 1] < offsets[other - 1]),
                    Cause::Switch,
                );
            }
        }
        if !same_way || a.to < b.from || b.to < a.from {
            return;
        }
        if a.is_last() && b.is_last() && a.to == b.to {
            let before =
                (a.held_until() != b.held_until()).then(|| a.held_until() < b.held_until());
            forbid(theirs, headway, before, Cause::Line);
        } else if a.is_last() && a.to <= b.to && a.held_until() + headway > theirs {
            forbid(theirs, headway, Some(false), Cause::Origin);
        } else if b.is_last() && b.to <= a.to && b.held_until() > theirs {
            self.forbidden.push((
                theirs - headway,
                b.held_until() + headway,
                Cause::Origin,
                other as u32,
            ));
        } else {
            forbid(theirs, headway, None, Cause::Line);
        }
    }
}
