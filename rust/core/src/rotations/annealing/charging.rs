//! What a connection does to a resource, and the ways by which a unit can get more of one back.

use super::Resource;
use super::connections::{Connection, Connector, Way};
use super::positions::Position;
use crate::NONE;
use crate::resource_paths::Extension;

impl Connector<'_> {
    /// Over the connection, and the trip to which it leads.
    #[inline]
    pub fn extension(
        &self,
        resource: &Resource,
        from: &Position,
        to: &Position,
        connection: &Connection,
    ) -> Extension {
        let in_time = resource.per_second * connection.wait as f64;
        let between = if resource.regains.is_empty() && resource.empty_runs.is_empty() {
            let amount = in_time + resource.per_metre * f64::from(connection.metres);
            Extension::using(amount, resource.limit)
        } else {
            let by_the_way = self.stage_by_stage(resource, from, to, connection);
            Extension::using(in_time, resource.limit).then(&by_the_way)
        };
        between.then(&resource.trips[to.trip as usize])
    }

    /// It stands where it arrived, runs to its place, stands there, runs on, and stands again.
    fn stage_by_stage(
        &self,
        resource: &Resource,
        from: &Position,
        to: &Position,
        connection: &Connection,
    ) -> Extension {
        let Connection { way, wait, .. } = *connection;
        let standing = |station: u32, seconds: i64, is_plugged: bool| {
            let at = self.rules.charger_at(station);
            let may_charge =
                is_plugged || self.rules.chargers.get(at).is_some_and(|it| it.places == NONE);
            let rate = resource.regains.get(at).filter(|_| may_charge).unwrap_or(&0.0);
            Extension::using(-rate * seconds.max(0) as f64, resource.limit)
        };
        if from.is_tied[1] {
            return standing(from.destination, wait, false);
        }
        let running = |start: u32, end: u32| {
            let pair = start as usize * self.rules.station_count() + end as usize;
            resource.empty_runs.get(pair).copied().unwrap_or_else(|| {
                let metres = self.empty_run(start, end).map_or(0, |it| it.metres);
                Extension::using(resource.per_metre * f64::from(metres), resource.limit)
            })
        };
        let times = self.times(from, to, connection);
        let place = self.place(from, to, way);
        let is_plugged = way.charger != NONE;
        let is_plugged_at_once = is_plugged && place == from.destination;
        let in_the_slot =
            if is_plugged_at_once && from.is_visit { from.duration.into() } else { 0 };
        let limited_slot = if self.rules.has_places(way.charger) { in_the_slot } else { 0 };
        standing(from.destination, limited_slot + times.sets_off, is_plugged_at_once)
            .then(&running(from.destination, place))
            .then(&standing(place, times.in_place[1] - times.in_place[0], is_plugged))
            .then(&running(place, to.origin))
            .then(&standing(to.origin, wait - times.comes, false))
    }

    /// The ways that may charge more than the straight one. A way names a charger only for a detour
    /// or to take one of its places.
    pub fn charging_ways(&self, from: &Position, to: &Position) -> impl Iterator<Item = Way> {
        let rules = self.rules;
        let ends = [from.destination, to.origin];
        let named = |charger: u32| if rules.has_places(charger) { charger } else { NONE };
        let at_stations = (0..).zip(&rules.chargers).map(move |(charger, own)| Way {
            depot: NONE,
            is_late: own.station == ends[0] && own.station != ends[1],
            charger: if ends.contains(&own.station) { named(charger) } else { charger },
        });
        let in_depots = (0..).zip(&rules.depots).flat_map(move |(depot, own)| {
            let charger = named(rules.charger_at(own.station) as u32);
            let plugged = (charger != NONE).then_some(Way { charger, ..Way::through(depot) });
            std::iter::once(Way::through(depot)).chain(plugged)
        });
        at_stations.chain(in_depots)
    }
}
