//! Rotations, against a flow with an arc for every pair of runs and every second of a depot.

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::NONE;
use railgraph_core::min_cost_flow::{Network, Outcome, min_cost_flow};
use railgraph_core::rotations::flow::{Connection, Depot, Move, Solution, Terms, Week};
use railgraph_core::rotations::{EmptyRun, Run};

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
    let empty_run = prop::option::weighted(0.8, (0..20u32, prop_oneof![0..5u32, 0..40u32]));
    let depot =
        (0..STATIONS, [0..9u32, 0..9], 1..PERIOD).prop_map(|(station, [early, late], time)| {
            Depot { station, places: vec![[0, early], [time, late]] }
        });
    let rules = (vec(0..4u32, 3), prop::option::of(prop_oneof![0..12u32, 0..70u32]));
    (vec(run, 0..25), vec(empty_run, 9), vec(depot, 0..3), rules).prop_map(
        |(runs, empty_runs, depots, rules)| {
            let (turnarounds, max_wait) = rules;
            let empty_run = |(at, empty_run): (usize, Option<(u32, u32)>)| {
                let (metres, seconds) = if at % 4 == 0 { (0, 0) } else { empty_run? };
                Some(EmptyRun { metres, seconds })
            };
            let empty_runs = empty_runs.into_iter().enumerate().map(empty_run).collect();
            let depots = if max_wait.is_some() { depots } else { Vec::new() };
            Week { period: PERIOD, turnarounds, max_wait, empty_runs, runs, depots }
        },
    )
}

/// As `[tail, head]`, cost, lower and upper bound. An arc costs the time that it takes.
type Listed = ([u32; 2], i64, i64, i64);

fn cost(seconds: u32, metres: u32) -> i64 {
    (i64::from(seconds) * WEIGHT + i64::from(metres)) * WEIGHT
}

fn crossing(terms: &Terms, from: u32, to: u32) -> i64 {
    terms.crossings.get(from as usize).map_or(0, |row| row[to as usize] as i64)
}

/// Run `r` goes from node `2 r` to `2 r + 1`, and then come the depots' seconds.
fn listed(week: &Week, terms: &Terms) -> Vec<Listed> {
    let empty_run = |from: u32, to: u32| week.empty_runs[(from * STATIONS + to) as usize];
    let second =
        |depot: u32, time: u32| 2 * week.runs.len() as u32 + depot * PERIOD + time % PERIOD;
    let mut arcs = Vec::new();
    for (at, run) in (0..).zip(&week.runs) {
        let ends = [2 * at, 2 * at + 1];
        let own = cost(run.duration, 0) + i64::from(run.metres);
        match terms.rewards.get(at as usize) {
            Some(&Some(reward)) => arcs.extend([
                (ends, cost(run.duration, 0) - reward as i64, 0, run.least.into()),
                (ends, own, 0, (run.most - run.least).into()),
            ]),
            _ => arcs.push((ends, own, run.least.into(), run.most.into())),
        }
        let turnaround = week.turnarounds[run.destination as usize];
        let arrival = run.departure + run.duration;
        for (to, next) in (0..).zip(&week.runs) {
            let Some(empty_run) = empty_run(run.destination, next.origin) else { continue };
            if terms.forbidden.contains(&[at, to]) {
                continue;
            }
            let earned = crossing(terms, run.destination, next.origin);
            let meets = |wait: &u32| (arrival + wait) % PERIOD == next.departure;
            let wait =
                (empty_run.seconds.max(turnaround)..=week.max_wait.unwrap_or(999)).find(meets);
            arcs.extend(
                wait.map(|wait| {
                    ([2 * at + 1, 2 * to], cost(wait, empty_run.metres) - earned, 0, 99)
                }),
            );
        }
        for (depot, Depot { station, .. }) in (0..).zip(&week.depots) {
            if let Some(EmptyRun { metres, seconds }) = empty_run(run.destination, *station) {
                let gap = seconds.max(turnaround);
                let own = cost(gap, metres) - crossing(terms, run.destination, *station);
                arcs.push(([2 * at + 1, second(depot, arrival + gap)], own, 0, 99));
            }
            if let Some(EmptyRun { metres, seconds }) = empty_run(*station, run.origin) {
                let leaves = run.departure + 9 * PERIOD - seconds;
                let own = cost(seconds, metres) - crossing(terms, *station, run.origin);
                arcs.push(([second(depot, leaves), 2 * at], own, 0, 99));
            }
        }
    }
    for (depot, Depot { places, .. }) in (0..).zip(&week.depots) {
        for time in 0..PERIOD {
            let [_, room] = places[usize::from(time >= places[1][0])];
            arcs.push(([second(depot, time), second(depot, time + 1)], cost(1, 0), 0, room.into()));
        }
    }
    arcs.extend(terms.connections.iter().map(|connection| listed_link(week, connection)));
    arcs
}

