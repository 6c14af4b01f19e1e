//! Among minimum fleets, the least empty running and then the least waiting.
//!
//! Total waiting depends only on which services begin and end a rake, so it is charged there.
//! Places that no empty run joins are solved apart: a single place by two greedy passes, several
//! as a minimum-cost flow in which a run of departures takes a few arcs, whatever its length.

use rayon::prelude::*;

use super::Timetable;
use super::connections::Connections;
use super::flow::{AssignmentNetwork, Pair};
use crate::adjacency::Adjacency;
use crate::union_find::UnionFind;
use crate::{NONE, Paths, Result, Stop};

impl Connections<'_> {
    /// Of all minimum covers, one with the least empty running and then the least waiting. `limit`
    /// bounds the arcs of the flow network, which a primal network simplex solves.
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
    /// let rakes = timetable.connections(&Bounds::default()).cheapest_cover(999, &stop)?;
    /// // The train that came in last waits least.
    /// assert_eq!(rakes.get(1), [1, 2]);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn cheapest_cover(&self, limit: u64, stop: &Stop) -> Result<Paths> {
        let places = self.timetable.arrivals.places();
        let mut joined = UnionFind::new(places as usize);
        for place in 0..places {
            self.steps.of(place).iter().for_each(|step| joined.join(place, step.to));
        }
        let members: Vec<_> = (0..places).map(|place| (joined.find(place), place)).collect();
        let groups = Adjacency::new(places as usize, members.into_iter());
        let solve = |group| match groups.of(group) {
            [] => Ok(Vec::new()),
            &[place] => Ok(self.least_waiting(place)),
            several => AssignmentNetwork::new(self, several)?.solve(limit, stop),
        };
        let solved: Vec<_> = (0..places).into_par_iter().map(solve).collect::<Result<_>>()?;
        let mut next = vec![NONE; self.timetable.len()];
        for Pair { arrival, departure } in solved.into_iter().flatten() {
            next[arrival] = departure as u32;
        }
        Ok(self.timetable.paths(&next))
    }

    /// The earliest departures that can be served and the latest arrivals that can serve can be
    /// chosen independently (Mendelsohn and Dulmage, 1958), and then pair up in order.
    pub(super) fn least_waiting(&self, place: u32) -> Vec<Pair> {
        let Timetable { arrivals, departures, .. } = self.timetable;
        let mut pairs = Vec::new();
        self.pair_in_order(place, |arrival, departure| pairs.push(Pair { arrival, departure }));
        let stay = &self.steps.of(place)[0];
        let mut waiting = departures.range(place);
        let mut unfilled = pairs.len();
        for arrival in arrivals.range(place).rev() {
            while !waiting.is_empty() && departures.key(waiting.end - 1) >= self.too_late(arrival) {
                waiting.end -= 1;
            }
            let earliest = self.earliest(arrival, stay);
            if !waiting.is_empty() && departures.key(waiting.end - 1) >= earliest {
                waiting.end -= 1;
                unfilled -= 1;
                pairs[unfilled].arrival = arrival;
            }
        }
        pairs
    }
}
