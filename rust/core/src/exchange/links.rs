//! The ways from one seat to the next: straight, or through a depot.

use super::Rules;
use super::seats::Seat;
use crate::NONE;
use crate::rotations::Way;

#[derive(Clone, Copy)]
pub(super) struct Link {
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

impl Link {
    /// What an unused seat has.
    pub const UNUSED: Self = Self { depot: NONE, metres: 0, wait: 0, periods: 0, is_broken: false };

    pub fn rank(&self) -> (bool, u32, u32) {
        (self.is_broken, self.periods, self.metres)
    }
}

/// The rules as they hold for one pool.
#[derive(Clone, Copy)]
pub(super) struct Linker<'a> {
    rules: &'a Rules,
    ways: &'a [Option<Way>],
    turnarounds: &'a [u32],
}

impl<'a> Linker<'a> {
    #[inline]
    pub fn new(rules: &'a Rules, pool: u32) -> Self {
        let pool = &rules.pools[pool as usize];
        Self { rules, ways: &pool.ways, turnarounds: &pool.turnarounds }
    }

    #[inline]
    pub fn way(&self, from: u32, to: u32) -> Option<Way> {
        self.ways[from as usize * self.turnarounds.len() + to as usize]
    }

    /// How long after arriving a unit is ready at the end of a way that takes so long.
    #[inline]
    pub fn gap(&self, from: &Seat, seconds: u32) -> i64 {
        seconds.max(self.turnarounds[from.destination as usize]).into()
    }

    #[inline]
    fn timed(&self, from: &Seat, to: &Seat, needed: i64, metres: u32) -> Link {
        let period = i64::from(self.rules.period);
        let between = i64::from(to.departure) - i64::from(from.arrival);
        let periods = if between >= needed { 0 } else { (needed - between - 1) / period + 1 };
        Link { metres, wait: between + periods * period, periods: periods as u32, ..Link::UNUSED }
    }

    #[inline]
    pub fn straight(&self, from: &Seat, to: &Seat) -> Link {
        let way = self.way(from.destination, to.origin);
        let Way { metres, seconds } = way.unwrap_or(Way { metres: 0, seconds: 0 });
        let link = self.timed(from, to, self.gap(from, seconds), metres);
        let too_long = self.rules.max_wait.is_some_and(|most| link.wait > most.into());
        Link { is_broken: way.is_none() || too_long, ..link }
    }

    /// When a unit would enter the depot.
    pub fn enters(&self, from: &Seat, depot: u32) -> Option<u32> {
        let [station, _] = self.rules.depots[depot as usize];
        let ready = self.gap(from, self.way(from.destination, station)?.seconds);
        Some(((i64::from(from.arrival) + ready) % i64::from(self.rules.period)) as u32)
    }

    #[inline]
    pub fn through(&self, from: &Seat, to: &Seat, depot: u32) -> Option<(Link, Stay)> {
        let [station, _] = self.rules.depots[depot as usize];
        let out = self.way(from.destination, station)?;
        let back = self.way(station, to.origin)?;
        let needed = self.gap(from, out.seconds) + i64::from(back.seconds);
        let link = Link { depot, ..self.timed(from, to, needed, out.metres + back.metres) };
        Some((link, Stay { enters: self.enters(from, depot)?, seconds: link.wait - needed }))
    }

    /// The best link whose stay, if it has one, `fits` into its depot.
    #[inline]
    pub fn best(&self, from: &Seat, to: &Seat, fits: impl Fn(u32, Stay) -> bool) -> Link {
        let mut best = self.straight(from, to);
        if !best.is_broken {
            return best;
        }
        for depot in 0..self.rules.depots.len() as u32 {
            match self.through(from, to, depot) {
                Some((link, stay)) if link.rank() < best.rank() && fits(depot, stay) => best = link,
                _ => {}
            }
        }
        best
    }
}
