//! A Monte Carlo simulation of delays that pass from run to run along rotations.
//!
//! Each run gains a *primary* delay of its own. It leaves when the last of its units is ready, which
//! is that unit's delay on arrival less the slack of its connection. Periods follow each other in
//! replications, each of which begins with a period that is not counted.
//!
//! ```
//! use railgraph_core::Stop;
//! use railgraph_core::delays::{Connection, Primary, Rotations};
//! // The first run is always 300 s late, and has 100 s of slack before the second.
//! let rotations = Rotations {
//!     runs: vec![Primary::Observed(0..1), Primary::Exponential(0.0)],
//!     observed: vec![300.0],
//!     connections: vec![Connection { from: 0, to: 1, slack: 100.0, periods: 0 }],
//! };
//! let tallies = rotations.simulate(10, 240.0, 0, &Stop::default())?;
//! assert_eq!((tallies[1].departure, tallies[0].on_time, tallies[1].on_time), (2000.0, 0, 10));
//! # Ok::<(), railgraph_core::Error>(())
//! ```

use std::ops::Range;

use rayon::prelude::*;

use crate::error::require;
use crate::memory::room_for;
use crate::random::Random;
use crate::{Result, Stop};

/// The periods that a replication counts.
const REPLICATION: u32 = 25;
/// So many replications are held at once.
const BATCH: usize = 8;

/// How a run's own delay is drawn, in seconds.
#[derive(Clone, Debug)]
pub enum Primary {
    /// With this mean.
    Exponential(f32),
    /// As any of these [`Rotations::observed`] delays.
    Observed(Range<u32>),
}

/// A unit's going from one run to its next.
#[derive(Clone, Copy, Debug)]
pub struct Connection {
    /// The run that arrives.
    pub from: u32,
    /// The run that departs.
    pub to: u32,
    /// The seconds beyond those that it needs.
    pub slack: f32,
    /// How often the period ends between the two departures.
    pub periods: u32,
}

/// Runs in order of departure within the period.
#[derive(Clone, Debug)]
pub struct Rotations {
    /// The primary delay of each.
    pub runs: Vec<Primary>,
    /// Delays to draw from.
    pub observed: Vec<f32>,
    /// In order of the run that departs.
    pub connections: Vec<Connection>,
}

/// A run's sums over all periods.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// Its seconds late at departure, which are those passed on to it.
    pub departure: f64,
    /// Its seconds late on arrival.
    pub arrival: f64,
    /// How often it arrived on time.
    pub on_time: u32,
}

impl Rotations {
    /// By run. It is on time if it arrives at most `on_time` seconds late. See the [module](self).
    pub fn simulate(
        &self,
        periods: u32,
        on_time: f32,
        seed: u64,
        stop: &Stop,
    ) -> Result<Vec<Tally>> {
        self.check()?;
        let depth = self.connections.iter().map(|it| it.periods as usize + 1).max().unwrap_or(1);
        room_for(self.runs.len() * BATCH, size_of::<Tally>() + 4 * depth)?;
        let mut seeds = Random::seeded(seed);
        let replication =
            |first: u32| (REPLICATION.min(periods - first), seeds.uniform().to_bits());
        let replications: Vec<_> =
            (0..periods).step_by(REPLICATION as usize).map(replication).collect();
        let mut totals = vec![Tally::default(); self.runs.len()];
        for batch in replications.chunks(BATCH) {
            let one = |&(periods, seed): &(u32, u64)| {
                self.replicate(periods, on_time, depth, Random::seeded(seed), stop)
            };
            for tallies in batch.par_iter().map(one).collect::<Result<Vec<_>>>()? {
                for (total, tally) in totals.iter_mut().zip(tallies) {
                    total.departure += tally.departure;
                    total.arrival += tally.arrival;
                    total.on_time += tally.on_time;
                }
            }
        }
        Ok(totals)
    }

    /// The delays on arrival are kept for the last `depth` periods, the latest first.
    fn replicate(
        &self,
        periods: u32,
        on_time: f32,
        depth: usize,
        mut random: Random,
        stop: &Stop,
    ) -> Result<Vec<Tally>> {
        let mut tallies = vec![Tally::default(); self.runs.len()];
        let mut late = vec![vec![0.0_f32; self.runs.len()]; depth];
        for period in 0..=periods {
            stop.check()?;
            late.rotate_right(1);
            let mut connections = self.connections.iter().peekable();
            for (run, (primary, tally)) in self.runs.iter().zip(&mut tallies).enumerate() {
                let mut departure = 0.0_f32;
                while let Some(it) = connections.next_if(|it| it.to as usize == run) {
                    departure =
                        departure.max(late[it.periods as usize][it.from as usize] - it.slack);
                }
                let arrival = departure + self.draw(primary, &mut random);
                late[0][run] = arrival;
                if period > 0 {
                    tally.departure += f64::from(departure);
                    tally.arrival += f64::from(arrival);
                    tally.on_time += u32::from(arrival <= on_time);
                }
            }
        }
        Ok(tallies)
    }

    #[inline]
    fn draw(&self, primary: &Primary, random: &mut Random) -> f32 {
        match primary {
            Primary::Exponential(mean) => -mean * ((1.0 - random.uniform()) as f32).ln(),
            Primary::Observed(range) => {
                self.observed[range.start as usize + random.below(range.len())]
            }
        }
    }

    fn check(&self) -> Result<()> {
        let can_be_drawn = |primary: &Primary| match primary {
            Primary::Exponential(mean) => mean.is_finite() && *mean >= 0.0,
            Primary::Observed(range) => {
                !range.is_empty() && range.end as usize <= self.observed.len()
            }
        };
        require!(self.runs.iter().all(can_be_drawn), "a run's delay cannot be drawn");
        require!(self.connections.is_sorted_by_key(|it| it.to), "the connections are not in order");
        let is_sound = |it: &Connection| {
            (it.from.max(it.to) as usize) < self.runs.len() && (it.from < it.to || it.periods > 0)
        };
        require!(self.connections.iter().all(is_sound), "a connection leads back in time");
        Ok(())
    }
}
