//! Improves routed plans, one slice of time at a time.
//!
//! Within a slice, each carrier's path is free between its first and its last moment of being
//! ready. Slices thus share no slot and no job, and are annealed side by side. Every sweep cuts
//! time at other places.

use rayon::prelude::*;

use super::Pods;
use super::assign::{Cooling, RuinAndRecreate};
use super::itinerary::{Itinerary, Point, Routes, Slot, State, jobs_on};
use super::sequence::{End, Free, Sequence};
use super::traffic::{Room, Traffic};
use crate::adjacency::{Adjacency, Hop};
use crate::random::Random;
use crate::{Result, Stop};

/// A slice has about so many jobs for each carrier, and at least so many in all.
const JOBS_PER_CARRIER: usize = 7;
const LEAST_JOBS: usize = 60;

/// The points of a carrier's path that lie in a slice, from `first` to `last`.
struct Piece {
    carrier: usize,
    first: usize,
    last: usize,
}

struct Slice {
    first: i64,
    last: i64,
    pieces: Vec<Piece>,
    waiting: Vec<u32>,
    seed: u64,
}

struct Sweep<'a> {
    pods: &'a Pods,
    hops: &'a Adjacency<Hop>,
    routes: &'a Routes,
    room: Room,
}

impl Pods {
    fn slice_size(&self) -> usize {
        (JOBS_PER_CARRIER * self.carriers.len()).max(LEAST_JOBS)
    }

    pub(super) fn has_slices(&self) -> bool {
        self.requests.len() > 3 * self.slice_size() / 2
    }

    /// The best routes that it met, and the last. The cooling's rounds are per job.
    pub(super) fn sweep(
        &self,
        hops: &Adjacency<Hop>,
        routes: &Routes,
        cooling: &Cooling,
        random: &mut Random,
        stop: &Stop,
    ) -> Result<[Routes; 2]> {
        let mut room = Room::empty(self);
        routes.0.iter().for_each(|path| room.take(&self.describe(path.clone())));
        let sweep = Sweep { pods: self, hops, routes, room };
        let slices = sweep.slices(random);
        let annealed =
            slices.par_iter().with_max_len(1).map(|slice| sweep.anneal(slice, cooling, stop));
        let annealed: Vec<_> = annealed.collect::<Result<_>>()?;
        Ok([0, 1].map(|which| {
            let mut routes = routes.clone();
            // From the last slice back, so that the pieces of the earlier ones stay in place.
            for (slice, found) in slices.iter().zip(&annealed).rev() {
                splice(&mut routes, &slice.pieces, &found[which]);
            }
            routes
        }))
    }
}

/// Puts new paths in the place of the pieces. Each goes on as the piece did at whose end it ends.
fn splice(routes: &mut Routes, pieces: &[Piece], found: &[(Sequence, Itinerary)]) {
    let split = |piece: &Piece| routes.0[piece.carrier].split_off(piece.last + 1);
    let tails: Vec<Vec<Point>> = pieces.iter().map(split).collect();
    for (piece, (sequence, itinerary)) in pieces.iter().zip(found) {
        let path = &mut routes.0[piece.carrier];
        path.truncate(piece.first);
        path.extend(&itinerary.path);
        path.extend(sequence.end.iter().flat_map(|end| &tails[end.piece]));
    }
}

impl Sweep<'_> {
    /// The times between slices, which each get a few jobs for every carrier.
    fn cuts(&self, random: &mut Random) -> Vec<i64> {
        let pods = self.pods;
        let size = pods.slice_size();
        let mut starts: Vec<i64> = pods.requests.iter().map(|each| each.pickup.from).collect();
        starts.sort_unstable();
        let mut cuts = vec![0];
        if pods.has_slices() {
            let possible = pods.requests.iter().map(|request| pods.handling(request));
            let longest = possible.filter(|&steps| steps <= pods.horizon).max().unwrap_or(0);
            for &time in starts.iter().skip(random.below(size)).step_by(size) {
                if time > cuts[cuts.len() - 1] + 2 * longest && time < pods.horizon {
                    cuts.push(time);
                }
            }
        }
        cuts.push(pods.horizon);
        cuts
    }

    fn slices(&self, random: &mut Random) -> Vec<Slice> {
        let cuts = self.cuts(random);
        let slice = |ends: &[i64]| {
            let pieces = self.pieces(ends[0], ends[1]);
            let seed = random.below(1 << 52) as u64;
            Slice { first: ends[0], last: ends[1], pieces, waiting: Vec::new(), seed }
        };
        let mut slices: Vec<Slice> = cuts.windows(2).map(slice).collect();
        for job in self.pods.unhandled(self.routes.0.iter().flat_map(|path| jobs_on(path))) {
            let window = self.pods.request(job).pickup;
            let time = window.from + random.below((window.until - window.from) as usize + 1) as i64;
            let at = slices.partition_point(|slice| slice.last <= time).min(slices.len() - 1);
            slices[at].waiting.push(job);
        }
        slices
    }

    fn pieces(&self, from: i64, until: i64) -> Vec<Piece> {
        let piece = |(carrier, path): (usize, &Vec<Point>)| {
            let begin = path.partition_point(|point| point.time < from);
            let end = path.partition_point(|point| point.time <= until);
            let mut ready = (begin..end).filter(|&at| path[at].state == State::Ready);
            let first = ready.next()?;
            let last = ready.next_back()?;
            Some(Piece { carrier, first, last })
        };
        self.routes.0.iter().enumerate().filter_map(piece).collect()
    }

    /// The slice's best sequences and itineraries, and its last.
    fn anneal(
        &self,
        slice: &Slice,
        cooling: &Cooling,
        stop: &Stop,
    ) -> Result<[Vec<(Sequence, Itinerary)>; 2]> {
        let pods = self.pods;
        let slot_at = |time| pods.slot(Slot::Standing, 0, time);
        let mut room = self.room.part(slot_at(slice.first)..slot_at(slice.last + 1));
        let mut sequences = Vec::new();
        let mut itineraries = Vec::new();
        for (number, piece) in slice.pieces.iter().enumerate() {
            let path = &self.routes.0[piece.carrier][piece.first..=piece.last];
            let end = End { free: Free::at(path[path.len() - 1]), piece: number };
            let end = (end.free.time < pods.horizon).then_some(end);
            sequences.push(pods.sequence(Free::at(path[0]), jobs_on(path).collect(), end));
            itineraries.push(pods.describe(path.to_vec()));
            room.give_back(&itineraries[number]);
        }
        let mut traffic = Traffic::new(pods, self.hops, room, sequences.len());
        for (number, itinerary) in itineraries.into_iter().enumerate() {
            traffic.book(number, itinerary);
        }
        let mut search = RuinAndRecreate::new(pods, sequences, slice.waiting.clone(), slice.seed);
        let cooling = Cooling { rounds: cooling.rounds * search.jobs(), ..*cooling };
        search.anneal(&mut traffic, &cooling, stop)?;
        let last = search.all.into_iter().zip(traffic.itineraries).collect();
        Ok([traffic.best, last])
    }
}
