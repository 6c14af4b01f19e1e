//! The parts of a week between which no unit can go, each as a week of its own.

use super::report::{Solution, WarmStart};
use super::terms::{Connection, Terms};
use super::week::{Depot, Move, Multiplier, Week};
use crate::NONE;
use crate::rotations::Run;
use crate::union_find::UnionFind;

/// A part, with the numbers that its runs, depots and connections have in the whole.
pub(super) struct Part {
    pub week: Week,
    pub terms: Terms,
    runs: Vec<u32>,
    depots: Vec<u32>,
    connections: Vec<u32>,
}

/// Some of the items of the whole, in order, and by item its number among them or [`NONE`].
struct Chosen {
    items: Vec<u32>,
    number: Vec<u32>,
}

impl Chosen {
    fn new(is_chosen: impl Iterator<Item = bool>) -> Self {
        let mut chosen = Self { items: Vec::new(), number: Vec::new() };
        for (item, is_chosen) in (0..).zip(is_chosen) {
            chosen.number.push(if is_chosen { chosen.items.len() as u32 } else { NONE });
            chosen.items.extend(is_chosen.then_some(item));
        }
        chosen
    }

    fn has(&self, item: u32) -> bool {
        self.number(item) != NONE
    }

    fn number(&self, item: u32) -> u32 {
        self.number[item as usize]
    }

    /// Nothing, from an empty list.
    fn of<'a, T>(&'a self, all: &'a [T]) -> impl Iterator<Item = &'a T> {
        self.items.iter().filter_map(|&item| all.get(item as usize))
    }
}

/// Those that have runs.
pub(super) fn split(week: &Week, terms: &Terms) -> Vec<Part> {
    let stations = 0..week.stations() as u32;
    let pairs = stations.clone().flat_map(|from| stations.clone().map(move |to| [from, to]));
    let empty_runs = pairs.filter(|&[from, to]| week.empty_run(from, to).is_some());
    let runs = week.runs.iter().map(|run| [run.origin, run.destination]);
    let connections = terms.connections.iter().map(|connection| {
        [connection.from, connection.to].map(|run| week.runs[run as usize].origin)
    });
    let mut joined = UnionFind::new(week.stations());
    empty_runs.chain(runs).chain(connections).for_each(|[from, to]| joined.join(from, to));
    let component: Vec<u32> = stations.map(|station| joined.find(station)).collect();
    let mut with_runs: Vec<u32> =
        week.runs.iter().map(|run| component[run.origin as usize]).collect();
    with_runs.sort_unstable();
    with_runs.dedup();
    let stations = |own: u32| Chosen::new(component.iter().map(|&each| each == own));
    with_runs.into_iter().map(|own| Part::new(week, terms, &stations(own))).collect()
}

impl Part {
    fn new(week: &Week, terms: &Terms, stations: &Chosen) -> Self {
        let runs = Chosen::new(week.runs.iter().map(|run| stations.has(run.origin)));
        let depots = Chosen::new(week.depots.iter().map(|depot| stations.has(depot.station)));
        let connections = Chosen::new(terms.connections.iter().map(|each| runs.has(each.from)));
        let empty_runs =
            |&from: &u32| stations.items.iter().map(move |&to| week.empty_run(from, to));
        let run = |run: &Run| Run {
            origin: stations.number(run.origin),
            destination: stations.number(run.destination),
            ..*run
        };
        let depot = |depot: &Depot| Depot {
            station: stations.number(depot.station),
            places: depot.places.clone(),
        };
        let connection = |each: &Connection| Connection {
            from: runs.number(each.from),
            to: runs.number(each.to),
            ..*each
        };
        let crossings = |row: &Vec<i128>| stations.of(row).copied().collect();
        let forbidden = terms.forbidden.iter().map(|pair| pair.map(|run| runs.number(run)));
        Self {
            week: Week {
                turnarounds: stations.of(&week.turnarounds).copied().collect(),
                empty_runs: stations.items.iter().flat_map(empty_runs).collect(),
                runs: runs.of(&week.runs).map(run).collect(),
                depots: depots.of(&week.depots).map(depot).collect(),
                ..*week
            },
            terms: Terms {
                rewards: runs.of(&terms.rewards).copied().collect(),
                crossings: stations.of(&terms.crossings).map(crossings).collect(),
                connections: connections.of(&terms.connections).map(connection).collect(),
                forbidden: forbidden.filter(|pair| !pair.contains(&NONE)).collect(),
                ..*terms
            },
            runs: runs.items,
            depots: depots.items,
            connections: connections.items,
        }
    }

    fn add_to(&self, whole: &mut Solution, own: Solution) {
        let in_whole = |list: &[u32], item: u32| list.get(item as usize).copied().unwrap_or(NONE);
        whole.feasible &= own.feasible;
        whole.units += own.units;
        whole.moves.extend(own.moves.into_iter().map(|each| Move {
            from: in_whole(&self.runs, each.from),
            to: in_whole(&self.runs, each.to),
            depot: in_whole(&self.depots, each.depot),
            ..each
        }));
        for (&connection, units) in self.connections.iter().zip(own.connected) {
            whole.connected[connection as usize] = units;
        }
        for (&run, potentials) in self.runs.iter().zip(own.potentials) {
            whole.potentials[run as usize] = potentials;
        }
        let multiplier =
            |each: Multiplier| Multiplier { depot: in_whole(&self.depots, each.depot), ..each };
        whole.multipliers.extend(own.multipliers.into_iter().map(multiplier));
        whole.warm_start.0.extend(own.warm_start.0);
    }
}

/// The solution of the whole, from those of its parts.
pub(super) fn joined(week: &Week, terms: &Terms, parts: &[Part], own: Vec<Solution>) -> Solution {
    let mut whole = Solution {
        feasible: true,
        units: 0,
        moves: Vec::new(),
        connected: vec![0; terms.connections.len()],
        potentials: vec![Default::default(); week.runs.len()],
        multipliers: Vec::new(),
        warm_start: WarmStart(Vec::new()),
    };
    parts.iter().zip(own).for_each(|(part, own)| part.add_to(&mut whole, own));
    whole
}
