//! Departures or arrivals, sorted by place and time.

use std::ops::Range;

use super::MAX_TIME;
use crate::adjacency::Adjacency;

/// An event as one sortable number: its time, whether it comes late in that second, its service.
pub(super) type Key = u64;
pub(super) const LATE: Key = 1 << 31;

/// The least key at this time.
#[inline]
fn key_at(time: i32) -> Key {
    ((time + MAX_TIME) as u64) << 32
}

/// Equal stretches of one place's time, each pointing at its first event.
#[derive(Clone, Copy)]
struct Buckets {
    origin: Key,
    shift: u32,
    first: u32,
    count: u32,
}

pub(super) struct Events {
    sorted: Adjacency<Key>,
    buckets: Vec<Buckets>,
    bucket_start: Vec<u32>,
}

impl Events {
    pub fn new(places: usize, place: &[u32], time: &[i32], late: impl Fn(usize) -> bool) -> Self {
        let key = |at: usize| key_at(time[at]) | (Key::from(late(at)) * LATE) | at as Key;
        let mut sorted = Adjacency::new(places, (0..place.len()).map(|at| (place[at], key(at))));
        let mut buckets = Vec::with_capacity(places);
        let mut bucket_start = Vec::with_capacity(2 * (place.len() + places));
        for place in 0..places as u32 {
            let range = sorted.range(place);
            let keys = &mut sorted.items[range.clone()];
            keys.sort_unstable();
            let origin = keys.first().copied().unwrap_or(0);
            let span = keys.last().map_or(0, |last| last - origin);
            let shift = 64 - (span / (2 * keys.len() as u64).max(1)).leading_zeros();
            let first = bucket_start.len();
            for (at, key) in range.clone().zip(keys.iter()) {
                bucket_start.resize(first + ((key - origin) >> shift) as usize + 1, at as u32);
            }
            let count = (bucket_start.len() - first) as u32;
            bucket_start.extend([range.end as u32; 2]);
            buckets.push(Buckets { origin, shift, first: first as u32, count });
        }
        Self { sorted, buckets, bucket_start }
    }

    pub fn places(&self) -> u32 {
        self.sorted.nodes() as u32
    }

    #[inline]
    pub fn range(&self, place: u32) -> Range<usize> {
        self.sorted.range(place)
    }

    #[inline]
    pub fn key(&self, at: usize) -> Key {
        self.sorted.items[at]
    }

    #[inline]
    pub fn time(&self, at: usize) -> i32 {
        (self.key(at) >> 32) as i32 - MAX_TIME
    }

    #[inline]
    pub fn service(&self, at: usize) -> u32 {
        (self.key(at) & (LATE - 1)) as u32
    }

    /// Where each service stands in the sorted order.
    pub fn positions(&self) -> Vec<u32> {
        let mut position = vec![0; self.sorted.items.len()];
        (0..position.len()).for_each(|at| position[self.service(at) as usize] = at as u32);
        position
    }

    /// The position of the place's first event with at least this key, or the end of its range.
    #[inline]
    pub fn first_from(&self, place: u32, key: Key) -> usize {
        let Buckets { origin, shift, first, count } = self.buckets[place as usize];
        let within_place = (key.saturating_sub(origin) >> shift).min(count.into());
        let bucket = first as usize + within_place as usize;
        let from = self.bucket_start[bucket] as usize;
        let to = self.bucket_start[bucket + 1] as usize;
        from + self.sorted.items[from..to].partition_point(|&other| other < key)
    }
}
