//! One pool's runs and rules, and the flow that solves them.

use crate::error::require;
use crate::rotations::{EmptyRun, Run};
use crate::{NONE, Result};

/// A place for long waits.
#[derive(Clone, Debug)]
pub struct Depot {
    /// Where it is.
    pub station: u32,
    /// As `[time, places]` from that time on, in order, and first for time 0.
    pub places: Vec<[u32; 2]>,
}

/// One pool's runs and rules. See the [module](super).
#[derive(Clone, Debug)]
pub struct Week {
    /// After how long it all repeats.
    pub period: u32,
    /// By station, the least time from an arrival there to a departure, or to entering a depot.
    pub turnarounds: Vec<u32>,
    /// The most time from an arrival to a departure, without a depot.
    pub max_wait: Option<u32>,
    /// From each station to each, by rows. Staying takes no metres and no time.
    pub empty_runs: Vec<Option<EmptyRun>>,
    /// What there is to do.
    pub runs: Vec<Run>,
    /// Where units may wait for any time.
    pub depots: Vec<Depot>,
}

/// From a run's arrival to a run's departure, or one of those and a depot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    /// A run, or [`NONE`] for the depot.
    pub from: u32,
    /// A run, or [`NONE`] for the depot. Without `max_wait`, units may wait on for later ones.
    pub to: u32,
    /// The depot, or [`NONE`].
    pub depot: u32,
    /// When it enters or leaves the depot, within the period.
    pub time: u32,
    /// What it runs empty.
    pub metres: u32,
    /// How often it passes the period's end.
    pub periods: u32,
    /// How many units make it.
    pub units: u32,
}

/// Units, empty metres and metres ridden along; the earlier outweighs the later.
pub type Triple = [i64; 3];

/// What a stay in a depot would pay for the second from `time` on.
#[derive(Clone, Copy, Debug)]
pub struct Multiplier {
    /// Which.
    pub depot: u32,
    /// Within the period.
    pub time: u32,
    /// Above 0.
    pub price: Triple,
}

/// A [`Triple`] in one number, with a unit that found no way above all three.
pub(super) type Cost = i128;
pub(super) const METRE: Cost = 1 << 44;
pub(super) const UNIT: Cost = 1 << 91;
pub(super) const STRANDED: Cost = 1 << 121;

pub(super) fn unpacked(cost: Cost) -> Triple {
    let units = (cost + UNIT / 2).div_euclid(UNIT);
    let rest = cost - units * UNIT;
    let metres = (rest + METRE / 2).div_euclid(METRE);
    [units as i64, metres as i64, (rest - metres * METRE) as i64]
}

impl Move {
    pub(super) const NOTHING: Self =
        Self { from: NONE, to: NONE, depot: NONE, time: 0, metres: 0, periods: 0, units: 0 };
}

impl Week {
    pub(super) fn stations(&self) -> usize {
        self.turnarounds.len()
    }

    pub(super) fn empty_run(&self, from: u32, to: u32) -> Option<EmptyRun> {
        self.empty_runs[from as usize * self.stations() + to as usize]
    }

    pub(super) fn check(&self) -> Result<()> {
        require!(self.period > 0, "the period must take time");
        require!(
            self.empty_runs.len() == self.stations().pow(2),
            "each pair of stations needs an entry"
        );
        let known = |station: u32| (station as usize) < self.stations();
        for (at, run) in self.runs.iter().enumerate() {
            let sound = known(run.origin) && known(run.destination) && run.departure < self.period;
            require!(sound && 1 <= run.least && run.least <= run.most, "run {at} is out of range");
            let takes_time = run.duration > 0 || self.turnarounds[run.destination as usize] > 0;
            require!(takes_time, "run {at} takes no time, and would need no unit");
        }
        for (at, Depot { station, places }) in self.depots.iter().enumerate() {
            let rising = places.is_sorted_by(|[early, _], [late, _]| early < late);
            let whole =
                matches!(places[..], [[0, _], ..]) && places[places.len() - 1][0] < self.period;
            require!(known(*station) && rising && whole, "depot {at} is out of range");
        }
        // No path has more than a few arcs for each run, so the three parts of a cost stay apart.
        let runs = self.runs.len() as Cost;
        let empty_runs = self.empty_runs.iter().flatten();
        let farthest = empty_runs.clone().map(|empty_run| empty_run.metres).max().unwrap_or(0);
        let slowest = empty_runs
            .map(|empty_run| empty_run.seconds)
            .chain(self.turnarounds.clone())
            .max()
            .unwrap_or(0);
        let longest = self.runs.iter().map(|run| run.duration).max().unwrap_or(0).max(slowest);
        let ridden: Cost = self.runs.iter().map(|run| Cost::from(run.metres)).sum();
        let fits = 4 * ridden < METRE
            && 16 * runs * Cost::from(farthest) < UNIT / METRE
            && 32 * runs * Cost::from(longest / self.period + 2) < STRANDED / UNIT;
        require!(fits, "the runs are too many and too long to be priced exactly");
        let units: u64 = self.runs.iter().map(|run| u64::from(run.most)).sum();
        require!(units < 1 << 29, "the runs take too many units");
        Ok(())
    }
}
