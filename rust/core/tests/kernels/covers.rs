//! Matchings and path covers of listed arcs.

use std::collections::BTreeSet;

use proptest::prelude::*;
use railgraph_core::matching::maximum_matching;
use railgraph_core::path_cover::path_cover;
use railgraph_core::{Error, NONE};

use crate::support::{arcs, go, is_cover, largest_matching, seeded, simple_paths, surplus};

const NODES: usize = 7;

/// Arcs that all lead forward in some order of the nodes.
fn acyclic() -> impl Strategy<Value = Vec<[u32; 2]>> {
    let order = Just(Vec::from_iter(0..NODES as u32)).prop_shuffle();
    (arcs(NODES, 24), order).prop_map(|(arcs, order)| {
        let forward = arcs.into_iter().filter(|[tail, head]| tail < head);
        forward.map(|arc| arc.map(|node| order[node as usize])).collect()
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_matching_is_larger(arcs in arcs(NODES, 16)) {
        let partner = maximum_matching(&arcs, NODES, NODES, &go())?.partner;
        let mut taken = BTreeSet::new();
        for (left, right) in (0..).zip(partner).filter(|&(_, right)| right != NONE) {
            prop_assert!(arcs.contains(&[left, right]));
            prop_assert!(taken.insert(right));
        }
        prop_assert_eq!(taken.len(), largest_matching(&arcs));
    }

    #[test]
    fn the_hall_set_accounts_for_every_unmatched_node(arcs in arcs(NODES, 16)) {
        let hall_set = maximum_matching(&arcs, NODES, NODES, &go())?.hall_set;
        prop_assert_eq!(surplus(&hall_set, &arcs), (NODES - largest_matching(&arcs)) as i64);
    }

    #[test]
    fn no_cover_has_fewer_paths(arcs in acyclic()) {
        let cover = path_cover(&arcs, NODES, &go())?;
        prop_assert!(is_cover(&cover.paths, &arcs, NODES));
        prop_assert_eq!(cover.paths.len(), NODES - largest_matching(&arcs));
        prop_assert_eq!(surplus(&cover.hall_set, &arcs), cover.paths.len() as i64);
    }

    #[test]
    fn a_cycle_is_reported_exactly_when_there_is_one(arcs in arcs(NODES, 7)) {
        let leads_back = |&[tail, head]: &[u32; 2]| !simple_paths(&arcs, head, tail).is_empty();
        let found = path_cover(&arcs, NODES, &go());
        prop_assert_eq!(found.is_err(), arcs.iter().any(leads_back));
        if let Err(error) = found {
            let Error::Cycle(cycle) = error else { panic!("{error}") };
            for (at, &node) in cycle.iter().enumerate() {
                prop_assert!(arcs.contains(&[node, cycle[(at + 1) % cycle.len()]]));
            }
        }
    }
}
