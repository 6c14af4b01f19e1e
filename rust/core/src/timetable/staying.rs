//! The minimum fleet where trains stay at their stations, and may wait for any time.

use super::Timetable;
use super::connections::{ANY_WAIT, Connections};
use crate::path_cover::PathCover;
use crate::paths::marked;
use crate::{NONE, Paths};

impl Connections<'_> {
    pub(super) fn only_stays(&self) -> bool {
        self.max_wait == ANY_WAIT && self.steps.items.len() == self.steps.nodes()
    }

    /// First in, first out at each place.
    ///
    /// A place's part of the Hall set is the trains left over, and those before them whose
    /// departures the next could have taken.
    pub(super) fn staying_cover(&self) -> PathCover {
        let Timetable { arrivals, departures, .. } = self.timetable;
        let mut successor = vec![NONE; self.timetable.len()];
        let mut inside = vec![false; self.timetable.len()];
        for place in 0..arrivals.places() {
            let stay = &self.steps.of(place)[0];
            let mut waiting = arrivals.range(place);
            // Whether a train waits is hard to predict, so this loop has no branch on that.
            for departure in departures.range(place) {
                if waiting.is_empty() {
                    break;
                }
                let in_time = self.earliest(waiting.start, stay) <= departures.key(departure);
                let next = if in_time { departures.service(departure) } else { NONE };
                successor[arrivals.service(waiting.start) as usize] = next;
                waiting.start += usize::from(in_time);
            }
            for departure in departures.range(place).rev() {
                if waiting.is_empty()
                    || departures.key(departure) < self.earliest(waiting.start, stay)
                {
                    break;
                }
                waiting.start -= 1;
            }
            waiting.for_each(|arrival| inside[arrivals.service(arrival) as usize] = true);
        }
        PathCover { paths: Paths::from_successors(&successor), hall_set: marked(&inside) }
    }
}
