//! A matching of arrivals to the departures that follow them.

use super::connections::Connections;
use crate::NONE;
use crate::bitset::BitSet;

/// Arrivals and departures are named by their sorted positions.
#[derive(Clone)]
pub(super) struct Matcher {
    pub next: Vec<u32>,
    /// The empty run on each matched arrival's connection.
    pub metres: Vec<u32>,
    pub previous: Vec<u32>,
    pub unmatched: Vec<u32>,
    /// The departures that have no previous arrival.
    pub free: BitSet,
}

impl Matcher {
    /// Connections each arrival to the first free departure where it stands. Windows at one place
    /// open and close in the same order, so without empty runs this is already maximum.
    pub fn greedy(connections: &Connections) -> Self {
        let count = connections.timetable.len();
        let mut matcher = Self {
            next: vec![NONE; count],
            metres: vec![0; count],
            previous: vec![NONE; count],
            unmatched: Vec::new(),
            free: BitSet::full(count),
        };
        for place in 0..connections.timetable.arrivals.places() {
            connections.pair_in_order(place, |arrival, departure| {
                matcher.link(arrival as u32, departure as u32, 0);
                matcher.free.remove(departure);
            });
        }
        matcher.unmatched =
            (0..count as u32).filter(|&at| matcher.next[at as usize] == NONE).collect();
        matcher
    }

    /// Returns the departure that the arrival had before.
    #[inline]
    pub fn link(&mut self, arrival: u32, departure: u32, metres: u32) -> u32 {
        self.previous[departure as usize] = arrival;
        self.metres[arrival as usize] = metres;
        std::mem::replace(&mut self.next[arrival as usize], departure)
    }
}
