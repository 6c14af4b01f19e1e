//! Shortest empty runs from where services end to where services start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::events::Events;
use crate::adjacency::Adjacency;
use crate::error::require;
use crate::{Error, NONE, Result, Stop};

/// The directed track that empty trains may use.
#[derive(Default)]
pub struct Track<'a> {
    /// `[from, to]` stations.
    pub links: &'a [[u32; 2]],
    pub metres: &'a [u32],
    /// The one pool that may use each link, or [`NONE`] for all.
    pub pool: &'a [u32],
    /// The longest empty run that any bounds will ask for, in metres.
    pub reach: u32,
    /// The most pairs of places within reach of each other.
    pub limit: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Move {
    pub to: u32,
    pub metres: u32,
}

pub(super) fn find(
    places: &FxHashMap<(u32, u32), u32>,
    arrivals: &Events,
    departures: &Events,
    track: &Track,
    stop: &Stop,
) -> Result<Adjacency<Move>> {
    let count = track.links.len();
    require!(
        [track.metres.len(), track.pool.len()] == [count; 2],
        "the track's columns differ in length"
    );
    let mut leaving: FxHashMap<(u32, u32), Vec<(u32, u32)>> = FxHashMap::default();
    for link in (0..count).filter(|&link| track.metres[link] <= track.reach) {
        let [from, to] = track.links[link];
        leaving.entry((track.pool[link], from)).or_default().push((to, track.metres[link]));
    }
    let mut keys = vec![(0, 0); places.len()];
    places.iter().for_each(|(&key, &place)| keys[place as usize] = key);
    let mut moves = Adjacency { start: vec![0], items: Vec::new() };
    let (mut best, mut heap) = (FxHashMap::default(), BinaryHeap::new());
    for (place, &(pool, source)) in (0..).zip(&keys) {
        stop.check()?;
        moves.items.push(Move { to: place, metres: 0 });
        if !leaving.is_empty() && !arrivals.range(place).is_empty() {
            best.clear();
            best.insert(source, 0);
            heap.push(Reverse((0u32, source)));
        }
        while let Some(Reverse((metres, station))) = heap.pop() {
            if best[&station] < metres {
                continue;
            }
            if let Some(&to) = places.get(&(pool, station))
                && to != place
                && !departures.range(to).is_empty()
            {
                moves.items.push(Move { to, metres });
            }
            let usable =
                [pool, NONE].into_iter().filter_map(|owner| leaving.get(&(owner, station)));
            for &(next, length) in usable.flatten() {
                let total = metres.saturating_add(length);
                if total <= track.reach && total < *best.get(&next).unwrap_or(&u32::MAX) {
                    best.insert(next, total);
                    heap.push(Reverse((total, next)));
                }
            }
        }
        if (moves.items.len() - place as usize - 1) as u64 > track.limit.min(1 << 30) {
            return Err(Error::Limit {
                what: "pairs of stations within an empty run",
                limit: track.limit,
            });
        }
        moves.start.push(moves.items.len() as u32);
    }
    Ok(moves)
}
