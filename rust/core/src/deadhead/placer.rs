//! Places legs one by one, each as early as those before it allow.

use super::legs::{Cause, Delay, FOREVER, Headways, Leg, Schedule};
use crate::{NONE, Result, Stop};

const NO_DELAY: Delay = Delay { cause: Cause::Nothing, other: NONE };

/// Less is better, in the order of the fields.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) struct Score {
    lateness: i64,
    all_ready: i64,
    total: i64,
}

/// An open interval of offsets that the leg in hand cannot have.
struct Forbidden {
    from: i64,
    to: i64,
    delay: Delay,
}

impl Forbidden {
    fn holds(&self, offset: i64) -> bool {
        self.from < offset && offset < self.to
    }
}

/// Where the leg in hand must stand relative to another.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    Before,
    After,
    Either,
}

impl Order {
    fn before_if(condition: bool) -> Self {
        if condition { Self::Before } else { Self::After }
    }
}

impl Headways {
    fn between(&self, ours: &Leg, theirs: &Leg) -> i64 {
        if ours.down == theirs.down { self.same_way.max(self.any_way) } else { self.any_way }
    }
}

pub(super) struct Placer<'a> {
    legs: &'a [Leg],
    headway: i64,
    placed: Vec<bool>,
    pub schedule: Schedule,
    forbidden: Vec<Forbidden>,
}

impl<'a> Placer<'a> {
    pub fn new(legs: &'a [Leg], headway: i64) -> Self {
        let schedule =
            Schedule { offsets: vec![0; legs.len()], delays: vec![NO_DELAY; legs.len()] };
        Self { legs, headway, placed: vec![false; legs.len()], schedule, forbidden: Vec::new() }
    }

    /// Places all legs in this order; `None` if that shuts one in.
    pub fn place(&mut self, order: &[usize], stop: &Stop) -> Result<Option<Score>> {
        self.placed.fill(false);
        let mut score = Score::default();
        for (count, &at) in order.iter().enumerate() {
            stop.check()?;
            let Some(offset) = self.place_one(at, &order[..count]) else { return Ok(None) };
            let leg = &self.legs[at];
            if leg.is_last() {
                score.lateness += (offset - leg.held_until()).max(0);
                score.all_ready = score.all_ready.max(offset + leg.to);
                score.total += offset;
            }
        }
        Ok(Some(score))
    }

    fn place_one(&mut self, at: usize, earlier: &[usize]) -> Option<i64> {
        let leg = &self.legs[at];
        let mut offset = leg.lead - leg.from;
        let mut delay = NO_DELAY;
        if leg.depot == NONE {
            if !self.placed[at - 1] {
                return None;
            }
            offset += self.schedule.offsets[at - 1] + self.legs[at - 1].to;
            delay = self.schedule.delays[at - 1];
        }
        self.forbidden.clear();
        earlier.iter().for_each(|&other| self.keep_apart(at, other));
        self.forbidden.retain(|interval| interval.to > offset);
        self.forbidden.sort_unstable_by_key(|interval| (interval.from, interval.delay.other));
        for interval in &self.forbidden {
            if interval.holds(offset) {
                offset = interval.to;
                delay = interval.delay;
            }
        }
        if offset > FOREVER / 2 {
            return None;
        }
        self.schedule.offsets[at] = offset;
        self.schedule.delays[at] = delay;
        self.placed[at] = true;
        Some(offset)
    }

    /// Puts off each first leg as far as it goes, so that trains wait in the depot, not the switch.
    pub fn wait_in_depots(&mut self, period: i64, stop: &Stop) -> Result<()> {
        let legs = self.legs;
        self.placed.fill(true);
        let mut firsts: Vec<usize> = (0..legs.len()).filter(|&at| !legs[at].is_last()).collect();
        firsts.sort_by_key(|&at| -(self.schedule.offsets[at] + legs[at].from));
        for at in firsts {
            stop.check()?;
            let next = &legs[at + 1];
            let must_turn_by = self.schedule.offsets[at + 1] + next.from - next.lead;
            let at_period_end = period - legs[at].from + legs[at].lead;
            let in_period = at_period_end.max(self.schedule.offsets[at]);
            let mut offset = in_period.min(must_turn_by - legs[at].to);
            self.forbidden.clear();
            for other in (0..legs.len()).filter(|&other| other != at) {
                self.keep_apart(at, other);
            }
            self.forbidden.sort_unstable_by_key(|interval| -interval.to);
            for interval in &self.forbidden {
                if interval.holds(offset) {
                    offset = interval.from;
                }
            }
            self.schedule.offsets[at] = offset;
        }
        Ok(())
    }

