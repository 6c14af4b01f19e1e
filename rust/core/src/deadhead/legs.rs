//! The legs to be timed, and their times.

use crate::NONE;

pub(super) const FOREVER: i64 = i64::MAX / 8;

/// The least seconds between two trains at a depot or a switch.
#[derive(Clone, Copy, Debug, Default)]
pub struct Headways {
    /// If they go the same way.
    pub same_way: i64,
    /// Whichever way they go.
    pub any_way: i64,
}

/// One leg; an indirect route's second leg directly follows its first. Times are seconds.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    /// Its direction.
    pub down: bool,
    /// The time from the start of that direction to its first station. These times rise strictly
    /// along the line, so they also name the stations.
    pub from: i64,
    /// The same for its last station.
    pub to: i64,
    /// The depot it starts from, or [`NONE`].
    pub depot: u32,
    /// The switch it starts from or ends at, or [`NONE`].
    pub switch: u32,
    /// The time from the depot or through the switch to the first station.
    pub lead: i64,
    /// Those of the route's depot.
    pub depot_headways: Headways,
    /// Those of the route's switch.
    pub switch_headways: Headways,
    /// When the service leaves its origin, if that is known.
    pub departure: Option<i64>,
}

impl Leg {
    /// Whether it ends at the service's origin.
    pub(super) fn is_last(&self) -> bool {
        self.switch == NONE || self.depot == NONE
    }

    /// As an offset, until when the train stands at its origin.
    pub(super) fn held_until(&self) -> i64 {
        self.departure.map_or(FOREVER, |departure| departure - self.to)
    }
}

/// What kept a leg from running earlier.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Cause {
    /// It leaves as the depot opens.
    Nothing,
    /// A depot's headway.
    Depot,
    /// A switch's headway.
    Switch,
    /// The headway on the line.
    Line,
    /// It had to let another train through its origin first, or wait for one to leave its own.
    Origin,
}

/// What last held a leg back.
#[derive(Clone, Copy, Debug)]
pub struct Delay {
    /// The rule.
    pub cause: Cause,
    /// The other leg, or [`NONE`].
    pub other: u32,
}

/// A timetable, by leg. Depots open at 0.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// The leg passes a station at its offset plus that station's time.
    pub offsets: Vec<i64>,
    /// Why it is no earlier.
    pub delays: Vec<Delay>,
}
