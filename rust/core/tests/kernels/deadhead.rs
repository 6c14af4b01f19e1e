//! Deadhead routes against trying every way, and their timetable against its rules.

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::NONE;
use railgraph_core::deadhead::{Depot, Headways, Leg, Service, Switch, routes, schedule};

use crate::support::{NO_LIMIT, go, seeded, sorted};

const STATIONS: i64 = 6;
/// Seconds between stations.
const RUN: i64 = 100;
const LINE_HEADWAY: i64 = 120;
const DEPOT: Headways = Headways { same_way: 180, any_way: 60 };
const SWITCH: Headways = Headways { same_way: 150, any_way: 40 };

fn metres() -> impl Strategy<Value = f64> {
    (0..6u32).prop_map(f64::from)
}

prop_compose! {
    fn services()(position in metres(), down in any::<bool>(), carriages in 1..3u32) -> Service {
        Service { position, down, carriages }
    }
}

prop_compose! {
    fn depots()(position in metres(), exit in [metres(), metres()], carriages in 1..3u32) -> Depot {
        Depot { position, exit, carriages }
    }
}

prop_compose! {
    fn switches()(
        position in metres(),
        turn in metres(),
        turns_to in any::<[bool; 2]>(),
    ) -> Switch {
        Switch { position, turn, turns_to }
    }
}

/// The metres from one place to another, unless that is against the direction.
fn run(from: f64, to: f64, down: bool) -> Option<f64> {
    let ahead = if down { from - to } else { to - from };
    (ahead >= 0.0).then_some(ahead)
}

fn length(service: &Service, depot: &Depot, switch: Option<&Switch>) -> Option<f64> {
    let way = usize::from(service.down);
    if depot.carriages < service.carriages {
        return None;
    }
    let Some(switch) = switch else {
        return Some(depot.exit[way] + run(depot.position, service.position, service.down)?);
    };
    let out = run(depot.position, switch.position, !service.down)?;
    let back = run(switch.position, service.position, service.down)?;
    switch.turns_to[way].then_some(depot.exit[1 - way] + out + switch.turn + back)
}

prop_compose! {
    /// The legs of one train. Depots and switches are numbered as their stations, going up.
    fn trains()(
        down in any::<bool>(),
        [depot, origin, switch] in [0..STATIONS, 0..STATIONS, 0..STATIONS],
        departure in prop::option::of(0..2500i64),
    ) -> Vec<Leg> {
        let number = |along| (if down { STATIONS - 1 - along } else { along }) as u32;
        let direct = Leg {
            down,
            from: depot * RUN,
            to: origin * RUN,
            depot: number(depot),
            switch: NONE,
            lead: 30,
            depot_headways: DEPOT,
            switch_headways: SWITCH,
            departure,
        };
        if depot <= origin {
            return vec![direct];
        }
        let turn = switch.min(origin);
        let against = |along| (STATIONS - 1 - along) * RUN;
        let turning = Leg { switch: number(turn), ..direct };
        let out = Leg { down: !down, from: against(depot), to: against(turn), ..turning };
        vec![out, Leg { from: turn * RUN, depot: NONE, lead: 50, ..turning }]
    }
}

/// A leg with its place in the timetable.
struct Timed {
    leg: Leg,
    offset: i64,
}

impl Timed {
    fn starts(&self) -> i64 {
        self.offset + self.leg.from - self.leg.lead
    }

    fn ends(&self) -> i64 {
        self.offset + self.leg.to
    }

    fn ends_at_switch(&self) -> bool {
        self.leg.depot != NONE && self.leg.switch != NONE
    }

    fn gap(&self, other: &Self, headways: Headways) -> i64 {
        if self.leg.down == other.leg.down { headways.same_way } else { headways.any_way }
    }

