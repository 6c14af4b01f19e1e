//! Random graphs, and the brute force that several kernels are held against.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use railgraph_core::{Paths, Stop};

/// Passes every limit on size.
pub const NO_LIMIT: u64 = 1 << 30;

/// The same cases on every run, unless the environment names a seed.
pub fn seeded() -> ProptestConfig {
    let mut config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    config
}

/// A flag that nobody raises.
pub fn go() -> Stop {
    Stop::default()
}

/// A deadline that no case reaches.
pub fn far_off() -> Instant {
    Instant::now() + Duration::from_secs(3600)
}

/// Up to `most` arcs, with loops and parallel ones among them.
pub fn arcs(nodes: usize, most: usize) -> impl Strategy<Value = Vec<[u32; 2]>> {
    vec([0..nodes as u32, 0..nodes as u32], 0..=most)
}

/// The sequences, in their order.
pub fn lists(paths: &Paths) -> Vec<Vec<u32>> {
    paths.iter().map(<[u32]>::to_vec).collect()
}

pub fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items
}

/// Every way to take one item from each list.
pub fn product<T: Clone>(choices: &[Vec<T>]) -> Vec<Vec<T>> {
    let mut all = vec![Vec::new()];
    for options in choices {
        let mut longer = Vec::new();
        for start in &all {
            for option in options {
                longer.push([start.as_slice(), std::slice::from_ref(option)].concat());
            }
        }
        all = longer;
    }
    all
}

/// Every set of arcs in which no two share a tail or a head.
pub fn matchings(arcs: &[[u32; 2]]) -> Vec<Vec<[u32; 2]>> {
    let mut all: Vec<Vec<[u32; 2]>> = vec![Vec::new()];
    for &[tail, head] in arcs.iter().collect::<BTreeSet<_>>() {
        let clashes = |&[from, to]: &[u32; 2]| from == tail || to == head;
        for at in 0..all.len() {
            if !all[at].iter().any(clashes) {
                all.push([all[at].as_slice(), &[[tail, head]]].concat());
            }
        }
    }
    all
}

pub fn largest_matching(arcs: &[[u32; 2]]) -> usize {
    matchings(arcs).iter().map(Vec::len).max().unwrap()
}

/// By how many the members outnumber their successors.
pub fn surplus(members: &[u32], arcs: &[[u32; 2]]) -> i64 {
    let members: BTreeSet<u32> = members.iter().copied().collect();
    let leaving = arcs.iter().filter(|[tail, _]| members.contains(tail));
    let successors: BTreeSet<u32> = leaving.map(|&[_, head]| head).collect();
    members.len() as i64 - successors.len() as i64
}

/// The pairs of nodes that follow each other on the paths.
pub fn joins(paths: &Paths) -> Vec<[u32; 2]> {
    paths.iter().flat_map(|path| path.windows(2)).map(|pair| [pair[0], pair[1]]).collect()
}

/// Whether the paths keep to the arcs, and visit each node once.
pub fn is_cover(paths: &Paths, arcs: &[[u32; 2]], nodes: usize) -> bool {
    let visits_each_once = sorted(paths.values.clone()) == Vec::from_iter(0..nodes as u32);
    visits_each_once && joins(paths).iter().all(|join| arcs.contains(join))
}

/// Every path, as arcs, that visits no node twice. From a node to itself that is the empty one.
pub fn simple_paths(arcs: &[[u32; 2]], origin: u32, destination: u32) -> Vec<Vec<u32>> {
    let mut found = Vec::new();
    let mut open = vec![(vec![origin], Vec::new())];
    while let Some((nodes, path)) = open.pop() {
        let end = nodes[nodes.len() - 1];
        if end == destination {
            found.push(path);
            continue;
        }
        for (arc, &[tail, head]) in (0..).zip(arcs) {
            if tail == end && !nodes.contains(&head) {
                open.push(([&nodes[..], &[head]].concat(), [&path[..], &[arc]].concat()));
            }
        }
    }
    found
}

/// The weights of a path's arcs, added up.
pub fn total(path: &[u32], weights: &[f64]) -> f64 {
    path.iter().map(|&arc| weights[arc as usize]).sum()
}

/// Whole numbers as floats, so that sums are exact and ties are common.
pub fn weights(count: usize) -> impl Strategy<Value = Vec<f64>> {
    vec((0..6u32).prop_map(f64::from), count)
}

/// What `work` returns with one thread, and with three.
pub fn on_one_and_three_threads<T: Send>(work: impl Fn() -> T + Sync) -> [T; 2] {
    [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(&work)
    })
}
