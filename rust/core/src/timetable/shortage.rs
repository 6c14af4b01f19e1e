//! The Hall set split into parts that share no successor.

use super::cover::Matcher;
use super::links::Links;
use crate::union_find::UnionFind;
use crate::{NONE, Result, Stop};

impl Links<'_> {
    /// For each service, the part of the Hall set it is in and the part it can follow, or [`NONE`].
    ///
    /// Each part outnumbers its successors, and these surpluses add up to the minimum fleet.
    pub fn shortages(&self, stop: &Stop) -> Result<(Vec<u32>, Vec<u32>)> {
        let count = self.timetable.len();
        let mut matcher = Matcher::greedy(self);
        matcher.maximise(self, stop)?;
        // Items are arrivals, then departures. A run joins its departures each to the next.
        let mut parts = UnionFind::new(2 * count);
        let mut run_end = vec![0; count];
        for arrival in matcher.hall_arrivals() {
            stop.check()?;
            for step in self.steps_after(arrival) {
                let run = self.run(arrival, step);
                if !run.is_empty() {
                    parts.join(arrival as u32, (count + run.start) as u32);
                    run_end[run.start] = run_end[run.start].max(run.end);
                }
            }
        }
        let mut end = 0;
        for (departure, &reaches) in run_end.iter().enumerate() {
            end = end.max(reaches);
            if departure + 1 < end {
                parts.join((count + departure) as u32, (count + departure + 1) as u32);
            }
        }
        let (mut member, mut follower) = (vec![NONE; count], vec![NONE; count]);
        for arrival in matcher.hall_arrivals() {
            member[self.timetable.arrivals.service(arrival) as usize] = parts.find(arrival as u32);
        }
        for &departure in &matcher.seen {
            let service = self.timetable.departures.service(departure as usize);
            follower[service as usize] = parts.find(count as u32 + departure);
        }
        Ok((member, follower))
    }
}
