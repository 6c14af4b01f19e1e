//! The timetable's kernels, against its link graph written out pair by pair.

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::timetable::{Bounds, Services, Timetable, Track};
use railgraph_core::{NONE, Paths};

use crate::support::{
    NO_LIMIT, go, is_cover, joins, largest_matching, matchings, on_one_and_three_threads, seeded,
    simple_paths, sorted, surplus, total,
};

const STATIONS: u32 = 3;
/// A metre a second.
const SPEED_KMH: f64 = 3.6;
const REACH: u32 = 6;

#[derive(Debug)]
struct Service {
    departure: i32,
    arrival: i32,
    origin: u32,
    destination: u32,
    pool: u32,
    metres: u32,
}

#[derive(Debug)]
struct Link {
    ends: [u32; 2],
    metres: u32,
    pool: u32,
}

#[derive(Debug)]
struct Case {
    services: Vec<Service>,
    links: Vec<Link>,
}

prop_compose! {
    fn services()(
        departure in -5..25i32,
        duration in 0..4i32,
        origin in 0..STATIONS,
        destination in 0..STATIONS,
        other_pool in prop::bool::weighted(0.15),
        metres in 0..9u32,
    ) -> Service {
        let arrival = departure + duration;
        Service { departure, arrival, origin, destination, pool: other_pool.into(), metres }
    }
}

prop_compose! {
    fn links()(
        ends in [0..STATIONS, 0..STATIONS],
        metres in 0..5u32,
        pool in prop::sample::select(&[NONE, NONE, 0, 1]),
    ) -> Link {
        Link { ends, metres, pool }
    }
}

prop_compose! {
    fn cases()(services in vec(services(), 1..=8), links in vec(links(), 0..6)) -> Case {
        Case { services, links }
    }
}

prop_compose! {
    fn bounds()(
        turnaround in 0..3u32,
        max_wait in prop_oneof![3..20u32, Just(u32::MAX)],
        max_metres in 0..=REACH,
        allowance in (0..3u32).prop_map(f64::from),
    ) -> Bounds {
        Bounds { turnaround, max_wait, max_metres, speed_kmh: SPEED_KMH, allowance }
    }
}

fn column<Row, Cell>(rows: &[Row], cell: impl Fn(&Row) -> Cell) -> Vec<Cell> {
    rows.iter().map(cell).collect()
}

fn spread(values: &[u32]) -> f64 {
    let count = values.len() as f64;
    let mean = f64::from(values.iter().sum::<u32>()) / count;
    let squares: f64 = values.iter().map(|&value| (f64::from(value) - mean).powi(2)).sum();
    (squares / count).sqrt()
}

impl Case {
    fn timetable(&self) -> Timetable {
        let services = Services {
            departure: &column(&self.services, |service| service.departure),
            arrival: &column(&self.services, |service| service.arrival),
            origin: &column(&self.services, |service| service.origin),
            destination: &column(&self.services, |service| service.destination),
            pool: &column(&self.services, |service| service.pool),
        };
        let track = Track {
            links: &column(&self.links, |link| link.ends),
            metres: &column(&self.links, |link| link.metres),
            pool: &column(&self.links, |link| link.pool),
            reach: REACH,
            limit: NO_LIMIT,
        };
        Timetable::new(&services, &track, &go()).unwrap()
    }

    fn metres(&self) -> Vec<u32> {
        column(&self.services, |service| service.metres)
    }

    fn wait(&self, join: [u32; 2]) -> i32 {
        let [first, next] = join.map(|at| &self.services[at as usize]);
        next.departure - first.arrival
    }

    /// The shortest empty run between the two services, if there is track.
    fn empty(&self, join: [u32; 2]) -> Option<u32> {
        let [first, next] = join.map(|at| &self.services[at as usize]);
        let usable = |link: &&Link| link.pool == NONE || link.pool == first.pool;
        let links: Vec<&Link> = self.links.iter().filter(usable).collect();
        let lengths = column(&links, |link| f64::from(link.metres));
        let ways = simple_paths(&column(&links, |link| link.ends), first.destination, next.origin);
        ways.iter().map(|way| total(way, &lengths) as u32).min()
    }

