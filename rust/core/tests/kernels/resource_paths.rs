//! The searches for column generation and the windows, against every path of a small graph.

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::resource_paths::{Extension, ResourceGraph, windows};

use crate::support::{go, seeded};

const NODES: u32 = 6;
const LIMIT: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
struct Arc {
    ends: [u32; 2],
    cost: f64,
    extensions: [Extension; 2],
}

fn arcs(is_acyclic: bool) -> impl Strategy<Value = Vec<Arc>> {
    let extension = (-4..6i32, 0..8u8).prop_map(|(amount, kind)| match kind {
        0 => Extension { add: f64::NEG_INFINITY, floor: 1.0, most: LIMIT },
        1 => Extension::using(3.0, LIMIT).then(&Extension::using(amount.into(), LIMIT)),
        _ => Extension::using(amount.into(), LIMIT),
    });
    let arc = move |(mut ends, cost, extensions): ([u32; 2], i32, _)| {
        if is_acyclic {
            ends = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        }
        (!is_acyclic || ends[0] != ends[1]).then_some(Arc { ends, cost: cost.into(), extensions })
    };
    let drawn = ([0..NODES, 0..NODES], -6..6, [extension.clone(), extension]);
    vec(drawn.prop_filter_map("a loop", arc), 0..if is_acyclic { 22 } else { 10 })
}

fn columns(arcs: &[Arc]) -> (Vec<[u32; 2]>, Vec<f64>, Vec<Extension>) {
    let extensions = arcs.iter().flat_map(|arc| arc.extensions).collect();
    (arcs.iter().map(|it| it.ends).collect(), arcs.iter().map(|it| it.cost).collect(), extensions)
}

fn after(arc: &Arc, used: [f64; 2]) -> Option<[f64; 2]> {
    let is_open = (0..2).all(|at| used[at] <= arc.extensions[at].most);
    is_open
        .then(|| [0, 1].map(|at| (used[at] + arc.extensions[at].add).max(arc.extensions[at].floor)))
}

/// From the first node to the last, each with its cost.
fn all_paths(arcs: &[Arc]) -> Vec<(Vec<u32>, f64)> {
    let mut open = vec![(0, Vec::new(), 0.0, [0.0; 2])];
    let mut paths = Vec::new();
    while let Some((node, path, cost, used)) = open.pop() {
        for (at, arc) in (0..).zip(arcs).filter(|(_, arc)| arc.ends[0] == node) {
            let longer = [&path[..], &[at]].concat();
            open.extend(after(arc, used).map(|used| (arc.ends[1], longer, cost + arc.cost, used)));
        }
        paths.extend((node == NODES - 1).then_some((path, cost)));
    }
    paths
}

/// The states of node and use from which a path can go on for ever, and to which one can have come so.
fn endless_states(arcs: &[Arc]) -> Vec<(u32, [f64; 2])> {
    let amounts = || (0..=LIMIT as u32).map(f64::from);
    let uses = || amounts().flat_map(|one| amounts().map(move |other| [one, other]));
    let mut states: Vec<_> = (0..NODES).flat_map(|node| uses().map(move |it| (node, it))).collect();
    loop {
        let onward = |&(node, used): &(u32, [f64; 2])| {
            let own = arcs.iter().filter(move |arc| arc.ends[0] == node);
            own.filter_map(move |arc| Some((arc.ends[1], after(arc, used)?)))
        };
        let reached: Vec<_> = states.iter().flat_map(onward).collect();
        let goes_on =
            |state: &&_| reached.contains(*state) && onward(state).any(|it| states.contains(&it));
        let kept: Vec<_> = states.iter().filter(goes_on).copied().collect();
        if kept.len() == states.len() {
            return states;
        }
        states = kept;
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn within_lists_every_path_that_is_cheap_enough(arcs in arcs(true), most in -8..8i32) {
        let (ends, costs, extensions) = columns(&arcs);
        let graph = ResourceGraph::for_pricing(&ends, NODES as usize, &extensions, 2, [0, NODES - 1]).unwrap();
        let found = graph.within(&costs, most.into(), 10_000, &go()).unwrap();
        let mut listed: Vec<_> = found.arcs.iter().map(<[u32]>::to_vec).zip(found.costs).collect();
        let mut expected = all_paths(&arcs);
        expected.retain(|&(_, cost)| cost <= most.into());
        for paths in [&mut listed, &mut expected] {
            paths.sort_by(|one, other| one.0.cmp(&other.0));
        }
        prop_assert_eq!(listed, expected);
    }

    #[test]
    fn through_finds_the_cheapest_path_by_a_node(arcs in arcs(true), node in 1..NODES, most in -8..8i32) {
        let (ends, costs, extensions) = columns(&arcs);
        let graph = ResourceGraph::for_pricing(&ends, NODES as usize, &extensions, 2, [0, NODES - 1]).unwrap();
        let found = graph.through(&costs, &[node], most.into(), &go()).unwrap();
        let mut paths = all_paths(&arcs);
        paths.retain(|(path, cost)| *cost <= most.into() && path.iter().any(|&it| ends[it as usize][1] == node));
        prop_assert_eq!(found.costs.first().copied(), paths.iter().map(|it| it.1).reduce(f64::min));
        prop_assert!(found.arcs.iter().zip(&found.costs).all(|(it, &cost)| paths.contains(&(it.to_vec(), cost))));
    }

    #[test]
    fn windows_hold_every_path_that_goes_round_for_ever(arcs in arcs(false)) {
        let (ends, _, extensions) = columns(&arcs);
        let found = windows(&ends, NODES as usize, &extensions, &[LIMIT; 2], &go()).unwrap();
        let states = endless_states(&arcs);
        for &(node, used) in &states {
            let within = |at: usize| (found.lower[2 * node as usize + at]..=found.upper[2 * node as usize + at]).contains(&used[at]);
            prop_assert!(within(0) && within(1));
            for (arc, &is_open) in arcs.iter().zip(&found.is_open).filter(|(arc, _)| arc.ends[0] == node) {
                prop_assert!(is_open || after(arc, used).is_none_or(|it| !states.contains(&(arc.ends[1], it))));
            }
        }
    }
}
