//! The annealing, against the rules written out plainly and every plan of a tiny case.

use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::NONE;
use railgraph_core::resource_paths::Extension;
use railgraph_core::rotations::annealing::{
    Aim, Chain, ConnectionRule, Depot, Found, Lengths, Pool, Resource, Room, Rules, Step, Trip,
};
use railgraph_core::rotations::{EmptyRun, Run};

use crate::support::{go, seeded};

const PERIOD: u32 = 24;

/// Stations lie on a line, so no detour is a short cut.
fn empty_run(from: u32, to: u32) -> EmptyRun {
    EmptyRun { metres: 1000 * from.abs_diff(to), seconds: 2 * from.abs_diff(to) }
}

fn depot([station, places]: [u32; 2]) -> Depot {
    Depot { station, room: Room { places, length: NONE } }
}

/// It counts so much for each metre and each second, from one visit to the next.
fn counter(trips: &[Trip], limit: u64, [per_metre, per_second]: [f64; 2]) -> Resource {
    let limit = limit as f64;
    let of_trip = |&Trip { run, visit_for, .. }: &Trip| {
        let amount = per_metre * f64::from(run.metres) + per_second * f64::from(run.duration);
        let reset = Extension { add: f64::NEG_INFINITY, floor: 0.0, most: limit };
        visit_for.map_or(Extension::using(amount, limit), |_| reset)
    };
    let trips = trips.iter().map(of_trip).collect();
    Resource { limit, per_metre, per_second, trips, ..Resource::default() }
}

fn connection_rule(([from, to], kind): ([u32; 2], u32)) -> ConnectionRule {
    ConnectionRule {
        from,
        to,
        forbidden: kind == 0,
        required: (kind == 1).into(),
        earlier: (kind > 1).into(),
    }
}

/// The stations, the departure, the duration, the km, and whether it takes a further unit.
type Drawn = ([u32; 2], u32, u32, u32, u32);

/// The first trips are services, and the last two are slots.
fn rules(services: std::ops::Range<usize>, with_depots: bool) -> impl Strategy<Value = Rules> {
    let run = ([0..3u32, 0..3], 0..PERIOD, 1..9u32, 0..9u32, 0..4u32);
    let limits = (prop::option::of(8000..60_000u64), prop::option::of(20..200u64));
    let connection_rules = vec(([0..9u32, 0..9], 0..4u32), 0..5);
    let depots = vec([0..3u32, 0..6], if with_depots { 0..3 } else { 0..1 });
    let runs = vec(run, services.start + 2..services.end + 2);
    (runs, limits, connection_rules, depots).prop_map(
        move |(runs, limits, mut connection_rules, depots)| {
            let count = runs.len() as u32;
            let trip = |(at, ([origin, to], departure, duration, km, spare)): (u32, Drawn)| {
                let spare = if with_depots { spare / 3 } else { 0 };
                let metres = 1000 * km + 1;
                let run = Run {
                    origin,
                    destination: to,
                    departure,
                    duration,
                    least: 1,
                    most: 1 + spare,
                    metres,
                };
                let slot = Run { destination: origin, least: 0, metres: 0, ..run };
                let visit_for = (at + 2 >= count).then_some(NONE);
                Trip {
                    run: visit_for.map_or(run, |_| slot),
                    visit_for,
                    services: [at, at],
                    keeps_formation: false,
                }
            };
            connection_rules.retain(|&([from, to], _)| from.max(to) + 2 < count);
            connection_rules.sort_unstable();
            connection_rules.dedup_by_key(|&mut (pair, _)| pair);
            let trips: Vec<Trip> = (0..).zip(runs).map(trip).collect();
            let counters = [(limits.0, [1.0, 0.0]), (limits.1, [0.0, 1.0])];
            let resource = |(limit, rates): (Option<u64>, _)| Some(counter(&trips, limit?, rates));
            let resources: Vec<Resource> = counters.into_iter().filter_map(resource).collect();
            let empty_runs = (0..9).map(|at| Some(empty_run(at / 3, at % 3))).collect();
            Rules {
                period: PERIOD,
                max_wait: (!depots.is_empty()).then_some(6),
                trips,
                pools: vec![Pool {
                    empty_runs,
                    turnarounds: vec![1, 0, 3],
                    makes_visits: !resources.is_empty(),
                    resources,
                    ..Pool::default()
                }],
                depots: depots.into_iter().map(depot).collect(),
                connection_rules: connection_rules.into_iter().map(connection_rule).collect(),
                ..Rules::default()
            }
        },
    )
}

