//! A carrier's steps, and the slots at stations that they take.

use super::Pods;
use crate::NONE;

/// What a carrier does in a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// It takes a pod on board.
    Load,
    /// It runs along one link.
    Run,
    /// It sets its pod down.
    Unload,
}

/// One action of a carrier. Between steps it waits.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// What it does.
    pub action: Action,
    /// When it starts and ends.
    pub times: [i64; 2],
    /// Where it starts and ends.
    pub stations: [u32; 2],
    /// The pod's request, or [`NONE`] on an empty run.
    pub request: u32,
}

/// What a station offers in each step.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Standing,
    Leaving,
    Entering,
}

pub(super) const SLOT_KINDS: usize = 3;

/// Before each job, and after the last, a carrier is ready or on an empty run; in it, loaded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Ready,
    Empty,
    Loaded,
}

/// A carrier that has done so many jobs, in a state, at a station and time.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub done: usize,
    pub state: State,
    pub station: u32,
    pub time: i64,
}

#[derive(Clone, Default)]
pub(super) struct Itinerary {
    pub steps: Vec<Step>,
    pub slots: Vec<u32>,
    /// Empty running and lateness.
    pub cost: f64,
}

impl Pods {
    pub(super) fn slot(&self, slot: Slot, station: u32, time: i64) -> usize {
        (time as usize * self.capacity.len() + station as usize) * SLOT_KINDS + slot as usize
    }

    pub(super) fn time_of(&self, slot: u32) -> i64 {
        (slot as usize / SLOT_KINDS / self.capacity.len()) as i64
    }

    pub(super) fn staying_put(&self, carrier: usize) -> Itinerary {
        let start =
            Point { done: 0, state: State::Ready, station: self.carriers[carrier], time: 0 };
        self.describe(&[start, Point { time: self.horizon, ..start }], &[])
    }

    /// Turns a path into steps and the slots they take.
    pub(super) fn describe(&self, path: &[Point], jobs: &[u32]) -> Itinerary {
        let mut itinerary = Itinerary::default();
        for (from, to) in path.iter().zip(&path[1..]) {
            let was_loaded = from.state == State::Loaded;
            let is_loaded = to.state == State::Loaded;
            let request = if was_loaded || is_loaded { jobs[from.done] } else { NONE };
            let stations = [from.station, to.station];
            let step = |action, end| Step { action, times: [from.time, end], stations, request };
            if from.station != to.station {
                itinerary.steps.push(step(Action::Run, to.time));
                itinerary.cost += if is_loaded { 0.0 } else { (to.time - from.time) as f64 };
                itinerary.slots.push(self.slot(Slot::Leaving, from.station, from.time) as u32);
                itinerary.slots.push(self.slot(Slot::Entering, to.station, to.time) as u32);
                continue;
            }
            if is_loaded && !was_loaded {
                itinerary.steps.push(step(Action::Load, to.time));
                itinerary.cost += self.lateness(self.request(request).pickup, from.time);
            } else if was_loaded && !is_loaded {
                let delivery = from.time + self.request(request).unload;
                itinerary.steps.push(step(Action::Unload, delivery));
                itinerary.cost += self.lateness(self.request(request).delivery, delivery);
            }
            let standing = |time| self.slot(Slot::Standing, from.station, time) as u32;
            itinerary.slots.extend((from.time..to.time).map(standing));
        }
        itinerary
    }
}
