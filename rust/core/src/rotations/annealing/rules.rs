//! The input and the result of the search, and their checks.

use crate::error::require;
use crate::resource_paths::Extension;
use crate::rotations::{EmptyRun, Run};
use crate::{NONE, Result};

/// In one exchange.
pub(super) const MOST_POSITIONS: usize = 5;

/// A run, a chain of through runs, or a workshop slot on one day.
#[derive(Clone, Copy, Debug)]
pub struct Trip {
    /// A slot needs no unit, and takes one for each track.
    pub run: Run,
    /// For a slot, the pool or the group that may use it, or [`NONE`] for all.
    pub visit_for: Option<u32>,
    /// The service with which it begins, and the one with which it ends.
    pub services: [u32; 2],
    /// Whether it keeps the very units that a start gives it. One of several pools always does.
    pub keeps_formation: bool,
}

/// What a depot or a station holds. [`NONE`] is no limit.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// In units.
    pub places: u32,
    /// In the measure of [`Pool::length`].
    pub length: u32,
}

/// A place where units may stand for any time, and be coupled.
#[derive(Clone, Copy, Debug)]
pub struct Depot {
    /// Where it is.
    pub station: u32,
    /// What it holds.
    pub room: Room,
}

/// The rules for units that stand at a station between two trips.
#[derive(Clone, Copy, Debug)]
pub struct Station {
    /// What it holds.
    pub room: Room,
    /// How long a unit may stand there, in place of [`Rules::max_wait`].
    pub max_wait: Option<u32>,
    /// Whether units may be neither coupled nor uncoupled there.
    pub bans_coupling: bool,
}

/// A place where a unit gets some of a resource back for each second that it stands.
#[derive(Clone, Copy, Debug)]
pub struct Charger {
    /// Where it is.
    pub station: u32,
    /// How many units it takes at once; [`NONE`] for all that stand there.
    pub places: u32,
}

/// Something that a unit uses up along its rotation, and gets back at certain places.
#[derive(Clone, Debug, Default)]
pub struct Resource {
    /// The most that may be used.
    pub limit: f64,
    /// What each second between two trips uses.
    pub per_second: f64,
    /// What each empty metre uses, unless there are `empty_runs`.
    pub per_metre: f64,
    /// What each of the pool's empty runs does to it; or none.
    pub empty_runs: Vec<Extension>,
    /// What each trip does to it.
    pub trips: Vec<Extension>,
    /// By charger, what a second there gives back; or none.
    pub regains: Vec<f64>,
}

/// Units that can stand in for each other.
#[derive(Clone, Debug, Default)]
pub struct Pool {
    /// From each station to each, by rows.
    pub empty_runs: Vec<Option<EmptyRun>>,
    /// By the station of arrival.
    pub turnarounds: Vec<u32>,
    /// Those that it has a limit for.
    pub resources: Vec<Resource>,
    /// Whether it may use slots.
    pub makes_visits: bool,
    /// The group of pools that it is part of. Groups are numbered on from the last pool.
    pub group: Option<u32>,
    /// Of one unit.
    pub length: u32,
    /// The depots that do not take it.
    pub barred_depots: Vec<u32>,
    /// In money, for each unit.
    pub unit_price: i64,
    /// In money, for each metre that a unit runs empty or rides along.
    pub metre_price: i64,
}

/// What is asked of the connection between two trips.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConnectionRule {
    /// The trip that arrives.
    pub from: u32,
    /// The trip that departs.
    pub to: u32,
    /// Whether no unit may make it.
    pub forbidden: bool,
    /// The units that must, and not a period late.
    pub required: u32,
    /// The units that made it in an earlier plan. Each that no longer does is a change.
    pub earlier: u32,
}

/// Units, changes, irregular connections or else knock-on delay, empty metres, metres ridden along,
/// visits, couplings and money.
pub type Costs = [i64; 8];

