//! Hands the units that wait at a station to its departures, and cuts the ring where one is late.
//!
//! The unit whose longest wait ends first leaves first (Glover, 1967). If that leaves one behind,
//! so would any order. A cut after its last departure rules that out, since only units that may
//! wait for longer have a move across it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rayon::prelude::*;

use super::events::Events;
use super::state::State;
use super::week::Move;
use crate::NONE;
use crate::adjacency::Adjacency;

/// A late unit, and a departure that misses one, get moves for so many of the nearest depots.
const DEPOTS: usize = 2;

/// A move on which units join those that wait. It is one of those in hand, or else a run's stay.
#[derive(Clone, Copy, Default)]
struct Joining {
    run: u32,
    in_hand: u32,
    patience: u32,
    units: u32,
}

/// Units that wait from one departure of a station's round to another.
struct Wait {
    joining: Joining,
    joins: usize,
    leaves: usize,
    units: u32,
}

/// A station's departures, counted from one before which nobody waits.
struct Round {
    ring: Range<usize>,
    start: usize,
    waits: Vec<Wait>,
    /// Units that could wait no longer, and the departures that then lack some.
    late: Vec<Wait>,
    short: Vec<(usize, u32)>,
}

/// Who waits for which departure.
pub(super) struct Waits(Vec<Round>);

fn joins(events: &Events, each: &Move) -> bool {
    each.units > 0 && each.to != NONE && !events.is_direct(each)
}

impl Joining {
    fn made(self, events: &Events, state: &State) -> Move {
        let in_hand = state.moves.get(self.in_hand as usize).copied();
        in_hand.or(events.stay[self.run as usize]).expect("it is one or the other")
    }

    fn take_off(self, state: &mut State, units: u32) {
        match state.moves.get_mut(self.in_hand as usize) {
            Some(each) => each.units -= units,
            None => state.arrivals[self.run as usize].staying -= units,
        }
    }
}

impl Waits {
    pub fn new(events: &Events, state: &State) -> Self {
        let reached = |each: &Move| events.position[each.to as usize];
        let stays = state.stays(events).filter(|each| each.units > 0).map(|each| {
            let patience = events.stay_patience[each.from as usize];
            (reached(&each), Joining { run: each.from, in_hand: NONE, patience, units: each.units })
        });
        let in_hand = (0..).zip(&state.moves).filter(|(_, each)| joins(events, each));
        let others = in_hand.map(|(in_hand, each)| {
            let patience = events.patience(each) as u32;
            (reached(each), Joining { run: each.from, in_hand, patience, units: each.units })
        });
        let by_position: Vec<(u32, Joining)> = stays.chain(others).collect();
        let joining = Adjacency::new(events.position.len(), by_position.iter().copied());
        let round = |station| Round::new(state, events.departures.range(station), &joining);
        Self(events.stations().into_par_iter().map(round).collect())
    }

    pub fn are_in_time(&self) -> bool {
        self.0.iter().all(Round::is_in_time)
    }

    /// The moves in hand, with every unit on one that leads to the very departure that it takes.
    pub fn moves(&self, events: &Events, state: &State) -> Vec<Move> {
        let waits = self.0.iter().flat_map(|round| &round.waits);
        let made = waits.map(|wait| {
            let later = events.later(&wait.joining.made(events, state), wait.leaves - wait.joins);
            Move { units: wait.units, ..later }
        });
        let others = state.moves.iter().filter(|each| !joins(events, each));
        made.chain(others.copied()).collect()
    }

    /// Cuts the rings, and keeps as much of the flow as is in time.
    pub fn cut(&self, events: &Events, state: &mut State) {
        for round in self.0.iter().filter(|round| !round.is_in_time()) {
            round.late.iter().for_each(|wait| state.is_cut[round.position(wait.leaves)] = true);
            round.restock(events, state);
            round.offer_depots(events, state);
        }
    }
}