fn listed_link(week: &Week, connection: &Connection) -> Listed {
    let from = week.runs[connection.from as usize];
    let departure = week.runs[connection.to as usize].departure + connection.periods * PERIOD;
    let wait = departure - (from.departure + from.duration) % PERIOD;
    let own = cost(wait, connection.metres) - connection.reward as i64;
    (
        [2 * connection.from + 1, 2 * connection.to],
        own,
        connection.least.into(),
        connection.most.into(),
    )
}

/// A week on terms whose prices are those of [`cost`].
fn weeks_on_terms() -> impl Strategy<Value = (Week, Terms)> {
    let reward = || prop_oneof![0..20 * WEIGHT, 0..3 * cost(PERIOD, 0)].prop_map(i128::from);
    let rewards = vec(prop::option::weighted(0.3, reward()), 25);
    let connections = vec(([0..25u32, 0..25], 0..9u32, 0..5u32, reward()), 0..6);
    let crossings = vec(vec(reward(), 3), 3);
    (weeks(), rewards, crossings, connections, vec([0..25u32, 0..25], 0..150)).prop_map(
        |(week, mut rewards, crossings, mut connections, mut forbidden)| {
            let runs = week.runs.len() as u32;
            rewards.truncate(week.runs.len());
            forbidden.retain(|&[from, to]| week.max_wait.is_some() && from.max(to) < runs);
            forbidden.sort_unstable();
            connections.retain(|&([from, to], ..)| from.max(to) < runs);
            if week.max_wait.is_none() {
                connections.retain(|&([_, to], ..)| rewards[to as usize].is_none());
                connections.sort_by_key(|&([_, to], ..)| to);
                connections.dedup_by_key(|&mut ([_, to], ..)| to);
            }
            let connections = connections.into_iter().map(|([from, to], metres, need, reward)| {
                Connection { from, to, metres, periods: 1, least: need / 4, most: 1, reward }
            });
            let terms = Terms {
                unit: cost(PERIOD, 0).into(),
                metre: WEIGHT.into(),
                rewards,
                crossings,
                connections: connections.collect(),
                forbidden,
            };
            (week, terms)
        },
    )
}

fn cost_on_terms(week: &Week, terms: &Terms, solution: &Solution) -> i64 {
    let mut units = vec![0; week.runs.len()];
    let mut metres = 0;
    let mut earned = 0;
    for each in solution.moves.iter().filter(|each| each.units > 0) {
        assert!(!terms.forbidden.contains(&[each.from, each.to]));
        metres += each.metres * each.units;
        let depot = || week.depots[each.depot as usize].station;
        let from = week.runs.get(each.from as usize).map_or_else(depot, |run| run.destination);
        let to = week.runs.get(each.to as usize).map_or_else(depot, |run| run.origin);
        earned += crossing(terms, from, to) * i64::from(each.units);
        units.get_mut(each.from as usize).into_iter().for_each(|sum| *sum += each.units);
    }
    for (connection, &count) in terms.connections.iter().zip(&solution.connected) {
        metres += connection.metres * count;
        earned += connection.reward as i64 * i64::from(count);
        units[connection.from as usize] += count;
    }
    let mut ridden = 0;
    for ((run, reward), units) in week.runs.iter().zip(&terms.rewards).zip(units) {
        let earning = reward.map_or(0, |_| units.min(run.least));
        earned += reward.unwrap_or(0) as i64 * i64::from(earning);
        ridden += run.metres * (units - earning);
    }
    solution.units * cost(PERIOD, 0) + cost(0, metres) + i64::from(ridden) - earned
}