    fn may_follow(&self, join: [u32; 2], bounds: &Bounds) -> bool {
        let [first, next] = join.map(|at| &self.services[at as usize]);
        let Some(empty) = self.empty(join) else { return false };
        let moves = first.destination != next.origin;
        let running = if moves { f64::from(empty) + bounds.allowance } else { 0.0 };
        let soonest = running.max(bounds.turnaround.into());
        let at_one_instant = first.departure == next.arrival;
        first.pool == next.pool
            && empty <= bounds.max_metres
            && (soonest..=bounds.max_wait.into()).contains(&self.wait(join).into())
            && !(at_one_instant && join[0] >= join[1])
    }

    fn arcs(&self, bounds: &Bounds) -> Vec<[u32; 2]> {
        let all = 0..self.services.len() as u32;
        let pairs = all.clone().flat_map(|first| all.clone().map(move |next| [first, next]));
        pairs.filter(|&join| self.may_follow(join, bounds)).collect()
    }

    fn fleet(&self, bounds: &Bounds) -> usize {
        self.services.len() - largest_matching(&self.arcs(bounds))
    }

    fn is_minimum_cover(&self, rakes: &Paths, bounds: &Bounds) -> bool {
        let covers = is_cover(rakes, &self.arcs(bounds), self.services.len());
        covers && rakes.len() == self.fleet(bounds)
    }

    fn all_empty(&self, joins: &[[u32; 2]]) -> u32 {
        joins.iter().map(|&join| self.empty(join).unwrap()).sum()
    }

    fn all_waiting(&self, joins: &[[u32; 2]]) -> i32 {
        joins.iter().map(|&join| self.wait(join)).sum()
    }

