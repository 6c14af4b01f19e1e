//! A carrier's steps, and the slots at stations that they take.

use super::Pods;
use crate::error::require;
use crate::{NONE, Result};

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

/// A carrier in a state, at a station and time.
#[derive(Clone, Copy)]
pub(super) struct Point {
    /// The request on board, or [`NONE`].
    pub job: u32,
    pub state: State,
    pub station: u32,
    pub time: i64,
}

/// Every carrier's path from the first step to the last, within the limits of the stations.
#[derive(Clone)]
pub struct Routes(pub(super) Vec<Vec<Point>>);

#[derive(Clone, Default)]
pub(super) struct Itinerary {
    pub path: Vec<Point>,
    pub slots: Vec<u32>,
    /// Empty running and lateness.
    pub cost: f64,
}

/// The requests that are loaded along a path.
pub(super) fn jobs_on(path: &[Point]) -> impl Iterator<Item = u32> {
    let loads = path.windows(2).filter(|pair| pair[0].job == NONE && pair[1].job != NONE);
    loads.map(|pair| pair[1].job)
}

impl Pods {
    pub(super) fn slot(&self, slot: Slot, station: u32, time: i64) -> usize {
        (time as usize * self.capacity.len() + station as usize) * SLOT_KINDS + slot as usize
    }

    pub(super) fn time_of(&self, slot: u32) -> i64 {
        (slot as usize / SLOT_KINDS / self.capacity.len()) as i64
    }

    pub(super) fn staying_put(&self, carrier: usize) -> Itinerary {
        let start = self.start(carrier).ready();
        self.describe((0..=self.horizon).map(|time| Point { time, ..start }).collect())
    }

    /// Adds the slots that a path takes, and its cost.
    pub(super) fn describe(&self, path: Vec<Point>) -> Itinerary {
        let mut slots = Vec::with_capacity(2 * path.len());
        let mut cost = 0.0;
        for (from, to) in path.iter().zip(&path[1..]) {
            if from.station == to.station {
                let standing = |time| self.slot(Slot::Standing, from.station, time) as u32;
                slots.extend((from.time..to.time).map(standing));
            } else {
                slots.push(self.slot(Slot::Leaving, from.station, from.time) as u32);
                slots.push(self.slot(Slot::Entering, to.station, to.time) as u32);
            }
            cost += self.step(from, to).map_or(0.0, |step| self.cost_of(&step));
        }
        Itinerary { path, slots, cost }
    }

    /// What a carrier does between two points of its path, unless it only waits.
    fn step(&self, from: &Point, to: &Point) -> Option<Step> {
        let (action, end, request) = match (from.job, to.job) {
            _ if from.station != to.station => (Action::Run, to.time, from.job),
            (before, after) if before == after => return None,
            (NONE, job) => (Action::Load, to.time, job),
            (job, _) => (Action::Unload, from.time + self.request(job).unload, job),
        };
        Some(Step {
            action,
            times: [from.time, end],
            stations: [from.station, to.station],
            request,
        })
    }

    fn cost_of(&self, step: &Step) -> f64 {
        let [start, end] = step.times;
        match step.action {
            Action::Run if step.request == NONE => (end - start) as f64,
            Action::Run => 0.0,
            Action::Load => self.lateness(self.request(step.request).pickup, start),
            Action::Unload => self.lateness(self.request(step.request).delivery, end),
        }
    }

    /// Each carrier's steps.
    pub fn steps(&self, routes: &Routes) -> Result<Vec<Vec<Step>>> {
        require!(self.could_run(routes), "the routes are those of another problem");
        let steps = |path: &Vec<Point>| {
            path.windows(2).filter_map(|pair| self.step(&pair[0], &pair[1])).collect()
        };
        Ok(routes.0.iter().map(steps).collect())
    }

    /// Whether the routes name only carriers, requests, stations and times that there are.
    pub(super) fn could_run(&self, routes: &Routes) -> bool {
        let known = |point: &Point| {
            let has_job = point.job == NONE || (point.job as usize) < self.requests.len();
            has_job && (point.station as usize) < self.capacity.len() && point.time <= self.horizon
        };
        routes.0.len() == self.carriers.len() && routes.0.iter().flatten().all(known)
    }
}