/// Plans are compared by their [`Costs`], in the order of [`Rules::ranked`].
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// After how long it all repeats.
    pub period: u32,
    /// The most time from an arrival to a departure, without a depot.
    pub max_wait: Option<u32>,
    /// What there is to do. A service that a start leaves out stays out.
    pub trips: Vec<Trip>,
    /// All have the same stations.
    pub pools: Vec<Pool>,
    /// By pool and then by group, the units that there are. Those past its end have no limit.
    pub most_units: Vec<Option<u32>>,
    /// In any order.
    pub depots: Vec<Depot>,
    /// In order of their stations, and at most one at each.
    pub chargers: Vec<Charger>,
    /// By station; or none, if no station has rules.
    pub stations: Vec<Station>,
    /// Whether an empty run's seconds begin and end with a turnaround, in which the unit stands.
    pub turns_around_empty_runs: bool,
    /// The seconds that each coupling takes.
    pub coupling_time: u32,
    /// The seconds that each uncoupling takes.
    pub uncoupling_time: u32,
    /// In money. With this, money counts in place of units and metres.
    pub coupling_price: Option<i64>,
    /// The pairs of trips of trains that split or join, in order. Their units go on only so, at once.
    pub ties: Vec<[u32; 2]>,
    /// For each pair at most one.
    pub connection_rules: Vec<ConnectionRule>,
    /// The most units in all. With this, changes count before units.
    pub fleet: Option<u32>,
    /// Whether all of that fleet may as well be used, so that units count only after the metres.
    pub has_spare_units: bool,
    /// Whether irregular connections count.
    pub seeks_regularity: bool,
    /// With this, the delay that connections pass on counts in their place, in millionths of it.
    pub mean_delay: Option<f64>,
    /// The empty metres and the money that a chain may add to its start; it may add no riding. With
    /// this and no regularity or delay to mind, the search is for the fewest visits and couplings.
    pub allowance: Option<[i64; 2]>,
}

/// One unit on one trip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// Which.
    pub trip: u32,
    /// The step that follows, at the first time that the unit can make it.
    pub next: u32,
    /// The depot between them, or [`NONE`].
    pub depot: u32,
    /// With no depot, whether it makes its empty run as late as it can, and not at once.
    pub is_late: bool,
    /// The charger to which it makes a detour, or at which it takes a place; or [`NONE`].
    pub charger: u32,
    /// The unit's.
    pub pool: u32,
}

/// One run of the search.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Rotations that give every service its units, or none. They may break any other rule.
    pub start: Vec<Step>,
    /// Of the random numbers.
    pub seed: u64,
    /// How many moves to try. With none and an [`Rules::allowance`], it only saves visits and couplings.
    pub length: u64,
    /// The first temperature. At 1, a typical empty run is often added for nothing.
    pub temperature: f64,
}

/// The best rotations of a chain that break no rule, or else those that it ended with.
#[derive(Debug)]
pub struct Found {
    /// The rotations.
    pub steps: Vec<Step>,
    /// Whether they break no rule.
    pub is_valid: bool,
    /// What they cost.
    pub costs: Costs,
}

impl Rules {
    /// The costs of a [`Found`] in the order in which they count.
    pub fn ranked(&self, costs: Costs) -> Costs {
        let [units, changes, irregular, metres, ridden, visits, couplings, money] = costs;
        let mut ranked = match self.coupling_price {
            None if self.has_spare_units => {
                return [0, changes, irregular, metres, units, ridden, visits, couplings];
            }
            None => costs,
            Some(_) if self.seeks_regularity || self.mean_delay.is_some() => {
                [0, changes, irregular, money, visits, couplings, units, metres]
            }
            Some(_) => [money, changes, irregular, visits, couplings, units, metres, ridden],
        };
        if self.fleet.is_some() {
            ranked.swap(0, 1);
        }
        ranked
    }

    pub(super) fn are_tied(&self, from: u32, to: u32) -> bool {
        self.ties.binary_search(&[from, to]).is_ok()
    }

    /// For so many uncouplings and couplings.
    #[inline]
    pub(super) fn handling_seconds(&self, [uncouplings, couplings]: [u8; 2]) -> [i64; 2] {
        [
            i64::from(uncouplings) * i64::from(self.uncoupling_time),
            i64::from(couplings) * i64::from(self.coupling_time),
        ]
    }

    /// The station's charger, or else a number past them all.
    #[inline]
    pub(super) fn charger_at(&self, station: u32) -> usize {
        let found = self.chargers.binary_search_by_key(&station, |charger| charger.station);
        found.unwrap_or(NONE as usize)
    }

