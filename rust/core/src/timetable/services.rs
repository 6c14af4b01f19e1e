//! A timetable as the caller gives it.

/// Times lie within this many seconds of zero, so that sums of two cannot overflow.
pub const MAX_TIME: i32 = 1 << 28;

/// A timetable by columns. Times are seconds; stations and pools are any numbers.
pub struct Services<'a> {
    /// When each service leaves.
    pub departure: &'a [i32],
    /// When it arrives.
    pub arrival: &'a [i32],
    /// The station that it leaves.
    pub origin: &'a [u32],
    /// The station that it reaches.
    pub destination: &'a [u32],
    /// Only services of one pool share trains.
    pub pool: &'a [u32],
}