    /// Whether the other runs through this leg's origin while the train stands there.
    fn is_run_into_by(&self, other: &Self) -> bool {
        let origin = self.leg.to;
        let same_origin = other.leg.to == origin && !other.ends_at_switch();
        let passes = (other.leg.from..=other.leg.to).contains(&origin) && !same_origin;
        let leaves = self.leg.departure.map_or(i64::MAX, |departure| departure.max(self.ends()));
        let time = other.offset + origin;
        let meanwhile = self.ends() <= time && time - LINE_HEADWAY < leaves;
        self.leg.down == other.leg.down && !self.ends_at_switch() && passes && meanwhile
    }
}

fn timetable(trains: &[Vec<Leg>], effort: usize) -> Vec<Timed> {
    let legs = trains.concat();
    let offsets = schedule(&legs, LINE_HEADWAY, 1800, effort, &go()).unwrap().offsets;
    legs.into_iter().zip(offsets).map(|(leg, offset)| Timed { leg, offset }).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_way_from_a_depot_is_a_route(
        services in vec(services(), 0..4),
        depots in vec(depots(), 0..4),
        switches in vec(switches(), 0..5),
    ) {
        let mut expected = Vec::new();
        for (service_at, service) in (0..).zip(&services) {
            for (depot_at, depot) in (0..).zip(&depots) {
                for switch_at in (0..switches.len() as u32).chain([NONE]) {
                    let metres = length(service, depot, switches.get(switch_at as usize));
                    expected.extend(metres.map(|m| [service_at, depot_at, switch_at, m as u32]));
                }
            }
        }
        let found = routes(&services, &depots, &switches, NO_LIMIT, &go())?;
        let row = |at: usize| {
            [found.service[at], found.depot[at], found.switch[at], found.metres[at] as u32]
        };
        prop_assert_eq!(sorted((0..found.metres.len()).map(row).collect()), expected);
    }

    #[test]
    fn no_two_legs_conflict(trains in vec(trains(), 1..7), effort in 0..20_000usize) {
        let timed = timetable(&trains, effort);
        for (at, ours) in timed.iter().enumerate() {
            let can_start = if ours.leg.depot == NONE { timed[at - 1].ends() } else { 0 };
            prop_assert!(ours.starts() >= can_start);
            for theirs in &timed[..at] {
                if ours.leg.depot != NONE && ours.leg.depot == theirs.leg.depot {
                    let apart = (ours.starts() - theirs.starts()).abs();
                    prop_assert!(apart >= ours.gap(theirs, DEPOT));
                }
                let both_turn = ours.ends_at_switch() && theirs.ends_at_switch();
                if both_turn && ours.leg.switch == theirs.leg.switch {
                    prop_assert!((ours.ends() - theirs.ends()).abs() >= ours.gap(theirs, SWITCH));
                }
                let overlap = ours.leg.from <= theirs.leg.to && theirs.leg.from <= ours.leg.to;
                if ours.leg.down == theirs.leg.down && overlap {
                    prop_assert!((ours.offset - theirs.offset).abs() >= LINE_HEADWAY);
                }
                prop_assert!(!ours.is_run_into_by(theirs) && !theirs.is_run_into_by(ours));
            }
        }
    }

    #[test]
    fn trains_from_one_depot_are_ready_as_early_as_its_headway_allows(
        origins in vec(0..STATIONS, 1..6),
    ) {
        let to = |&origin: &i64| vec![Leg {
            down: false,
            from: 0,
            to: origin * RUN,
            depot: 0,
            switch: NONE,
            lead: 0,
            depot_headways: DEPOT,
            switch_headways: SWITCH,
            departure: None,
        }];
        let trains: Vec<Vec<Leg>> = origins.iter().map(to).collect();
        let all_ready = timetable(&trains, 20_000).iter().map(Timed::ends).max();
        // No train can pass one that stands, so the farthest first is the only order.
        let in_order = (0..).zip(sorted(origins).into_iter().rev());
        let earliest = in_order.map(|(place, origin)| place * DEPOT.same_way + origin * RUN).max();
        prop_assert_eq!(all_ready, earliest);
    }
}
