//! The Hall set split into parts that share no successor.

use super::connections::Connections;
use super::matcher::Matcher;
use crate::union_find::UnionFind;
use crate::{NONE, Result, Stop};

/// The parts of the Hall set, each named by a number. Both lists are by service.
#[derive(Debug)]
pub struct Shortages {
    /// The part that the service is in, or [`NONE`].
    pub member: Vec<u32>,
    /// The part that it can follow, or [`NONE`].
    pub follower: Vec<u32>,
}

impl Connections<'_> {
    /// Splits the Hall set into the connected parts of its graph of successors (Dulmage and
    /// Mendelsohn, 1958). Each outnumbers its successors, and these surpluses add up to the fleet.
    ///
    /// ```
    /// # use railgraph_core::Stop;
    /// # use railgraph_core::timetable::{Bounds, Services, Timetable, Track};
    /// // Two trains run from station 0 to 1, and one runs back.
    /// let services = Services {
    ///     departure: &[0, 300, 1000],
    ///     arrival: &[600, 900, 1600],
    ///     origin: &[0, 0, 1],
    ///     destination: &[1, 1, 0],
    ///     pool: &[0; 3],
    /// };
    /// let stop = Stop::default();
    /// let timetable = Timetable::new(&services, &Track::default(), &stop)?;
    /// let parts = timetable.connections(&Bounds::default()).shortages(&stop)?;
    /// // Services 0 and 1 have only service 2 to go on to.
    /// assert_eq!([parts.member[0], parts.member[1]], [parts.follower[2]; 2]);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn shortages(&self, stop: &Stop) -> Result<Shortages> {
        let count = self.timetable.len();
        let mut matcher = Matcher::greedy(self);
        let successors = matcher.maximise(self, stop)?;
        // Items are arrivals, then departures. A run joins its departures each to the next.
        let mut parts = UnionFind::new(2 * count);
        let mut run_end = vec![0; count];
        for arrival in matcher.hall_arrivals(&successors) {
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
        let mut member = vec![NONE; count];
        let mut follower = vec![NONE; count];
        for arrival in matcher.hall_arrivals(&successors) {
            member[self.timetable.arrivals.service(arrival) as usize] = parts.find(arrival as u32);
        }
        for &departure in &successors {
            let service = self.timetable.departures.service(departure as usize);
            follower[service as usize] = parts.find(count as u32 + departure);
        }
        Ok(Shortages { member, follower })
    }
}
