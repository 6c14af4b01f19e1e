//! Pod carriers: assignments against trying them all, and itineraries against their rules.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::NONE;
use railgraph_core::pods::{Action, Effort, Pods, Request, Step, Window};

use crate::support::{far_off, go, product, seeded, sorted};

const STATIONS: u32 = 4;
const HORIZON: i64 = 40;

prop_compose! {
    fn requests()(
        origin in 0..STATIONS,
        further in 1..STATIONS,
        opens in 0..16i64,
        slack in 0..6i64,
        allowed in 4..14i64,
        load in 1..3i64,
        unload in 0..3i64,
    ) -> Request {
        Request {
            origin,
            destination: (origin + further) % STATIONS,
            pickup: Window { from: opens, until: opens + slack },
            delivery: Window { from: opens, until: opens + allowed },
            load,
            unload,
            worth: 100.0,
        }
    }
}

prop_compose! {
    /// Stations in a row, each with room for the carriers that start there and perhaps one more.
    fn cases(most_requests: usize)(
        gaps in vec(1..3u32, STATIONS as usize - 1),
        spare in vec(0..2u32, STATIONS as usize),
        carriers in vec(0..STATIONS, 1..4),
        requests in vec(requests(), 1..=most_requests),
        max_late in 0..3i64,
        pause in 0..2i64,
    ) -> Pods {
        let place = |station: u32| i64::from(gaps[..station as usize].iter().sum::<u32>());
        let from = |origin| (0..STATIONS).map(move |to| (place(origin) - place(to)).abs());
        let starting = |station| carriers.iter().filter(|&&start| start == station).count() as u32;
        let room = |station: u32| (starting(station) + spare[station as usize]).max(1);
        Pods {
            links: (1..STATIONS).flat_map(|next| [[next - 1, next], [next, next - 1]]).collect(),
            durations: gaps.iter().flat_map(|&steps| [steps; 2]).collect(),
            capacity: (0..STATIONS).map(room).collect(),
            travel: (0..STATIONS).flat_map(from).collect(),
            carriers: carriers.clone(),
            requests,
            pause,
            max_late,
            lateness_cost: 2.0,
            platoon: 1,
            horizon: HORIZON,
        }
    }
}

/// Empty running and lateness, less the worth of the jobs; infinite if they cannot be done.
fn cost(pods: &Pods, carrier: usize, jobs: &[u32]) -> f64 {
    let travel = |from: u32, to: u32| pods.travel[(from * STATIONS + to) as usize];
    let mut station = pods.carriers[carrier];
    let mut free = 0;
    let mut sum = 0.0;
    for request in jobs.iter().map(|&job| &pods.requests[job as usize]) {
        let empty = travel(station, request.origin);
        let ready = if empty > 0 { free + empty + pods.pause } else { free };
        let pickup = ready.max(request.pickup.from);
        let handling = request.load + travel(request.origin, request.destination) + request.unload;
        let delivery = (pickup + handling).max(request.delivery.from);
        let late = [pickup - request.pickup.until, delivery - request.delivery.until];
        for steps in late.map(|steps| steps.max(0)) {
            sum += if steps > pods.max_late {
                f64::INFINITY
            } else {
                pods.lateness_cost * steps as f64
            };
        }
        sum += empty as f64 - request.worth;
        station = request.destination;
        free = delivery + pods.pause;
    }
    sum
}

fn total_cost(pods: &Pods, jobs: &[Vec<u32>]) -> f64 {
    jobs.iter().enumerate().map(|(carrier, own)| cost(pods, carrier, own)).sum()
}

/// Gives each request to every carrier or none, at every place in the order.
fn least_cost(pods: &Pods) -> f64 {
    let count = pods.requests.len();
    let carriers = pods.carriers.len();
    let places = Vec::from_iter(0..=carriers * count);
    let mut least = 0.0;
    for choice in product(&vec![places; count]) {
        let mut jobs = vec![Vec::new(); carriers + 1];
        for (place, job) in sorted(choice.into_iter().zip(0..).collect()) {
            jobs[place / count].push(job);
        }
        least = total_cost(pods, &jobs[..carriers]).min(least);
    }
    least
}

fn itineraries(pods: &Pods) -> Vec<Vec<Step>> {
    let jobs = pods.assign(50, far_off(), &go()).unwrap();
    let mut routes = pods.route(jobs, far_off(), &go()).unwrap();
    for insistent in [true, false] {
        let effort = Effort { rounds: 40, insistent, enough: f64::NEG_INFINITY, seed: 0 };
        routes = pods.improve(&routes, effort, far_off(), &go()).unwrap();
    }
    pods.steps(&routes).unwrap()
}

/// Asserts that the step keeps to the track or to its request, and returns the pod then on board.
fn follow(pods: &Pods, step: &Step, on_board: u32) -> u32 {
    let [start, end] = step.times;
    let within = |window: Window, time| window.from <= time && time <= window.until + pods.max_late;
    if step.action == Action::Run {
        let link = pods.links.iter().position(|&link| link == step.stations).unwrap();
        assert_eq!(end - start, i64::from(pods.durations[link]));
        assert_eq!(step.request, on_board);
        return on_board;
    }
    let request = &pods.requests[step.request as usize];
    if step.action == Action::Load {
        assert_eq!((on_board, step.stations), (NONE, [request.origin; 2]));
        assert!(end - start == request.load && within(request.pickup, start));
        return step.request;
    }
    assert_eq!((on_board, step.stations), (step.request, [request.destination; 2]));
    assert!(end - start == request.unload && within(request.delivery, end));
    NONE
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_assignment_of_three_requests_is_cheaper(pods in cases(3)) {
        let jobs = pods.assign(400, far_off(), &go())?;
        prop_assert_eq!(total_cost(&pods, &jobs), least_cost(&pods));
    }

    #[test]
    fn each_carrier_takes_one_pod_at_a_time_within_its_windows(pods in cases(7)) {
        let mut loaded = Vec::new();
        for (steps, &start) in itineraries(&pods).iter().zip(&pods.carriers) {
            let mut station = start;
            let mut time = 0;
            let mut on_board = NONE;
            for step in steps {
                prop_assert!(step.stations[0] == station && step.times[0] >= time);
                on_board = follow(&pods, step, on_board);
                [_, station] = step.stations;
                [_, time] = step.times;
                if step.action == Action::Load {
                    prop_assert!(!loaded.contains(&step.request));
                    loaded.push(step.request);
                }
            }
            prop_assert_eq!(on_board, NONE);
        }
    }

    #[test]
    fn no_station_is_overbooked(pods in cases(7)) {
        let mut used = BTreeMap::new();
        let mut take = |slot: &'static str, station: u32, time: i64| {
            *used.entry((slot, station, time)).or_insert(0) += 1;
        };
        for (steps, &start) in itineraries(&pods).iter().zip(&pods.carriers) {
            let mut station = start;
            let mut since = 0;
            for run in steps.iter().filter(|step| step.action == Action::Run) {
                (since..run.times[0]).for_each(|time| take("standing", station, time));
                take("leaving", station, run.times[0]);
                [_, station] = run.stations;
                [_, since] = run.times;
                take("entering", station, since);
            }
            (since..HORIZON).for_each(|time| take("standing", station, time));
        }
        for ((slot, station, _), count) in used {
            let capacity = pods.capacity[station as usize];
            let room = if slot == "standing" { capacity } else { pods.platoon };
            prop_assert!(count <= room);
        }
    }
}
