//! Shortest empty runs from where services end to where services start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::events::Events;
use super::places::Place;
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

/// A run to a place.
#[derive(Clone, Copy, Default)]
pub(super) struct EmptyRun {
    pub to: u32,
    pub metres: u32,
}

#[derive(Clone, Copy, Default)]
struct Link {
    pool: u32,
    to: u32,
    metres: u32,
}

/// Dijkstra's algorithm within the reach, on the stations that have a link, numbered from 0.
struct Search {
    reach: u32,
    number: FxHashMap<u32, u32>,
    /// By station and then pool.
    leaving: Adjacency<Link>,
    best: Vec<u32>,
    /// The stations that the last search met, nearest first.
    met: Vec<u32>,
    /// The metres in the high half, and the station in the low.
    heap: BinaryHeap<Reverse<u64>>,
}

impl Search {
    fn new(track: &Track) -> Self {
        let mut number = FxHashMap::default();
        let mut links = Vec::new();
        for (link, &metres) in track.metres.iter().enumerate() {
            if metres <= track.reach {
                let [from, to] = track.links[link].map(|station| {
                    let next = number.len() as u32;
                    *number.entry(station).or_insert(next)
                });
                links.push((from, Link { pool: track.pool[link], to, metres }));
            }
        }
        links.sort_by_key(|(_, link)| link.pool);
        let leaving = Adjacency::new(number.len(), links.into_iter());
        let best = vec![u32::MAX; number.len()];
        Self { reach: track.reach, number, leaving, best, met: Vec::new(), heap: BinaryHeap::new() }
    }

    fn from(&mut self, source: u32, pool: u32) {
        self.met.drain(..).for_each(|station| self.best[station as usize] = u32::MAX);
        self.best[source as usize] = 0;
        self.heap.push(Reverse(source.into()));
        while let Some(Reverse(entry)) = self.heap.pop() {
            let (metres, station) = ((entry >> 32) as u32, entry as u32);
            if self.best[station as usize] < metres {
                continue;
            }
            self.met.push(station);
            let all = self.leaving.of(station);
            for link in of_pool(all, pool).chain(of_pool(all, NONE)) {
                let total = metres.saturating_add(link.metres);
                if total <= self.reach && total < self.best[link.to as usize] {
                    self.best[link.to as usize] = total;
                    self.heap.push(Reverse(u64::from(total) << 32 | u64::from(link.to)));
                }
            }
        }
    }
}

fn of_pool(links: &[Link], pool: u32) -> impl Iterator<Item = &Link> {
    let first = links.partition_point(|link| link.pool < pool);
    links[first..].iter().take_while(move |link| link.pool == pool)
}

pub(super) fn find(
    places: &[Place],
    arrivals: &Events,
    departures: &Events,
    track: &Track,
    stop: &Stop,
) -> Result<Adjacency<EmptyRun>> {
    let lengths = [track.metres.len(), track.pool.len()];
    require!(lengths == [track.links.len(); 2], "the track's columns differ in length");
    let mut search = Search::new(track);
    let on_track: Vec<_> =
        places.iter().map(|at| search.number.get(&at.station).copied()).collect();
    let starts = (0..places.len() as u32).filter(|&place| !departures.range(place).is_empty());
    let starts = starts.filter_map(|place| Some((on_track[place as usize]?, place)));
    let starts_at = Adjacency::new(search.best.len(), starts);
    let mut empty_runs = Adjacency::empty();
    for (number, &Place { pool, .. }) in (0..).zip(places) {
        stop.check()?;
        empty_runs.items.push(EmptyRun { to: number, metres: 0 });
        if let Some(source) = on_track[number as usize]
            && !arrivals.range(number).is_empty()
        {
            search.from(source, pool);
            for &station in &search.met {
                let is_target = |&&to: &&u32| to != number && places[to as usize].pool == pool;
                if let Some(&to) = starts_at.of(station).iter().find(is_target) {
                    empty_runs.items.push(EmptyRun { to, metres: search.best[station as usize] });
                }
            }
        }
        let count = empty_runs.items.len() - number as usize - 1;
        if count as u64 > track.limit.min(1 << 30) {
            let what = "pairs of stations within an empty run";
            return Err(Error::Limit { what, limit: track.limit });
        }
        empty_runs.close();
    }
    Ok(empty_runs)
}