    /// Of services per rake, and of metres per rake.
    fn spreads(&self, rakes: &Paths) -> [f64; 2] {
        let metres = |rake: &[u32]| rake.iter().map(|&at| self.services[at as usize].metres).sum();
        let counts: Vec<u32> = rakes.iter().map(|rake| rake.len() as u32).collect();
        let distances: Vec<u32> = rakes.iter().map(metres).collect();
        [spread(&counts), spread(&distances)]
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_arcs_are_the_pairs_that_may_follow(case in cases(), bounds in bounds()) {
        let arcs = case.timetable().connections(&bounds).arcs(NO_LIMIT, &go())?;
        prop_assert_eq!(sorted(arcs.ends.clone()), case.arcs(&bounds));
        for (&join, &metres) in arcs.ends.iter().zip(&arcs.metres) {
            prop_assert_eq!(case.empty(join), Some(metres));
        }
    }

    #[test]
    fn the_fleet_is_least_and_proven(case in cases(), bounds in bounds()) {
        let cover = case.timetable().connections(&bounds).cover(&go())?;
        prop_assert!(case.is_minimum_cover(&cover.paths, &bounds));
        prop_assert_eq!(surplus(&cover.hall_set, &case.arcs(&bounds)), cover.paths.len() as i64);
    }

    #[test]
    fn no_minimum_fleet_runs_less_empty_or_then_waits_less(case in cases(), bounds in bounds()) {
        let rakes = case.timetable().connections(&bounds).cheapest_cover(NO_LIMIT, &go())?;
        prop_assert!(case.is_minimum_cover(&rakes, &bounds));
        let score = |joins: &Vec<[u32; 2]>| {
            (case.services.len() - joins.len(), case.all_empty(joins), case.all_waiting(joins))
        };
        let best = matchings(&case.arcs(&bounds)).iter().map(score).min();
        prop_assert_eq!(Some(score(&joins(&rakes))), best);
    }

    #[test]
    fn shortages_share_no_successor_and_add_up_to_the_fleet(case in cases(), bounds in bounds()) {
        let parts = case.timetable().connections(&bounds).shortages(&go())?;
        let arcs = case.arcs(&bounds);
        let mut names = sorted(parts.member.clone());
        names.dedup();
        names.retain(|&name| name != NONE);
        let mut fleet = 0;
        for name in names {
            let mut members = Vec::from_iter(0..case.services.len() as u32);
            members.retain(|&service| parts.member[service as usize] == name);
            for [_, next] in arcs.iter().filter(|[first, _]| members.contains(first)) {
                prop_assert_eq!(parts.follower[*next as usize], name);
            }
            prop_assert!(surplus(&members, &arcs) > 0);
            fleet += surplus(&members, &arcs);
        }
        prop_assert_eq!(fleet, case.fleet(&bounds) as i64);
    }

    #[test]
    fn balancing_makes_nothing_worse(case in cases(), bounds in bounds()) {
        let timetable = case.timetable();
        let links = timetable.connections(&bounds);
        let before = links.cover(&go())?.paths;
        let after = links.balance(&before, &case.metres(), &go())?;
        prop_assert!(case.is_minimum_cover(&after, &bounds));
        prop_assert!(case.all_empty(&joins(&after)) <= case.all_empty(&joins(&before)));
        for (new, old) in case.spreads(&after).into_iter().zip(case.spreads(&before)) {
            prop_assert!(new <= old + 1e-9);
        }
    }

    #[test]
    fn a_sweep_scores_the_minimum_covers_that_it_replays(case in cases(), series in bounds()) {
        let timetable = case.timetable();
        let waits = [2, 5, 12, 40];
        let outcomes = timetable.sweep(&[series], &waits, &case.metres(), &go())?;
        prop_assert_eq!(outcomes.len(), waits.len());
        for (at, outcome) in outcomes.iter().enumerate() {
            let rakes = timetable.replay(&series, &waits[..=at], &go())?;
            let bounds = Bounds { max_wait: waits[at], ..series };
            prop_assert!(case.is_minimum_cover(&rakes, &bounds));
            let used = joins(&rakes);
            let longest_wait = used.iter().map(|&join| case.wait(join)).max().unwrap_or(0);
            let longest_empty = used.iter().filter_map(|&join| case.empty(join)).max().unwrap_or(0);
            let [services_spread, metres_spread] = case.spreads(&rakes);
            prop_assert_eq!(outcome.fleet, rakes.len() as u64);
            prop_assert_eq!(outcome.longest_wait, longest_wait as u64);
            prop_assert_eq!(outcome.longest_empty, u64::from(longest_empty));
            prop_assert_eq!(outcome.empty, u64::from(case.all_empty(&used)));
            prop_assert!((outcome.services_spread - services_spread).abs() < 1e-6);
            prop_assert!((outcome.metres_spread - metres_spread).abs() < 1e-6);
        }
    }

    #[test]
    fn a_sweep_is_the_same_on_any_number_of_threads(case in cases(), series in vec(bounds(), 6)) {
        let timetable = case.timetable();
        let sweep = || format!("{:?}", timetable.sweep(&series, &[4, 9], &case.metres(), &go()));
        let [alone, together] = on_one_and_three_threads(sweep);
        prop_assert_eq!(alone, together);
    }

    #[test]
    fn equivalent_series_have_the_same_arcs(case in cases(), series in vec(bounds(), 12)) {
        let waits = [3, 9];
        let firsts = case.timetable().equivalents(&series, &waits, &go())?;
        prop_assert_eq!(firsts.len(), series.len());
        for (own, first) in series.iter().zip(firsts) {
            for max_wait in waits {
                let same = Bounds { max_wait, ..series[first as usize] };
                prop_assert_eq!(case.arcs(&Bounds { max_wait, ..*own }), case.arcs(&same));
            }
        }
    }
}