impl Round {
    fn new(state: &State, ring: Range<usize>, joining: &Adjacency<Joining>) -> Self {
        // Before any flow, this is the end of the period. So no cut parts departures of one time.
        let is_empty = state.waiting[ring.clone()].iter().rposition(|moment| moment.stock == 0);
        let start = is_empty.map_or(0, |at| at + 1);
        let mut round =
            Self { ring, start, waits: Vec::new(), late: Vec::new(), short: Vec::new() };
        // Each wait leaves at the last departure that it could, until it is given one.
        let mut waiting: Vec<Wait> = Vec::new();
        let mut queue = BinaryHeap::new();
        for now in 0..round.ring.len() {
            let position = round.position(now);
            for &joining in joining.of(position as u32) {
                let leaves = (now + joining.patience as usize).min(round.ring.len() - 1);
                queue.push(Reverse((leaves, waiting.len())));
                waiting.push(Wait { joining, joins: now, leaves, units: joining.units });
            }
            let mut wanted = state.departures[position].boarding;
            while let Some(&Reverse((last, at))) = queue.peek()
                && (wanted > 0 || last == now)
            {
                let first = &mut waiting[at];
                let units = if wanted > 0 { wanted.min(first.units) } else { first.units };
                let list = if wanted > 0 { &mut round.waits } else { &mut round.late };
                list.push(Wait { leaves: now, units, ..*first });
                wanted = wanted.saturating_sub(units);
                first.units -= units;
                if first.units == 0 {
                    queue.pop();
                }
            }
            if wanted > 0 {
                round.short.push((now, wanted));
            }
        }
        round
    }

    fn is_in_time(&self) -> bool {
        self.late.is_empty() && self.short.is_empty()
    }

    fn position(&self, departure: usize) -> usize {
        self.ring.start + (self.start + departure) % self.ring.len()
    }

    /// Late units lose their way. Those that wait across a cut get a move that leads past it.
    fn restock(&self, events: &Events, state: &mut State) {
        for wait in &self.late {
            wait.joining.take_off(state, wait.units);
            state.arrivals[wait.joining.run as usize].stranded = true;
        }
        for &(departure, units) in &self.short {
            let departure = &mut state.departures[self.position(departure)];
            departure.boarding -= units;
            departure.stranded = true;
        }
        let mut after_cut = vec![0; self.ring.len()];
        for at in 1..self.ring.len() {
            let is_cut = state.is_cut[self.position(at - 1)];
            after_cut[at] = if is_cut { at } else { after_cut[at - 1] };
        }
        let mut change = vec![0; self.ring.len()];
        for wait in &self.waits {
            let joins = wait.joins.max(after_cut[wait.leaves]);
            if joins > wait.joins {
                let across = events.later(&wait.joining.made(events, state), joins - wait.joins);
                wait.joining.take_off(state, wait.units);
                state.moves.push(Move { units: wait.units, ..across });
            }
            change[joins] += i64::from(wait.units);
            change[wait.leaves] -= i64::from(wait.units);
        }
        let mut stock = 0;
        for (at, change) in change.into_iter().enumerate() {
            stock += change;
            state.waiting[self.position(at)].stock = stock;
        }
    }

    fn offer_depots(&self, events: &Events, state: &mut State) {
        let depots = 0..events.week.depots.len() as u32;
        let mut offer_nearest = |mut moves: Vec<Move>| {
            moves.sort_by_key(|each| each.metres);
            state.moves.extend(moves.iter().take(DEPOTS));
        };
        for wait in &self.late {
            let entry = |depot| events.entry(wait.joining.run, depot);
            offer_nearest(depots.clone().filter_map(entry).collect());
        }
        for &(departure, _) in &self.short {
            let run = events.departures.items[self.position(departure)].run;
            offer_nearest(depots.clone().filter_map(|depot| events.exit(depot, run)).collect());
        }
    }
}
