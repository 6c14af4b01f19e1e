//! The connections from one position to the next: straight, through a depot, or by a charger.

use super::Rules;
use super::positions::Position;
use crate::NONE;
use crate::rotations::EmptyRun;

pub(super) const WHOLE_DELAY: f64 = 1e6;

/// Where a unit spends the time that it has to spare.
#[derive(Clone, Copy, PartialEq, Hash)]
pub(super) struct Way {
    pub depot: u32,
    /// With no depot, whether it makes its empty run as late as it can, and not at once.
    pub is_late: bool,
    /// The charger to which it makes a detour, or at which it takes a place.
    pub charger: u32,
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

/// A time in a depot, at a station or at a charger.
#[derive(Clone, Copy)]
pub(super) struct Stay {
    pub place: u32,
    /// Within the period.
    pub enters: u32,
    pub seconds: i64,
}

/// The seconds after the arrival at which a unit leaves that station, is in the place where it
/// waits and leaves it, and comes to its next origin. If it waits at one of the two, that counts
/// only as its place.
pub(super) struct Times {
    pub sets_off: i64,
    pub in_place: [i64; 2],
    pub comes: i64,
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
    pub const AT_ONCE: Self = Self { depot: NONE, is_late: false, charger: NONE };
    const LATE: Self = Self { is_late: true, ..Self::AT_ONCE };

