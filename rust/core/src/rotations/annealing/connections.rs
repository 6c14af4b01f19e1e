//! The connections from one position to the next: straight, or through a depot.

use super::Rules;
use super::positions::Position;
use crate::NONE;
use crate::rotations::EmptyRun;

#[derive(Clone, Copy)]
pub(super) struct Connection {
    pub depot: u32,
    pub metres: u32,
    /// From the arrival to the departure.
    pub wait: i64,
    /// How often the period ends in that time.
    pub periods: u32,
    /// Whether it has no track, or waits too long with no place in a depot.
    pub is_broken: bool,
}

/// A time in a depot.
#[derive(Clone, Copy)]
pub(super) struct Stay {
    /// Within the period.
    pub enters: u32,
    pub seconds: i64,
}

impl Connection {
    /// What an unused position has.
    pub const UNUSED: Self = Self { depot: NONE, metres: 0, wait: 0, periods: 0, is_broken: false };

    pub fn rank(&self) -> (bool, u32, u32) {
        (self.is_broken, self.periods, self.metres)
    }
}

/// The rules as they hold for one pool.
#[derive(Clone, Copy)]
pub(super) struct Connector<'a> {
    rules: &'a Rules,
    empty_runs: &'a [Option<EmptyRun>],
    turnarounds: &'a [u32],
}

impl<'a> Connector<'a> {
    #[inline]
    pub fn new(rules: &'a Rules, pool: u32) -> Self {
        let pool = &rules.pools[pool as usize];
        Self { rules, empty_runs: &pool.empty_runs, turnarounds: &pool.turnarounds }
    }

    #[inline]
    pub fn empty_run(&self, from: u32, to: u32) -> Option<EmptyRun> {
        self.empty_runs[from as usize * self.turnarounds.len() + to as usize]
    }

    /// How long after arriving a unit is ready at the end of a way that takes so long.
    #[inline]
    pub fn gap(&self, from: &Position, seconds: u32) -> i64 {
        seconds.max(self.turnarounds[from.destination as usize]).into()
    }

    #[inline]
    fn timed(&self, from: &Position, to: &Position, needed: i64, metres: u32) -> Connection {
        let period = i64::from(self.rules.period);
        let between = i64::from(to.departure) - i64::from(from.arrival);
        let periods = if between >= needed { 0 } else { (needed - between - 1) / period + 1 };
        Connection {
            metres,
            wait: between + periods * period,
            periods: periods as u32,
            ..Connection::UNUSED
        }
    }

    #[inline]
    pub fn straight(&self, from: &Position, to: &Position) -> Connection {
        let empty_run = self.empty_run(from.destination, to.origin);
        let EmptyRun { metres, seconds } = empty_run.unwrap_or(EmptyRun { metres: 0, seconds: 0 });
        let connection = self.timed(from, to, self.gap(from, seconds), metres);
        let too_long = self.rules.max_wait.is_some_and(|most| connection.wait > most.into());
        Connection { is_broken: empty_run.is_none() || too_long, ..connection }
    }

    /// When a unit would enter the depot.
    pub fn enters(&self, from: &Position, depot: u32) -> Option<u32> {
        let [station, _] = self.rules.depots[depot as usize];
        let ready = self.gap(from, self.empty_run(from.destination, station)?.seconds);
        Some(((i64::from(from.arrival) + ready) % i64::from(self.rules.period)) as u32)
    }

    #[inline]
    pub fn through(
        &self,
        from: &Position,
        to: &Position,
        depot: u32,
    ) -> Option<(Connection, Stay)> {
        let [station, _] = self.rules.depots[depot as usize];
        let out = self.empty_run(from.destination, station)?;
        let back = self.empty_run(station, to.origin)?;
        let needed = self.gap(from, out.seconds) + i64::from(back.seconds);
        let connection =
            Connection { depot, ..self.timed(from, to, needed, out.metres + back.metres) };
        Some((
            connection,
            Stay { enters: self.enters(from, depot)?, seconds: connection.wait - needed },
        ))
    }

    /// The best connection whose stay, if it has one, `fits` into its depot.
    #[inline]
    pub fn best(
        &self,
        from: &Position,
        to: &Position,
        fits: impl Fn(u32, Stay) -> bool,
    ) -> Connection {
        let mut best = self.straight(from, to);
        if !best.is_broken {
            return best;
        }
        for depot in 0..self.rules.depots.len() as u32 {
            match self.through(from, to, depot) {
                Some((connection, stay))
                    if connection.rank() < best.rank() && fits(depot, stay) =>
                {
                    best = connection
                }
                _ => {}
            }
        }
        best
    }
}
