//! Elementary circuits, with each kind of bound.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::circuits::{Bounds, Circuits};

use crate::support::{NO_LIMIT, arcs, go, lists, seeded, simple_paths, sorted, total, weights};

const NODES: usize = 6;
const ARCS: usize = 22;

/// Every circuit, as arcs from its least node.
fn brute_force(arcs: &[[u32; 2]]) -> Vec<Vec<u32>> {
    let mut found = Vec::new();
    for (first, &[start, next]) in (0..).zip(arcs) {
        for rest in simple_paths(arcs, next, start) {
            if rest.iter().all(|&arc| arcs[arc as usize][0] > start) {
                found.push([vec![first], rest].concat());
            }
        }
    }
    sorted(found)
}

fn listed(arcs: &[[u32; 2]], nodes: usize, bounds: &Bounds) -> Vec<Vec<u32>> {
    let mut circuits = Circuits::new(arcs, nodes, bounds, true).unwrap();
    sorted(lists(&circuits.take(NO_LIMIT, NO_LIMIT, &go()).unwrap()))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_circuit_is_listed_once(arcs in arcs(NODES, ARCS)) {
        prop_assert_eq!(listed(&arcs, NODES, &Bounds::default()), brute_force(&arcs));
    }

    #[test]
    fn so_it_is_in_a_graph_too_large_for_the_quick_search(arcs in arcs(NODES, ARCS)) {
        // A last arc, from 0 to 1, is drawn out through many more nodes.
        let long = arcs.len() as u32;
        let last = 140;
        let mut drawn_out = [&arcs[..], &[[0, NODES as u32]]].concat();
        drawn_out.extend((NODES as u32..last).map(|node| [node, node + 1]));
        drawn_out.push([last, 1]);
        let mut found = listed(&drawn_out, last as usize + 1, &Bounds::default());
        found.iter_mut().for_each(|circuit| circuit.retain(|&arc| arc <= long));
        prop_assert_eq!(sorted(found), brute_force(&[&arcs[..], &[[0, 1]]].concat()));
    }

    #[test]
    fn batches_of_nodes_add_up_to_all_circuits(arcs in arcs(NODES, ARCS), batch in 1..5u64) {
        let mut circuits = Circuits::new(&arcs, NODES, &Bounds::default(), false)?;
        let mut found = Vec::new();
        loop {
            let next = circuits.take(batch, NO_LIMIT, &go())?;
            found.extend(lists(&next));
            if (next.len() as u64) < batch {
                break;
            }
        }
        let tails = |circuit: Vec<u32>| circuit.iter().map(|&arc| arcs[arc as usize][0]).collect();
        let expected: Vec<Vec<u32>> = brute_force(&arcs).into_iter().map(tails).collect();
        prop_assert_eq!(sorted(found), sorted(expected));
    }

    #[test]
    fn the_limit_counts_every_entry(arcs in arcs(NODES, ARCS), limit in 0..60u64) {
        let entries = brute_force(&arcs).concat().len() as u64;
        let mut circuits = Circuits::new(&arcs, NODES, &Bounds::default(), false)?;
        prop_assert_eq!(circuits.take(NO_LIMIT, limit, &go()).is_ok(), entries <= limit);
    }

    #[test]
    fn counting_goes_on_from_what_was_taken(arcs in arcs(NODES, ARCS), first in 0..9u64) {
        let all = brute_force(&arcs).len() as u64;
        let mut circuits = Circuits::new(&arcs, NODES, &Bounds::default(), false)?;
        prop_assert_eq!(circuits.take(first, NO_LIMIT, &go())?.len() as u64, first.min(all));
        prop_assert_eq!(circuits.count(&go())?, all.saturating_sub(first));
    }

    #[test]
    fn bounds_leave_out_exactly_the_circuits_past_them(
        arcs in arcs(NODES, ARCS),
        weights in weights(ARCS),
        labels in vec(0..4u32, ARCS),
        max_length in prop::option::of(1..6u32),
        max_weight in prop::option::of((0..16u32).prop_map(f64::from)),
        max_labels in prop::option::of(1..4u32),
    ) {
        let labels: Vec<u32> =
            labels[..arcs.len()].iter().map(|label| label % arcs.len() as u32).collect();
        let bounds = Bounds {
            max_length,
            weights: max_weight.map(|most| (&weights[..arcs.len()], most)),
            labels: max_labels.map(|most| (&labels[..], most)),
        };
        let mut expected = brute_force(&arcs);
        expected.retain(|circuit| {
            let used: BTreeSet<u32> = circuit.iter().map(|&arc| labels[arc as usize]).collect();
            max_length.is_none_or(|most| circuit.len() <= most as usize)
                && max_weight.is_none_or(|most| total(circuit, &weights) <= most)
                && max_labels.is_none_or(|most| used.len() <= most as usize)
        });
        prop_assert_eq!(listed(&arcs, NODES, &bounds), expected);
    }
}

/// Graphs with enough circuits to be shared out, for each form of the search.
fn large_graphs() -> Vec<(Vec<[u32; 2]>, Option<u32>)> {
    let pairs = |nodes: u32| (0..nodes * nodes).map(move |at| [at / nodes, at % nodes]);
    let ring = |nodes: u32, step: u32| (0..nodes).map(move |at| [at, (at + step) % nodes]);
    let chords = |nodes, every| ring(nodes, 1).chain(ring(nodes, 3).step_by(every)).collect();
    let two_way = ring(300, 1).chain(ring(300, 299)).chain(ring(300, 7)).chain(ring(300, 293));
    vec![
        (pairs(8).collect(), None),
        (pairs(6).chain(pairs(6)).collect(), None),
        (chords(120, 10), None),
        (chords(2100, 300), None),
        (pairs(9).collect(), Some(5)),
        (two_way.collect(), Some(8)),
    ]
}

#[test]
fn the_order_is_the_same_for_any_number_of_threads_and_any_batches() {
    for (arcs, max_length) in large_graphs() {
        let nodes = arcs.as_flattened().iter().max().unwrap() + 1;
        let bounds = Bounds { max_length, ..Bounds::default() };
        let search = || Circuits::new(&arcs, nodes as usize, &bounds, true).unwrap();
        let in_batches = |size: u64| {
            let mut circuits = search();
            let batches = std::iter::repeat_with(|| circuits.take(size, NO_LIMIT, &go()).unwrap());
            batches.take_while(|batch| !batch.is_empty()).flat_map(|batch| lists(&batch)).collect()
        };
        let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let alone: Vec<Vec<u32>> = pool(1).install(|| in_batches(NO_LIMIT));
        for (threads, size) in [(2, NO_LIMIT), (7, NO_LIMIT), (3, 3000)] {
            assert!(pool(threads).install(|| in_batches(size)) == alone);
        }
        assert_eq!(pool(5).install(|| search().count(&go())), Ok(alone.len() as u64));
    }
}
