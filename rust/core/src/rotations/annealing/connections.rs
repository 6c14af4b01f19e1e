//! The connections from one position to the next: straight, or through a depot.

use super::Rules;
use super::positions::Position;
use crate::NONE;
use crate::rotations::EmptyRun;

/// Where a unit spends the time that it has to spare.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Way {
    pub depot: u32,
    /// With no depot, whether it makes its empty run as late as it can, and not at once.
    pub is_late: bool,
}

/// The uncouplings after one trip, and the couplings before the next, that take time.
pub(super) type Handling = [u8; 2];

#[derive(Clone, Copy)]
pub(super) struct Connection {
    pub way: Way,
    pub metres: u32,
    /// From the arrival to the departure.
    pub wait: i64,
    /// How often the period ends in that time.
    pub periods: u32,
    pub handling: Handling,
    /// Whether it has no track, waits too long, or finds no room. It then takes none.
    pub is_broken: bool,
}

/// A time in a depot or at a station.
#[derive(Clone, Copy)]
pub(super) struct Stay {
    pub place: u32,
    /// Within the period.
    pub enters: u32,
    pub seconds: i64,
}

/// The empty runs of a way, and the seconds that it needs before and after the time to spare.
struct Legs {
    out: EmptyRun,
    back: EmptyRun,
    has_track: bool,
    ready: i64,
    leaving: i64,
}

impl Way {
    pub const AT_ONCE: Self = Self { depot: NONE, is_late: false };
    const LATE: Self = Self { depot: NONE, is_late: true };

    pub fn through(depot: u32) -> Self {
        Self { depot, is_late: false }
    }
}

impl Connection {
    /// What an unused position has.
    pub const UNUSED: Self = Self {
        way: Way::AT_ONCE,
        metres: 0,
        wait: 0,
        periods: 0,
        handling: [0; 2],
        is_broken: false,
    };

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
    barred_depots: &'a [u32],
}