/// The seconds and the metres to the next step, if that keeps the rules. Counts the stay in `held`.
fn onward(rules: &Rules, steps: &[Step], step: &Step, held: &mut [Vec<u32>]) -> Option<(u32, u32)> {
    let from = rules.trips[step.trip as usize].run;
    let to = rules.trips[steps[step.next as usize].trip as usize].run;
    let via = rules.depots.get(step.depot as usize).map_or(to.origin, |depot| depot.station);
    let out = empty_run(from.destination, via);
    let back = empty_run(via, to.origin);
    let arrival = from.departure + from.duration;
    let enters = arrival + out.seconds.max(rules.pools[0].turnarounds[from.destination as usize]);
    let leaves = (enters..).find(|time| (time + back.seconds) % PERIOD == to.departure)?;
    let wait = leaves + back.seconds - arrival;
    match held.get_mut(step.depot as usize) {
        Some(held) => (enters..leaves).for_each(|time| held[(time % PERIOD) as usize] += 1),
        None if wait > rules.max_wait.unwrap_or(u32::MAX) => return None,
        None => {}
    }
    Some((wait, out.metres + back.metres))
}

fn keeps_its_visits(rules: &Rules, steps: &[Step], connections: &[(u32, u32)]) -> bool {
    let resources = &rules.pools[0].resources;
    let trip = |at: usize| rules.trips[steps[at].trip as usize];
    let reaches_a_visit = |mut at: usize| {
        let mut seconds = 0;
        let mut metres = 0;
        for _ in steps {
            let Trip { run, visit_for, .. } = trip(at);
            seconds += u64::from(connections[at].0 + visit_for.map_or(run.duration, |_| 0));
            metres += u64::from(connections[at].1 + run.metres);
            at = steps[at].next as usize;
            if trip(at).visit_for.is_some() {
                let used =
                    |it: &Resource| it.per_metre * metres as f64 + it.per_second * seconds as f64;
                return resources.iter().all(|resource| used(resource) <= resource.limit);
            }
        }
        false
    };
    resources.is_empty() || (0..steps.len()).all(reaches_a_visit)
}

/// The first of [`Found::costs`], if the steps break no rule.
fn costs(rules: &Rules, steps: &[Step]) -> Option<[i64; 5]> {
    let mut held = vec![vec![0; PERIOD as usize]; rules.depots.len()];
    let connections = steps.iter().map(|step| onward(rules, steps, step, &mut held));
    let connections: Vec<(u32, u32)> = connections.collect::<Option<_>>()?;
    let fits = held
        .iter()
        .zip(&rules.depots)
        .all(|(held, depot)| held.iter().all(|&it| it <= depot.room.places));
    let mut changes = 0;
    for rule in &rules.connection_rules {
        let joins =
            |step: &&Step| (step.trip, steps[step.next as usize].trip) == (rule.from, rule.to);
        let made = steps.iter().filter(joins).count() as u32;
        let in_time = steps
            .iter()
            .zip(&connections)
            .filter(|(step, connection)| joins(step) && connection.0 < PERIOD);
        (in_time.count() as u32 >= rule.required && !(rule.forbidden && made > 0)).then_some(())?;
        changes += rule.earlier.saturating_sub(made);
    }
    let mut seconds: u32 = connections.iter().map(|connection| connection.0).sum();
    let mut ridden = 0;
    for (at, Trip { run, .. }) in (0..).zip(&rules.trips) {
        let units = steps.iter().filter(|step| step.trip == at).count() as u32;
        (run.least..=run.most).contains(&units).then_some(())?;
        seconds += units * run.duration;
        ridden += (units - run.least) * run.metres;
    }
    let metres = connections.iter().map(|connection| connection.1).sum();
    let all = [seconds / PERIOD, changes, 0, metres, ridden].map(i64::from);
    (fits && keeps_its_visits(rules, steps, &connections)).then_some(all)
}

/// Each service starts as a rotation of its own.
fn searched(rules: &Rules, seeds: std::ops::Range<u64>, length: u64) -> Vec<Found> {
    let alone =
        |trip| Step { trip, next: trip, depot: NONE, is_late: false, charger: NONE, pool: 0 };
    let start: Vec<Step> = (0..rules.trips.len() as u32 - 2).map(alone).collect();
    let chain = |seed| Chain { start: start.clone(), seed, length, temperature: 1.0 };
    let chains: Vec<Chain> = seeds.map(chain).collect();
    rules.improve(&chains, Instant::now() + Duration::from_secs(600), &go()).unwrap()
}

