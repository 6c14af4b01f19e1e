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
    /// The length of each link.
    pub metres: &'a [u32],
    /// The one pool that may use each link, or [`NONE`] for all.
    pub pool: &'a [u32],
    /// The longest empty run that any bounds will ask for, in metres.
    pub reach: u32,
    /// The most pairs of places within reach of each other.
    pub limit: u64,
}

/// A station as one pool sees it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub pool: u32,
    pub station: u32,
}

/// A run to a place, or for a link to a station.
#[derive(Clone, Copy, Default)]
pub(super) struct Move {
    pub to: u32,
    pub metres: u32,
}

/// Dijkstra's algorithm within the reach. Stations are any numbers, so it keeps them in maps.
struct Search {
    reach: u32,
    leaving: FxHashMap<Place, Vec<Move>>,
    best: FxHashMap<u32, u32>,
    heap: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Search {
    fn new(track: &Track) -> Self {
        let mut leaving: FxHashMap<Place, Vec<Move>> = FxHashMap::default();
        for (link, &[from, to]) in track.links.iter().enumerate() {
            let metres = track.metres[link];
            if metres <= track.reach {
                let start = Place { pool: track.pool[link], station: from };
                leaving.entry(start).or_default().push(Move { to, metres });
            }
        }
        Self { reach: track.reach, leaving, best: FxHashMap::default(), heap: BinaryHeap::new() }
    }

    /// Reports each station within reach and the metres to it, nearest first.
    fn from(&mut self, source: Place, mut report: impl FnMut(u32, u32)) {
        self.best.clear();
        self.best.insert(source.station, 0);
        self.heap.push(Reverse((0, source.station)));
        while let Some(Reverse((metres, station))) = self.heap.pop() {
            if self.best[&station] < metres {
                continue;
            }
            report(station, metres);
            let usable = [source.pool, NONE].map(|pool| self.leaving.get(&Place { pool, station }));
            for link in usable.into_iter().flatten().flatten() {
                let total = metres.saturating_add(link.metres);
                let known = self.best.get(&link.to).copied().unwrap_or(u32::MAX);
                if total <= self.reach && total < known {
                    self.best.insert(link.to, total);
                    self.heap.push(Reverse((total, link.to)));
                }
            }
        }
    }
}

pub(super) fn find(
    places: &FxHashMap<Place, u32>,
    arrivals: &Events,
    departures: &Events,
    track: &Track,
    stop: &Stop,
) -> Result<Adjacency<Move>> {
    let lengths = [track.metres.len(), track.pool.len()];
    require!(lengths == [track.links.len(); 2], "the track's columns differ in length");
    let mut search = Search::new(track);
    let mut by_number = vec![Place::default(); places.len()];
    places.iter().for_each(|(&place, &number)| by_number[number as usize] = place);
    let mut moves = Adjacency::empty();
    for (number, &place) in (0..).zip(&by_number) {
        stop.check()?;
        moves.items.push(Move { to: number, metres: 0 });
        if !search.leaving.is_empty() && !arrivals.range(number).is_empty() {
            search.from(place, |station, metres| {
                if let Some(&to) = places.get(&Place { station, ..place })
                    && to != number
                    && !departures.range(to).is_empty()
                {
                    moves.items.push(Move { to, metres });
                }
            });
        }
        let empty_runs = moves.items.len() - number as usize - 1;
        if empty_runs as u64 > track.limit.min(1 << 30) {
            let what = "pairs of stations within an empty run";
            return Err(Error::Limit { what, limit: track.limit });
        }
        moves.close();
    }
    Ok(moves)
}