impl<'a> Connector<'a> {
    #[inline]
    pub fn new(rules: &'a Rules, pool: u32) -> Self {
        let pool = &rules.pools[pool as usize];
        Self {
            rules,
            empty_runs: &pool.empty_runs,
            turnarounds: &pool.turnarounds,
            barred_depots: &pool.barred_depots,
        }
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
    fn legs(&self, from: &Position, to: &Position, way: Way, handling: Handling) -> Legs {
        const STAYING: EmptyRun = EmptyRun { metres: 0, seconds: 0 };
        if from.is_tied[1] || to.is_tied[0] {
            let has_track = way == Way::AT_ONCE && self.rules.are_tied(from.trip, to.trip);
            return Legs { out: STAYING, back: STAYING, has_track, ready: 0, leaving: 0 };
        }
        let (out, back) = match self.rules.depots.get(way.depot as usize) {
            None => (self.empty_run(from.destination, to.origin), Some(STAYING)),
            Some(_) if self.barred_depots.contains(&way.depot) => (None, None),
            Some(depot) => (
                self.empty_run(from.destination, depot.station),
                self.empty_run(depot.station, to.origin),
            ),
        };
        let has_track = out.is_some() && back.is_some();
        let out = out.unwrap_or(STAYING);
        let back = back.unwrap_or(STAYING);
        let [uncoupling, coupling] = self.rules.handling_seconds(handling);
        let ready = uncoupling + self.gap(from, out.seconds);
        Legs { out, back, has_track, ready, leaving: i64::from(back.seconds) + coupling }
    }

    /// At the first time that it can be made, whether or not there is room.
    #[inline]
    pub fn by(&self, from: &Position, to: &Position, way: Way, handling: Handling) -> Connection {
        let legs = self.legs(from, to, way, handling);
        let period = i64::from(self.rules.period);
        let needed = legs.ready + legs.leaving;
        let between = i64::from(to.departure) - i64::from(from.arrival);
        let periods = if between >= needed { 0 } else { (needed - between - 1) / period + 1 };
        let mut connection = Connection {
            way,
            metres: legs.out.metres + legs.back.metres,
            wait: between + periods * period,
            periods: periods as u32,
            handling,
            is_broken: !legs.has_track,
        };
        connection.is_broken |= self.waits_too_long(from, to, &connection);
        connection
    }

    #[inline]
    fn waits_too_long(&self, from: &Position, to: &Position, connection: &Connection) -> bool {
        let Connection { way, wait, .. } = *connection;
        let beyond =
            |seconds: i64, most: Option<u32>| most.is_some_and(|most| seconds > most.into());
        let in_general = way.depot == NONE && beyond(wait, self.rules.max_wait);
        if from.is_tied[1] || self.rules.stations.is_empty() {
            return in_general && !from.is_tied[1];
        }
        let [here, there] =
            [from.destination, to.origin].map(|at| self.rules.stations[at as usize].max_wait);
        let [sets_off, arrives] = self.standing(from, to, connection);
        let own = if way.is_late { here } else { there };
        beyond(sets_off, here) || beyond(wait - arrives, there) || in_general && own.is_none()
    }

    /// The turnaround that an empty run from one station to another has at one of its ends.
    fn pad(&self, [from, to]: [u32; 2], end: u32) -> i64 {
        let pads = self.rules.turns_around_empty_runs && from != to;
        if pads { self.turnarounds[end as usize].into() } else { 0 }
    }

    /// After the arrival: until when the unit stands there, and from when at its next origin.
    fn standing(&self, from: &Position, to: &Position, connection: &Connection) -> [i64; 2] {
        let Connection { way, wait, handling, .. } = *connection;
        let Legs { out, ready, .. } = self.legs(from, to, way, handling);
        let [uncoupling, coupling] = self.rules.handling_seconds(handling);
        let ends = [from.destination, to.origin];
        let out = i64::from(out.seconds);
        let Some(depot) = self.rules.depots.get(way.depot as usize) else {
            let begins = if way.is_late { wait - coupling - out } else { uncoupling };
            let moving = [begins + self.pad(ends, ends[0]), begins + out - self.pad(ends, ends[1])];
            return if ends[0] == ends[1] { [0; 2] } else { moving };
        };
        [
            ready - out + self.pad([ends[0], depot.station], ends[0]),
            wait - coupling - self.pad([depot.station, ends[1]], ends[1]),
        ]
    }

    /// Those in its depot, and at its stations if they have rules.
    #[inline]
    pub fn stays(
        &self,
        from: &Position,
        to: &Position,
        connection: &Connection,
    ) -> impl Iterator<Item = Stay> + use<> {
        let Connection { way, wait, handling, .. } = *connection;
        let stay = |place: u32, begins: i64, ends: i64| {
            let enters = self.within_period(i64::from(from.arrival) + begins);
            (ends > begins).then_some(Stay { place, enters, seconds: ends - begins })
        };
        let mut stays = [None; 3];
        if way.depot != NONE {
            let Legs { ready, leaving, .. } = self.legs(from, to, way, handling);
            stays[0] = stay(way.depot, ready, wait - leaving);
        }
        if !self.rules.stations.is_empty() && !from.is_tied[1] {
            let first = self.rules.depots.len() as u32;
            let [sets_off, arrives] = self.standing(from, to, connection);
            stays[1] = stay(first + from.destination, 0, sets_off);
            stays[2] = stay(first + to.origin, arrives, wait);
        }
        stays.into_iter().flatten()
    }

    fn within_period(&self, time: i64) -> u32 {
        time.rem_euclid(self.rules.period.into()) as u32
    }

    /// Adds every moment at which a unit could enter a place after this position, or just before it.
    pub fn entries(&self, position: &Position, place: u32, moments: &mut Vec<u32>) {
        let rules = self.rules;
        let depot = rules.depots.get(place as usize);
        let station = depot.map_or_else(|| place - rules.depots.len() as u32, |it| it.station);
        let takes_time = rules.coupling_time.max(rules.uncoupling_time) > 0;
        let arrival = i64::from(position.arrival);
        let mut add = |time: i64| moments.push(self.within_period(time));
        for count in 0..if takes_time { rules.trips[position.trip as usize].run.most } else { 1 } {
            let [uncoupling, coupling] = rules.handling_seconds([count as u8; 2]);
            let ends = [position.destination, station];
            match self.empty_run(ends[0], station) {
                Some(out) if depot.is_some() => {
                    add(arrival + uncoupling + self.gap(position, out.seconds))
                }
                Some(_) if ends[0] == station => add(arrival),
                Some(out) => {
                    add(arrival + uncoupling + i64::from(out.seconds) - self.pad(ends, station))
                }
                None => {}
            }
            if depot.is_none() && position.origin == station {
                let latest = i64::from(position.departure) - coupling;
                add(latest);
                add(latest - self.pad([NONE, station], station));
            }
        }
    }

    /// The best connection that `fits` into its places.
    #[inline]
    pub fn best(
        &self,
        from: &Position,
        to: &Position,
        handling: Handling,
        fits: impl Fn(&Connection) -> bool,
    ) -> Connection {
        let mut best = self.by(from, to, Way::AT_ONCE, handling);
        let has_stations = !self.rules.stations.is_empty();
        if !best.is_broken && (!has_stations || fits(&best)) {
            return best;
        }
        best.is_broken = true;
        let late = (has_stations && from.destination != to.origin).then_some(Way::LATE);
        for way in late.into_iter().chain((0..self.rules.depots.len() as u32).map(Way::through)) {
            let connection = self.by(from, to, way, handling);
            if !connection.is_broken && connection.rank() < best.rank() && fits(&connection) {
                best = connection;
            }
        }
        best
    }
}