/// Over all orders of the services and of any of the slots.
fn least(rules: &Rules) -> Option<[i64; 5]> {
    let count = rules.trips.len() as u32;
    let needs_visits = rules.pools[0].makes_visits;
    let mut all = Vec::new();
    for slots in 0..if needs_visits { 4 } else { 1 } {
        let is_used = |&at: &u32| at + 2 < count || slots >> (at + 2 - count) & 1 == 1;
        let trips: Vec<u32> = (0..count).filter(is_used).collect();
        let size = trips.len() as u32;
        for code in 0..size.pow(size) {
            let next = |at: u32| code / size.pow(at) % size;
            if (0..size).fold(0u32, |seen, at| seen | 1 << next(at)).count_ones() == size {
                let step = |(at, &trip)| Step {
                    trip,
                    next: next(at),
                    depot: NONE,
                    is_late: false,
                    charger: NONE,
                    pool: 0,
                };
                all.extend(costs(rules, &(0..).zip(&trips).map(step).collect::<Vec<_>>()));
            }
        }
    }
    all.into_iter().min()
}

fn with_lengths(rules: &Rules, start: &[Step], aim: Aim, most_units: Option<u32>) -> Found {
    let deadline = Instant::now() + Duration::from_secs(600);
    rules.with_lengths(start, Lengths { aim, most_units, seed: 0 }, deadline, &go()).unwrap()
}

/// The units of each cycle of steps that break no rule.
fn lengths(rules: &Rules, steps: &[Step]) -> Vec<u32> {
    let mut held = vec![vec![0; PERIOD as usize]; rules.depots.len()];
    let mut is_seen = vec![false; steps.len()];
    let mut all = Vec::new();
    for mut at in 0..steps.len() {
        let mut seconds = 0;
        while !std::mem::replace(&mut is_seen[at], true) {
            let (wait, _) = onward(rules, steps, &steps[at], &mut held).unwrap();
            seconds += wait + rules.trips[steps[at].trip as usize].run.duration;
            at = steps[at].next as usize;
        }
        all.extend((seconds > 0).then_some(seconds / PERIOD));
    }
    all
}

/// How many cycles there are after each exchange of two successors that raises no cost.
fn counts_after_free_exchanges(rules: &Rules, steps: &[Step]) -> Vec<usize> {
    let now = costs(rules, steps).unwrap();
    let pairs = (0..steps.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    let count = |(one, other): (usize, usize)| {
        let mut changed = steps.to_vec();
        changed[one].next = steps[other].next;
        changed[other].next = steps[one].next;
        let then = costs(rules, &changed)?;
        (then[0] == now[0] && then.iter().zip(now).all(|(&then, now)| then <= now))
            .then(|| lengths(rules, &changed).len())
    };
    pairs.filter_map(count).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_free_cut_or_join_is_left(rules in rules(1..9, false), joins in any::<bool>()) {
        let start = searched(&rules, 0..1, 1000).remove(0);
        if start.is_valid {
            let aim = if joins { Aim::Join } else { Aim::Cut };
            let found = with_lengths(&rules, &start.steps, aim, None);
            prop_assert!(found.is_valid && found.costs <= start.costs);
            prop_assert_eq!(costs(&rules, &found.steps), found.costs.first_chunk().copied());
            let count = lengths(&rules, &found.steps).len();
            for other in counts_after_free_exchanges(&rules, &found.steps) {
                prop_assert_eq!(other > count, joins);
            }
        }
    }

    #[test]
    fn what_is_found_keeps_the_rules_and_costs_what_it_says(rules in rules(1..9, true)) {
        let found = searched(&rules, 0..1, 1000).remove(0);
        let plain = costs(&rules, &found.steps);
        let claimed = found.costs.first_chunk().copied();
        prop_assert_eq!(claimed.filter(|_| found.is_valid), plain.filter(|_| found.is_valid));
        prop_assert_eq!(&found.steps, &searched(&rules, 0..2, 1000)[0].steps);
    }

    #[test]
    fn tiny_cases_get_the_fewest_units_of_any_plan(rules in rules(1..4, false)) {
        let valid = searched(&rules, 0..4, 2000).into_iter().filter(|found| found.is_valid);
        let units = valid.map(|found| found.costs[0]).min();
        prop_assert_eq!(units, least(&rules).map(|costs| costs[0]));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, ..seeded() })]

    #[test]
    fn a_limit_that_is_said_to_be_met_is_met(rules in rules(1..7, true), most in 1..3u32) {
        let start = searched(&rules, 0..1, 1000).remove(0);
        let found = with_lengths(&rules, &start.steps, Aim::Limit, Some(most));
        if found.is_valid {
            prop_assert_eq!(costs(&rules, &found.steps), found.costs.first_chunk().copied());
            prop_assert!(lengths(&rules, &found.steps).iter().all(|&units| units <= most));
        }
    }
}