    /// Notes the offsets of leg `at` that conflict with the placed leg `other`.
    #[inline]
    fn keep_apart(&mut self, at: usize, other: usize) {
        self.apart_at_depot(at, other);
        self.apart_at_switch(at, other);
        self.apart_on_line(at, other);
    }

    #[inline]
    fn forbid(&mut self, around: i64, gap: i64, order: Order, cause: Cause, other: usize) {
        let from = if order == Order::After { -FOREVER } else { around - gap };
        let to = if order == Order::Before { FOREVER } else { around + gap };
        self.forbidden.push(Forbidden { from, to, delay: Delay { cause, other: other as u32 } });
    }

    #[inline]
    fn apart_at_depot(&mut self, at: usize, other: usize) {
        let ours = &self.legs[at];
        let theirs = &self.legs[other];
        if ours.depot == theirs.depot && ours.depot != NONE {
            let they_leave = self.schedule.offsets[other] + theirs.from - theirs.lead;
            let together = they_leave - ours.from + ours.lead;
            let gap = ours.depot_headways.between(ours, theirs);
            self.forbid(together, gap, Order::Either, Cause::Depot, other);
        }
    }

    /// Trains leave a switch in the order in which they entered it.
    #[inline]
    fn apart_at_switch(&mut self, at: usize, other: usize) {
        let ours = &self.legs[at];
        let theirs = &self.legs[other];
        if ours.switch != theirs.switch || ours.switch == NONE || ours.is_last() != theirs.is_last()
        {
            return;
        }
        let offsets = &self.schedule.offsets;
        let same_way = ours.down == theirs.down;
        let gap = ours.switch_headways.between(ours, theirs);
        if !ours.is_last() {
            let leaves_first = self.placed[at + 1] && offsets[at + 1] < offsets[other + 1];
            let order = if same_way { Order::before_if(leaves_first) } else { Order::Either };
            self.forbid(offsets[other] + theirs.to - ours.to, gap, order, Cause::Switch, other);
        } else if same_way {
            let entered_first = offsets[at - 1] < offsets[other - 1];
            self.forbid(offsets[other], gap, Order::before_if(entered_first), Cause::Switch, other);
        }
    }

    #[inline]
    fn apart_on_line(&mut self, at: usize, other: usize) {
        let ours = &self.legs[at];
        let theirs = &self.legs[other];
        if ours.down != theirs.down || ours.to < theirs.from || theirs.to < ours.from {
            return;
        }
        let offset = self.schedule.offsets[other];
        let headway = self.headway;
        let we_stand_in_their_way = ours.is_last() && ours.to <= theirs.to;
        let they_stand_in_our_way = theirs.is_last() && theirs.to <= ours.to;
        if we_stand_in_their_way && they_stand_in_our_way {
            let order = if ours.held_until() == theirs.held_until() {
                Order::Either
            } else {
                Order::before_if(ours.held_until() < theirs.held_until())
            };
            self.forbid(offset, headway, order, Cause::Line, other);
        } else if we_stand_in_their_way && ours.held_until() + headway > offset {
            self.forbid(offset, headway, Order::After, Cause::Origin, other);
        } else if they_stand_in_our_way && theirs.held_until() > offset {
            let delay = Delay { cause: Cause::Origin, other: other as u32 };
            let to = theirs.held_until() + headway;
            self.forbidden.push(Forbidden { from: offset - headway, to, delay });
        } else {
            self.forbid(offset, headway, Order::Either, Cause::Line, other);
        }
    }
}
