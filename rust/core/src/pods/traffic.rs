//! The carriers' itineraries, and the slots that they leave free.

use std::ops::Range;

use super::Pods;
use super::assign::{Acceptance, Replaced};
use super::itinerary::{Itinerary, SLOT_KINDS};
use super::pathfinder::Pathfinder;
use super::sequence::Sequence;
use crate::adjacency::{Adjacency, Hop};

/// How many carriers one change may push aside, and what a path pays for each in the search.
const MOST_PUSHES: usize = 10;
const PUSH: f64 = 1.0;
/// How much dearer than without limits a path may be. A wider search seldom finds more.
const MOST_DETOUR: f64 = 10.0;

/// How many more carriers each slot takes, over some stretch of time.
#[derive(Clone)]
pub(super) struct Room {
    first_slot: usize,
    left: Vec<i32>,
}

impl Room {
    /// Before any carrier is booked.
    pub fn empty(pods: &Pods) -> Self {
        let platoon = pods.platoon as i32;
        let slots = |&standing: &u32| -> [i32; SLOT_KINDS] { [standing as i32, platoon, platoon] };
        let one_step: Vec<i32> = pods.capacity.iter().flat_map(slots).collect();
        Self { first_slot: 0, left: one_step.repeat(pods.horizon as usize + 1) }
    }

    pub fn part(&self, slots: Range<usize>) -> Self {
        let within = slots.start - self.first_slot..slots.end - self.first_slot;
        Self { first_slot: slots.start, left: self.left[within].to_vec() }
    }

    #[inline(always)]
    pub fn at(&self, slot: usize) -> i32 {
        self.left[slot - self.first_slot]
    }

    pub fn take(&mut self, itinerary: &Itinerary) {
        itinerary.slots.iter().for_each(|&slot| self.left[slot as usize - self.first_slot] -= 1);
    }

    pub fn give_back(&mut self, itinerary: &Itinerary) {
        itinerary.slots.iter().for_each(|&slot| self.left[slot as usize - self.first_slot] += 1);
    }
}

pub(super) struct Traffic<'a> {
    pub pods: &'a Pods,
    hops: &'a Adjacency<Hop>,
    pub itineraries: Vec<Itinerary>,
    pub room: Room,
    /// What there is without these carriers.
    vacant: Room,
    finder: Pathfinder,
    /// The itineraries that the change in hand has replaced, in order.
    replaced: Vec<(usize, Itinerary)>,
    /// What [`Acceptance::keep`] last saw.
    pub best: Vec<(Sequence, Itinerary)>,
}

impl<'a> Traffic<'a> {
    /// No carrier has an itinerary yet.
    pub fn new(pods: &'a Pods, hops: &'a Adjacency<Hop>, room: Room, carriers: usize) -> Self {
        Self {
            pods,
            hops,
            itineraries: vec![Itinerary::default(); carriers],
            vacant: room.clone(),
            room,
            finder: Pathfinder::default(),
            replaced: Vec::new(),
            best: Vec::new(),
        }
    }

    /// Gives the carrier a new itinerary, and returns its old one.
    pub fn book(&mut self, carrier: usize, new: Itinerary) -> Itinerary {
        self.room.take(&new);
        let old = std::mem::replace(&mut self.itineraries[carrier], new);
        self.room.give_back(&old);
        old
    }

    pub fn release(&mut self, carrier: usize) -> Itinerary {
        self.book(carrier, Itinerary::default())
    }

    /// The cheapest itinerary, where `price` hears each slot and the room that it has.
    pub fn find(
        &mut self,
        sequence: &Sequence,
        price: impl Fn(usize, i32) -> f64,
    ) -> Option<Itinerary> {
        let price = |slot| price(slot, self.room.at(slot));
        self.finder.itinerary((self.pods, self.hops), sequence, f64::INFINITY, price)
    }

    fn book_for_now(&mut self, carrier: usize, new: Itinerary) -> f64 {
        let old = self.book(carrier, new);
        let cost = old.cost;
        self.replaced.push((carrier, old));
        cost
    }

    /// Finds paths for the `waiting` carriers. One that is in the way is pushed aside, and waits
    /// too. Returns what is left of the `spare` cost.
    fn make_way(
        &mut self,
        all: &[Sequence],
        mut waiting: Vec<usize>,
        mut spare: f64,
    ) -> Option<f64> {
        let mut contested: Vec<usize> = Vec::new();
        while let Some(carrier) = waiting.pop() {
            let sequence = &all[carrier];
            let pushes = MOST_PUSHES.saturating_sub(contested.len());
            let price = |slot: usize| match self.room.at(slot) {
                1.. => 0.0,
                _ if pushes == 0 || self.vacant.at(slot) <= 0 => f64::INFINITY,
                _ if contested.contains(&slot) => f64::INFINITY,
                _ => PUSH,
            };
            let most = sequence.running + spare.min(MOST_DETOUR) + PUSH * pushes.min(2) as f64;
            let found = self.finder.itinerary((self.pods, self.hops), sequence, most, price)?;
            spare -= found.cost - sequence.running;
            let slots = found.slots.iter().map(|&slot| slot as usize);
            let full: Vec<usize> = slots.filter(|&slot| self.room.at(slot) <= 0).collect();
            for slot in full {
                if self.room.at(slot) <= 0 {
                    let other = self.holder(slot);
                    spare += self.book_for_now(other, Itinerary::default()) - all[other].running;
                    waiting.push(other);
                }
                contested.push(slot);
            }
            self.book_for_now(carrier, found);
            if spare < 0.0 {
                return None;
            }
        }
        Some(spare)
    }

    fn holder(&self, slot: usize) -> usize {
        let holds = |itinerary: &Itinerary| itinerary.slots.contains(&(slot as u32));
        self.itineraries.iter().position(holds).expect("a slot that was vacant is full")
    }
}

impl Acceptance for Traffic<'_> {
    fn accept(&mut self, all: &[Sequence], changed: &[Replaced], allowed: f64) -> Option<f64> {
        let without_limits = |Replaced { carrier, sequence }: &Replaced| {
            all[*carrier].cost() - self.itineraries[*carrier].cost + sequence.worth
        };
        let hope: f64 = changed.iter().map(without_limits).sum();
        if hope > allowed {
            return None;
        }
        self.replaced.clear();
        let carriers: Vec<usize> = changed.iter().map(|replaced| replaced.carrier).collect();
        for &carrier in &carriers {
            self.book_for_now(carrier, Itinerary::default());
        }
        if let Some(spare) = self.make_way(all, carriers, allowed - hope) {
            return Some(allowed - spare);
        }
        while let Some((carrier, itinerary)) = self.replaced.pop() {
            self.book(carrier, itinerary);
        }
        None
    }

    fn keep(&mut self, all: &[Sequence]) {
        self.best = all.iter().cloned().zip(self.itineraries.iter().cloned()).collect();
    }
}