    /// Whether this is a charger that takes only so many units.
    #[inline]
    pub(super) fn has_places(&self, charger: u32) -> bool {
        self.chargers.get(charger as usize).is_some_and(|it| it.places != NONE)
    }

    pub(super) fn station_count(&self) -> usize {
        self.pools[0].turnarounds.len()
    }

    pub(super) fn has_limits(&self) -> bool {
        self.most_units.iter().any(Option::is_some)
    }

    pub(super) fn check(&self) -> Result<()> {
        require!(self.period > 0 && !self.pools.is_empty(), "there must be a period and a pool");
        let stations = self.station_count();
        for (at, pool) in self.pools.iter().enumerate() {
            let sound =
                pool.turnarounds.len() == stations && pool.empty_runs.len() == stations.pow(2);
            require!(sound, "pool {at} has other stations than the first");
            let fits = |resource: &Resource| self.has_the_sizes_for(resource);
            require!(pool.resources.iter().all(fits), "a resource of pool {at} is unsound");
            let groups = self.pools.len()..2 * self.pools.len();
            let has_group = pool.group.is_none_or(|group| groups.contains(&(group as usize)));
            require!(has_group, "the group of pool {at} is out of range");
        }
        let known = |station: u32| (station as usize) < stations;
        for (at, Trip { run, visit_for, .. }) in self.trips.iter().enumerate() {
            let sound = known(run.origin) && known(run.destination) && run.departure < self.period;
            let needs =
                run.least <= run.most && run.most < 256 && (run.least == 0) == visit_for.is_some();
            let pool =
                visit_for.is_none_or(|at| at == NONE || (at as usize) < 2 * self.pools.len());
            require!(sound && needs && pool, "trip {at} is out of range");
        }
        let positions: u64 = self.trips.iter().map(|trip| u64::from(trip.run.most)).sum();
        require!(positions < 1 << 31, "the trips take too many units");
        require!(self.depots.iter().all(|depot| known(depot.station)), "a depot is out of range");
        let are_known = self.chargers.iter().all(|charger| known(charger.station));
        let in_order = self.chargers.is_sorted_by(|one, other| one.station < other.station);
        require!(are_known && in_order, "the chargers are unsound");
        require!([0, stations].contains(&self.stations.len()), "some station has no rules");
        let are_known = self.ties.iter().flatten().all(|&trip| (trip as usize) < self.trips.len());
        require!(are_known && self.ties.is_sorted(), "the ties are unsound");
        let is_known = |rule: &ConnectionRule| (rule.from.max(rule.to) as usize) < self.trips.len();
        require!(self.connection_rules.iter().all(is_known), "a connection rule is out of range");
        Ok(())
    }

    fn has_the_sizes_for(&self, resource: &Resource) -> bool {
        resource.trips.len() == self.trips.len()
            && [0, self.station_count().pow(2)].contains(&resource.empty_runs.len())
            && [0, self.chargers.len()].contains(&resource.regains.len())
            && resource.trips.iter().chain(&resource.empty_runs).all(Extension::is_sound)
    }

    pub(super) fn check_start(&self, start: &[Step]) -> Result<()> {
        let mut followed = vec![false; start.len()];
        let mut units = vec![0; self.trips.len()];
        for (at, step) in start.iter().enumerate() {
            let in_range = (step.trip as usize) < units.len()
                && (step.pool as usize) < self.pools.len()
                && (step.charger == NONE || (step.charger as usize) < self.chargers.len())
                && (step.depot == NONE || (step.depot as usize) < self.depots.len());
            let next = start.get(step.next as usize);
            let goes_on = next.is_some_and(|next| next.pool == step.pool);
            require!(in_range && goes_on && !followed[step.next as usize], "step {at} is unsound");
            followed[step.next as usize] = true;
            units[step.trip as usize] += 1;
        }
        for (at, (Trip { run, .. }, units)) in self.trips.iter().zip(units).enumerate() {
            let suits = units == 0 || (run.least..=run.most).contains(&units);
            require!(suits, "trip {at} starts with {units} units");
        }
        require!(!start.is_empty(), "a start needs a step");
        Ok(())
    }
}

impl Pool {
    #[inline]
    pub(super) fn may_charge(&self) -> bool {
        self.resources.iter().any(|resource| !resource.regains.is_empty())
    }
}