fn least_cost(week: &Week, terms: &Terms) -> Option<i64> {
    let listed = listed(week, terms);
    let column = |pick: fn(&Listed) -> i64| listed.iter().map(pick).collect::<Vec<_>>();
    let network = Network {
        arcs: &listed.iter().map(|arc| arc.0).collect::<Vec<_>>(),
        costs: &column(|arc| arc.1),
        supplies: &vec![0; 2 * week.runs.len() + week.depots.len() * PERIOD as usize],
        lower: Some(&column(|arc| arc.2)),
        upper: Some(&column(|arc| arc.3)),
        start: None,
    };
    match min_cost_flow(&network, &go()).unwrap() {
        Outcome::Flow(best) => Some(best.cost),
        Outcome::Cut(_) => None,
    }
}

/// What the potentials and multipliers prove that any plan costs.
fn bound(week: &Week, solution: &Solution) -> i64 {
    let scalar =
        |[units, empty, ridden]: [i64; 3]| units * cost(PERIOD, 0) + empty * WEIGHT + ridden;
    let mut bound = 0;
    for (run, &[departure, arrival]) in week.runs.iter().zip(&solution.potentials) {
        let own = [((run.departure + run.duration) / PERIOD).into(), 0, run.metres.into()];
        let each = scalar(own) + scalar(departure) - scalar(arrival);
        bound += each * i64::from(if each < 0 { run.most } else { run.least });
    }
    for multiplier in &solution.multipliers {
        let places = &week.depots[multiplier.depot as usize].places;
        bound -= scalar(multiplier.price)
            * i64::from(places[usize::from(multiplier.time >= places[1][0])][1]);
    }
    bound
}

/// The week twice, with its stations, runs and depots in turn from one copy and from the other.
fn side_by_side(week: &Week) -> Week {
    let runs = week.runs.iter().flat_map(|run| {
        [0, 1].map(|copy| Run {
            origin: 2 * run.origin + copy,
            destination: 2 * run.destination + copy,
            ..*run
        })
    });
    let depots = week.depots.iter().flat_map(|depot| {
        [0, 1].map(|copy| Depot { station: 2 * depot.station + copy, places: depot.places.clone() })
    });
    let empty_run = |pair: u32| {
        let (from, to) = (pair / (2 * STATIONS), pair % (2 * STATIONS));
        week.empty_runs[(from / 2 * STATIONS + to / 2) as usize].filter(|_| from % 2 == to % 2)
    };
    Week {
        turnarounds: week.turnarounds.iter().flat_map(|&seconds| [seconds; 2]).collect(),
        empty_runs: (0..4 * STATIONS * STATIONS).map(empty_run).collect(),
        runs: runs.collect(),
        depots: depots.collect(),
        ..*week
    }
}

/// Four days that are alike but for a few runs, in minutes.
fn alike_days() -> impl Strategy<Value = Week> {
    let run = ([0..STATIONS, 0..STATIONS], 300..1400u32, 10..90u32);
    let dropped = vec(0..400usize, 0..5);
    let max_wait = prop::option::of(30..200u32);
    (vec(run, 100), dropped, vec(5..40u32, 9), max_wait).prop_map(
        |(day, dropped, minutes, max_wait)| {
            let on = |number: u32| {
                day.iter().map(move |&([origin, destination], departure, duration)| {
                    let departure = departure + number * 1440;
                    Run { origin, destination, departure, duration, least: 1, most: 1, metres: 0 }
                })
            };
            let all = (0..4).flat_map(on).enumerate();
            let runs = all.filter(|(at, _)| !dropped.contains(at)).map(|(_, run)| run).collect();
            let empty_run = |(at, minutes): (usize, u32)| {
                let seconds = if at % 4 == 0 { 0 } else { minutes };
                Some(EmptyRun { metres: 700 * seconds, seconds })
            };
            let empty_runs = minutes.into_iter().enumerate().map(empty_run).collect();
            let depot = |(station, places)| Depot { station, places: vec![[0, places]] };
            let depots = max_wait.map_or(vec![], |_| [(0, 4), (1, 99)].map(depot).to_vec());
            Week { period: 4 * 1440, turnarounds: vec![3; 3], max_wait, empty_runs, runs, depots }
        },
    )
}

