//! Rotations, against a flow with an arc for every pair of runs and every second of a depot.

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::NONE;
use railgraph_core::min_cost_flow::{Network, Outcome, min_cost_flow};
use railgraph_core::rotations::{Depot, Run, Solution, Way, Week};

use crate::support::{go, seeded};

const PERIOD: u32 = 24;
const STATIONS: u32 = 3;
/// No case runs or rides this far.
const WEIGHT: i64 = 1 << 16;

fn weeks() -> impl Strategy<Value = Week> {
    let run = (
        [0..STATIONS, 0..STATIONS],
        0..PERIOD,
        prop_oneof![1..6u32, 1..60u32],
        [1..3u32, 0..5],
        0..9u32,
    );
    let run =
        run.prop_map(|([origin, destination], departure, duration, [least, spare], metres)| Run {
            origin,
            destination,
            departure,
            duration,
            least,
            most: least + spare / 4,
            metres,
        });
    let way = prop::option::weighted(0.8, (0..20u32, prop_oneof![0..5u32, 0..40u32]));
    let depot =
        (0..STATIONS, [0..9u32, 0..9], 1..PERIOD).prop_map(|(station, [early, late], time)| {
            Depot { station, places: vec![[0, early], [time, late]] }
        });
    let rules = (0..4u32, prop::option::of(prop_oneof![0..12u32, 0..70u32]));
    (vec(run, 0..25), vec(way, 9), vec(depot, 0..3), rules).prop_map(
        |(runs, ways, depots, rules)| {
            let (turnaround, max_wait) = rules;
            let way = |(at, way): (usize, Option<(u32, u32)>)| {
                let (metres, seconds) = if at % 4 == 0 { (0, 0) } else { way? };
                Some(Way { metres, seconds })
            };
            let ways = ways.into_iter().enumerate().map(way).collect();
            let depots = if max_wait.is_some() { depots } else { Vec::new() };
            Week { period: PERIOD, turnaround, max_wait, stations: 3, ways, runs, depots }
        },
    )
}

/// As `[tail, head]`, cost, lower and upper bound. An arc costs the time that it takes.
type Listed = ([u32; 2], i64, i64, i64);

fn cost(seconds: u32, metres: u32) -> i64 {
    (i64::from(seconds) * WEIGHT + i64::from(metres)) * WEIGHT
}

/// Run `r` goes from node `2 r` to `2 r + 1`, and then come the depots' seconds.
fn listed(week: &Week) -> Vec<Listed> {
    let way = |from: u32, to: u32| week.ways[(from * STATIONS + to) as usize];
    let second =
        |depot: u32, time: u32| 2 * week.runs.len() as u32 + depot * PERIOD + time % PERIOD;
    let mut arcs = Vec::new();
    for (at, run) in (0..).zip(&week.runs) {
        let own = cost(run.duration, 0) + i64::from(run.metres);
        arcs.push(([2 * at, 2 * at + 1], own, run.least.into(), run.most.into()));
        let arrival = run.departure + run.duration;
        for (to, next) in (0..).zip(&week.runs) {
            let Some(way) = way(run.destination, next.origin) else { continue };
            let meets = |wait: &u32| (arrival + wait) % PERIOD == next.departure;
            let wait =
                (way.seconds.max(week.turnaround)..=week.max_wait.unwrap_or(999)).find(meets);
            arcs.extend(wait.map(|wait| ([2 * at + 1, 2 * to], cost(wait, way.metres), 0, 99)));
        }
        for (depot, Depot { station, .. }) in (0..).zip(&week.depots) {
            if let Some(Way { metres, seconds }) = way(run.destination, *station) {
                let gap = seconds.max(week.turnaround);
                arcs.push(([2 * at + 1, second(depot, arrival + gap)], cost(gap, metres), 0, 99));
            }
            if let Some(Way { metres, seconds }) = way(*station, run.origin) {
                let leaves = run.departure + 9 * PERIOD - seconds;
                arcs.push(([second(depot, leaves), 2 * at], cost(seconds, metres), 0, 99));
            }
        }
    }
    for (depot, Depot { places, .. }) in (0..).zip(&week.depots) {
        for time in 0..PERIOD {
            let [_, room] = places[usize::from(time >= places[1][0])];
            arcs.push(([second(depot, time), second(depot, time + 1)], cost(1, 0), 0, room.into()));
        }
    }
    arcs
}

fn least_cost(week: &Week) -> Option<i64> {
    let listed = listed(week);
    let column = |pick: fn(&Listed) -> i64| listed.iter().map(pick).collect::<Vec<_>>();
    let network = Network {
        arcs: &listed.iter().map(|arc| arc.0).collect::<Vec<_>>(),
        costs: &column(|arc| arc.1),
        supplies: &vec![0; 2 * week.runs.len() + week.depots.len() * PERIOD as usize],
        lower: Some(&column(|arc| arc.2)),
        upper: Some(&column(|arc| arc.3)),
    };
    match min_cost_flow(&network, &go()).unwrap() {
        Outcome::Flow(best) => Some(best.cost),
        Outcome::Cut(_) => None,
    }
}

/// What the potentials and tolls prove that any plan costs.
fn bound(week: &Week, solution: &Solution) -> i64 {
    let scalar =
        |[units, empty, ridden]: [i64; 3]| units * cost(PERIOD, 0) + empty * WEIGHT + ridden;
    let mut bound = 0;
    for (run, &[departure, arrival]) in week.runs.iter().zip(&solution.potentials) {
        let own = [((run.departure + run.duration) / PERIOD).into(), 0, run.metres.into()];
        let each = scalar(own) + scalar(departure) - scalar(arrival);
        bound += each * i64::from(if each < 0 { run.most } else { run.least });
    }
    for toll in &solution.tolls {
        let places = &week.depots[toll.depot as usize].places;
        bound -= scalar(toll.price) * i64::from(places[usize::from(toll.time >= places[1][0])][1]);
    }
    bound
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_flow_and_its_bound_are_those_of_the_listed_network(week in weeks()) {
        let solution = week.solve(&go())?;
        let least = least_cost(&week);
        prop_assert_eq!(solution.feasible.then(|| bound(&week, &solution)), least);
        if let Some(least) = least {
            let metres: u32 = solution.moves.iter().map(|each| each.metres * each.units).sum();
            prop_assert_eq!(i64::from(metres), least / WEIGHT % WEIGHT);
        }
    }

    #[test]
    fn every_move_that_is_made_is_listed(week in weeks()) {
        let all = week.moves(1 << 20, &go())?;
        for mut each in week.solve(&go())?.moves {
            each.units = 0;
            prop_assert!(all.contains(&each));
            prop_assert_eq!(each.depot == NONE, each.from != NONE && each.to != NONE);
        }
    }
}
