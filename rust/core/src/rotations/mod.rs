//! Rotations: cycles of runs that cover a timetable which repeats.
//!
//! [`flow`] finds the best ones as a minimum-cost circulation. [`annealing`] repairs and improves
//! them by simulated annealing, under the rules that a flow cannot hold.

pub mod annealing;
pub mod flow;

/// A service on one day. Times are seconds.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Run {
    /// Where it starts.
    pub origin: u32,
    /// Where it ends.
    pub destination: u32,
    /// Within the period.
    pub departure: u32,
    /// It may be longer than the period.
    pub duration: u32,
    /// The units that it needs; at least 1.
    pub least: u32,
    /// The units that it can take.
    pub most: u32,
    /// What each further unit rides along.
    pub metres: u32,
}

/// An empty run.
#[derive(Clone, Copy, Debug, Hash)]
pub struct EmptyRun {
    /// Its length.
    pub metres: u32,
    /// Its duration.
    pub seconds: u32,
}