fn in_seconds(mut week: Week) -> Week {
    let runs = week.runs.iter_mut().flat_map(|run| [&mut run.departure, &mut run.duration]);
    let empty_runs = week.empty_runs.iter_mut().flatten().map(|each| &mut each.seconds);
    let rules = week.turnarounds.iter_mut().chain(&mut week.max_wait).chain([&mut week.period]);
    runs.chain(empty_runs).chain(rules).for_each(|time| *time *= 60);
    week
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..seeded() })]

    /// In minutes the period is less than a day to the kernel, so it copies no moves.
    #[test]
    fn moves_copied_to_other_days_change_no_cost(week in alike_days()) {
        let cost = |week: &Week| {
            let solution = week.solve(&Terms::default(), &go()).unwrap();
            let metres: u32 = solution.moves.iter().map(|each| each.metres * each.units).sum();
            (solution.feasible, solution.units, metres)
        };
        prop_assert_eq!(cost(&week), cost(&in_seconds(week.clone())));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_flow_and_its_bound_are_those_of_the_listed_network(week in weeks()) {
        let solution = week.solve(&Terms::default(), &go())?;
        let least = least_cost(&week, &Terms::default());
        prop_assert_eq!(solution.feasible.then(|| bound(&week, &solution)), least);
        if let Some(least) = least {
            let metres: u32 = solution.moves.iter().map(|each| each.metres * each.units).sum();
            prop_assert_eq!(i64::from(metres), least / WEIGHT % WEIGHT);
        }
    }

    #[test]
    fn other_terms_give_the_cost_of_the_listed_network((week, terms) in weeks_on_terms()) {
        let solution = week.solve(&terms, &go())?;
        let cost = solution.feasible.then(|| cost_on_terms(&week, &terms, &solution));
        prop_assert_eq!(cost, least_cost(&week, &terms));
    }

    #[test]
    fn solving_again_gives_the_cost_of_the_listed_network(
        (mut week, terms) in weeks_on_terms(),
        other in weeks(),
        places in vec(0..9u32, 3),
    ) {
        let no_rewards = vec![None; week.runs.len()];
        let plain =
            Terms { rewards: no_rewards, crossings: vec![], connections: vec![], ..terms.clone() };
        let mut start = other.solve(&Terms::default(), &go())?.warm_start;
        for (terms, places) in [&plain, &terms, &plain].into_iter().zip(places) {
            week.depots.iter_mut().take(1).for_each(|depot| depot.places[1][1] = places);
            let solution = week.solve_from(terms, &start, &go())?;
            let cost = solution.feasible.then(|| cost_on_terms(&week, terms, &solution));
            prop_assert_eq!(cost, least_cost(&week, terms));
            start = solution.warm_start;
        }
    }

    #[test]
    fn two_railways_side_by_side_cost_what_they_do_apart(week in weeks()) {
        let alone = week.solve(&Terms::default(), &go())?;
        let both = side_by_side(&week);
        let solution = both.solve(&Terms::default(), &go())?;
        prop_assert_eq!(solution.feasible, alone.feasible);
        if alone.feasible {
            prop_assert_eq!(solution.units, 2 * alone.units);
            prop_assert_eq!(bound(&both, &solution), 2 * bound(&week, &alone));
            let all = both.moves(&Terms::default(), 1 << 20, &go())?;
            let is_listed = |each: &Move| all.contains(&Move { units: 0, ..*each });
            prop_assert!(solution.moves.iter().all(is_listed));
        }
    }

    #[test]
    fn every_move_that_is_made_is_listed(week in weeks()) {
        let all = week.moves(&Terms::default(), 1 << 20, &go())?;
        for mut each in week.solve(&Terms::default(), &go())?.moves {
            each.units = 0;
            prop_assert!(all.contains(&each));
            prop_assert_eq!(each.depot == NONE, each.from != NONE && each.to != NONE);
        }
    }
}
