//! Departures or arrivals, sorted by place and time.

use std::ops::Range;

use super::MAX_TIME;
use crate::adjacency::Adjacency;

/// An event as one sortable number: its time, whether it comes late in that second, its service.
pub(super) type Key = u64;
pub(super) const LATE: Key = 1 << 31;

/// The least key at this time.
#[inline]
pub(super) fn key_at(time: i32) -> Key {
    ((time + MAX_TIME) as u64) << 32
}

/// A bucket of more events than this is not sorted by insertion.
const CROWDED: u32 = 24;

/// The number of one place's events, and the times of its first and its last.
#[derive(Clone, Copy)]
struct Extent {
    events: u32,
    first: i32,
    last: i32,
}

/// Equal stretches of one place's time: `count` of them from `first` on, and one for all later
/// times.
#[derive(Clone, Copy)]
struct Buckets {
    origin: Key,
    shift: u32,
    first: u32,
    count: u32,
}

impl Buckets {
    /// One or two for each event.
    fn new(extent: &Extent, first: u32) -> Self {
        if extent.events == 0 {
            return Self { origin: 0, shift: 0, first, count: 0 };
        }
        let span = (extent.last - extent.first) as u32;
        let shift = 32 - (span / (2 * extent.events)).leading_zeros();
        Self { origin: key_at(extent.first), shift: shift + 32, first, count: (span >> shift) + 1 }
    }

    #[inline]
    fn holding(&self, key: Key) -> usize {
        let within_place = (key.saturating_sub(self.origin) >> self.shift).min(self.count.into());
        self.first as usize + within_place as usize
    }
}

pub(super) struct Events {
    sorted: Adjacency<Key>,
    buckets: Vec<Buckets>,
    bucket_start: Vec<u32>,
}

impl Events {
    /// Dealing the events into the buckets sorts them but for a few swaps.
    pub fn new(places: usize, place: &[u32], time: &[i32], late: impl Fn(usize) -> bool) -> Self {
        let mut extents = vec![Extent { events: 0, first: i32::MAX, last: i32::MIN }; places];
        for (&place, &time) in place.iter().zip(time) {
            let Extent { events, first, last } = &mut extents[place as usize];
            (*events, *first, *last) = (*events + 1, time.min(*first), time.max(*last));
        }
        let mut buckets = Vec::with_capacity(places);
        let mut start = vec![0];
        let mut total = 0;
        for extent in &extents {
            buckets.push(Buckets::new(extent, total));
            total += buckets[buckets.len() - 1].count + 1;
            start.push(start[start.len() - 1] + extent.events);
        }
        let bucket_of =
            |(&place, &time): (&u32, &i32)| buckets[place as usize].holding(key_at(time)) as u32;
        let bucket: Vec<u32> = place.iter().zip(time).map(bucket_of).collect();
        let key = |at: usize| key_at(time[at]) | (Key::from(late(at)) * LATE) | at as Key;
        let dealt = bucket.iter().enumerate().map(|(at, &bucket)| (bucket, key(at)));
        let Adjacency { start: bucket_start, mut items } = Adjacency::new(total as usize, dealt);
        for ends in bucket_start.windows(2).filter(|ends| ends[1] - ends[0] > CROWDED) {
            items[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
        for ends in start.windows(2) {
            sort_by_insertion(&mut items[ends[0] as usize..ends[1] as usize]);
        }
        Self { sorted: Adjacency { start, items }, buckets, bucket_start }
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

    /// The place of each event, in the sorted order.
    pub fn place_of_each(&self) -> Vec<u32> {
        let mut place = vec![0; self.sorted.items.len()];
        (0..self.places()).for_each(|at| place[self.range(at)].fill(at));
        place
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
        let bucket = self.buckets[place as usize].holding(key);
        let from = self.bucket_start[bucket] as usize;
        let to = self.bucket_start[bucket + 1] as usize;
        from + self.sorted.items[from..to].partition_point(|&other| other < key)
    }
}

fn sort_by_insertion(keys: &mut [Key]) {
    for next in 1..keys.len() {
        let key = keys[next];
        let mut at = next;
        while at > 0 && keys[at - 1] > key {
            keys[at] = keys[at - 1];
            at -= 1;
        }
        keys[at] = key;
    }
}