    pub fn through(depot: u32) -> Self {
        Self { depot, ..Self::AT_ONCE }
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
    pub rules: &'a Rules,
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

    /// The station at which a unit spends the time that it has to spare.
    #[inline]
    pub fn place(&self, from: &Position, to: &Position, way: Way) -> u32 {
        let depot = self.rules.depots.get(way.depot as usize).map(|it| it.station);
        let charger = || self.rules.chargers.get(way.charger as usize).map(|it| it.station);
        depot.or_else(charger).unwrap_or(if way.is_late { from.destination } else { to.origin })
    }

    #[inline]
    fn legs(&self, from: &Position, to: &Position, way: Way, handling: Handling) -> Legs {
        const STAYING: EmptyRun = EmptyRun { metres: 0, seconds: 0 };
        if from.is_tied[1] || to.is_tied[0] {
            let has_track = way == Way::AT_ONCE && self.rules.are_tied(from.trip, to.trip);
            return Legs { out: STAYING, back: STAYING, has_track, ready: 0, leaving: 0 };
        }
        let place = self.place(from, to, way);
        let (out, back) = if way == Way::AT_ONCE || way.is_late {
            (self.empty_run(from.destination, to.origin), Some(STAYING))
        } else if self.barred_depots.contains(&way.depot) {
            (None, None)
        } else {
            (self.empty_run(from.destination, place), self.empty_run(place, to.origin))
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

    /// In millionths of the mean delay, what it passes on, if that counts.
    #[inline]
    pub fn knock_on(&self, from: &Position, to: &Position, connection: &Connection) -> i64 {
        let Some(mean) = self.rules.mean_delay.filter(|_| !from.is_tied[1]) else { return 0 };
        let legs = self.legs(from, to, connection.way, connection.handling);
        let slack = connection.wait - legs.ready - legs.leaving;
        (WHOLE_DELAY * (-slack as f64 / mean).exp()) as i64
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
        let most_at = |station: u32| self.rules.stations[station as usize].max_wait;
        let Times { sets_off, in_place, comes } = self.times(from, to, connection);
        let own = most_at(self.place(from, to, way));
        beyond(sets_off, most_at(from.destination))
            || beyond(wait - comes, most_at(to.origin))
            || way.depot == NONE && beyond(in_place[1] - in_place[0], own)
            || in_general && own.is_none()
    }

    /// The turnaround that an empty run from one station to another has at one of its ends.
    fn pad(&self, [from, to]: [u32; 2], end: u32) -> i64 {
        let pads = self.rules.turns_around_empty_runs && from != to;
        if pads { self.turnarounds[end as usize].into() } else { 0 }
    }

    pub fn times(&self, from: &Position, to: &Position, connection: &Connection) -> Times {
        let Connection { way, wait, handling, .. } = *connection;
        let Legs { out, ready, leaving, .. } = self.legs(from, to, way, handling);
        let [uncoupling, coupling] = self.rules.handling_seconds(handling);
        let place = self.place(from, to, way);
        let [first, second] = [[from.destination, place], [place, to.origin]];
        let out = i64::from(out.seconds);
        let comes = wait - coupling - self.pad(second, to.origin);
        if way.depot != NONE {
            let sets_off = ready - out + self.pad(first, from.destination);
            return Times { sets_off, in_place: [ready, wait - leaving], comes };
        }
        if way.is_late {
            let leaves = wait - coupling - out + self.pad(second, place);
            return Times { sets_off: 0, in_place: [0, leaves], comes };
        }
        let begins = if from.destination == place { 0 } else { uncoupling };
        let sets_off = begins + self.pad(first, from.destination);
        let enters = begins + out - self.pad(first, place);
        if place == to.origin {
            return Times { sets_off, in_place: [enters, wait], comes: wait };
        }
        Times { sets_off, in_place: [enters, wait - leaving + self.pad(second, place)], comes }
    }

    /// Those in its depot, at its stations if they have rules, and at a charger with places.
    #[inline]
    pub fn stays(
        &self,
        from: &Position,
        to: &Position,
        connection: &Connection,
    ) -> impl Iterator<Item = Stay> + use<> {
        let Connection { way, wait, .. } = *connection;
        let rules = self.rules;
        let stay = |place: u32, [begins, ends]: [i64; 2]| {
            let enters = self.within_period(i64::from(from.arrival) + begins);
            (ends > begins).then_some(Stay { place, enters, seconds: ends - begins })
        };
        let mut stays = [None; 4];
        let counts_stations = !rules.stations.is_empty() && !from.is_tied[1];
        if way == Way::AT_ONCE && !counts_stations {
            return stays.into_iter().flatten();
        }
        let Times { sets_off, in_place, comes } = self.times(from, to, connection);
        let place = self.place(from, to, way);
        let stations = rules.depots.len() as u32;
        if counts_stations {
            stays[0] = stay(stations + from.destination, [0, sets_off]);
            stays[1] = stay(stations + place, in_place);
            stays[2] = stay(stations + to.origin, [comes, wait]);
        }
        if way.depot != NONE {
            stays[1] = stay(way.depot, in_place);
        }
        if rules.has_places(way.charger) {
            let arrived = if from.is_visit { -i64::from(from.duration) } else { 0 };
            let begins = if place == from.destination { arrived } else { in_place[0] };
            let chargers = stations + rules.stations.len() as u32;
            stays[3] = stay(chargers + way.charger, [begins, in_place[1]]);
        }
        stays.into_iter().flatten()
    }

    fn within_period(&self, time: i64) -> u32 {
        time.rem_euclid(self.rules.period.into()) as u32
    }

    /// Adds every moment at which a unit could enter a place after this position, or just before it.
    pub fn entries(&self, position: &Position, place: u32, moments: &mut Vec<u32>) {
        let rules = self.rules;
        let chargers = rules.depots.len() + rules.stations.len();
        if let Some(depot) = rules.depots.get(place as usize) {
            self.entries_at(position, depot.station, true, moments);
        } else if let Some(at) = (place as usize).checked_sub(chargers) {
            self.entries_at(position, rules.chargers[at].station, true, moments);
            self.entries_at(position, rules.chargers[at].station, false, moments);
            moments.extend(position.is_visit.then_some(position.departure));
        } else {
            self.entries_at(position, place - rules.depots.len() as u32, false, moments);
        }
    }

    fn entries_at(
        &self,
        position: &Position,
        station: u32,
        is_depot: bool,
        moments: &mut Vec<u32>,
    ) {
        let rules = self.rules;
        let takes_time = rules.coupling_time.max(rules.uncoupling_time) > 0;
        let arrival = i64::from(position.arrival);
        let mut add = |time: i64| moments.push(self.within_period(time));
        for count in 0..if takes_time { rules.trips[position.trip as usize].run.most } else { 1 } {
            let [uncoupling, coupling] = rules.handling_seconds([count as u8; 2]);
            let ends = [position.destination, station];
            match self.empty_run(ends[0], station) {
                Some(out) if is_depot => {
                    add(arrival + uncoupling + self.gap(position, out.seconds))
                }
                Some(_) if ends[0] == station => add(arrival),
                Some(out) => {
                    add(arrival + uncoupling + i64::from(out.seconds) - self.pad(ends, station))
                }
                None => {}
            }
            if !is_depot && position.origin == station {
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
