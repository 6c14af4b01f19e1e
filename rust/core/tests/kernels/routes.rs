//! Simple routes: within a detour, the shortest few, and the cheapest.

use proptest::prelude::*;
use railgraph_core::Error;
use railgraph_core::routes::{RouteGraph, Routes};

use crate::support::{
    NO_LIMIT, arcs, go, on_one_and_three_threads, product, seeded, simple_paths, sorted, total,
    weights,
};

const NODES: usize = 6;
const ARCS: usize = 20;

#[derive(Debug)]
struct Case {
    arcs: Vec<[u32; 2]>,
    lengths: Vec<f64>,
    detour: f64,
}

prop_compose! {
    fn cases()(
        arcs in arcs(NODES, ARCS),
        lengths in weights(ARCS),
        detour in prop::sample::select(&[1.0, 1.5, 2.0, 64.0]),
    ) -> Case {
        Case { lengths: lengths[..arcs.len()].to_vec(), arcs, detour }
    }
}

impl Case {
    fn network(&self) -> RouteGraph<'_> {
        RouteGraph::new(&self.arcs, &self.lengths, NODES).unwrap()
    }

    /// The routes within the detour, shortest first.
    fn brute_force(&self, [origin, destination]: [u32; 2]) -> Vec<Vec<u32>> {
        let length = |route: &Vec<u32>| total(route, &self.lengths);
        let mut routes = simple_paths(&self.arcs, origin, destination);
        routes.sort_by(|a, b| length(a).total_cmp(&length(b)));
        let shortest = routes.first().map_or(0.0, length);
        routes.retain(|route| length(route) <= self.detour * shortest);
        routes
    }
}

fn all_pairs() -> Vec<[u32; 2]> {
    let nodes = Vec::from_iter(0..NODES as u32);
    product(&[nodes.clone(), nodes]).iter().map(|pair| [pair[0], pair[1]]).collect()
}

fn of_pair(routes: &Routes, pair: u32) -> Vec<Vec<u32>> {
    let own = routes.arcs.iter().zip(&routes.pair).filter(|&(_, &owner)| owner == pair);
    own.map(|(route, _)| route.to_vec()).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_route_within_the_detour_is_listed(case in cases()) {
        let routes = case.network().routes(&all_pairs(), case.detour, None, NO_LIMIT, &go())?;
        for (pair, ends) in (0..).zip(all_pairs()) {
            prop_assert_eq!(sorted(of_pair(&routes, pair)), sorted(case.brute_force(ends)));
        }
        for (route, &length) in routes.arcs.iter().zip(&routes.length) {
            prop_assert_eq!(total(route, &case.lengths), length);
        }
    }

    #[test]
    fn the_shortest_few_come_in_order(case in cases(), most in 1..5usize) {
        let wanted = Some(most as u64);
        let routes = case.network().routes(&all_pairs(), case.detour, wanted, NO_LIMIT, &go())?;
        for (pair, ends) in (0..).zip(all_pairs()) {
            let found = of_pair(&routes, pair);
            let all = case.brute_force(ends);
            prop_assert_eq!(found.len(), all.len().min(most));
            for (rank, route) in found.iter().enumerate() {
                prop_assert!(all.contains(route) && !found[..rank].contains(route));
                prop_assert_eq!(total(route, &case.lengths), total(&all[rank], &case.lengths));
            }
        }
    }

    #[test]
    fn no_route_within_the_detour_is_cheaper(case in cases(), prices in weights(ARCS)) {
        let prices = &prices[..case.arcs.len()];
        let routes = case.network().cheapest(&all_pairs(), prices, case.detour, &go())?;
        for (pair, ends) in (0..).zip(all_pairs()) {
            let found = of_pair(&routes, pair);
            let all = case.brute_force(ends);
            prop_assert_eq!(found.len(), all.len().min(1));
            for route in &found {
                prop_assert!(all.contains(route));
                prop_assert!(all.iter().all(|other| total(route, prices) <= total(other, prices)));
            }
        }
    }

    #[test]
    fn the_limit_is_exact_on_any_number_of_threads(case in cases()) {
        let count: usize = all_pairs().iter().map(|&ends| case.brute_force(ends).len()).sum();
        let count = count as u64;
        let within = |limit| {
            let routes = case.network().routes(&all_pairs(), case.detour, None, limit, &go());
            routes.map(|routes| routes.arcs)
        };
        let [alone, together] = on_one_and_three_threads(|| [within(count), within(count - 1)]);
        prop_assert!(alone[0].is_ok());
        prop_assert_eq!(&alone[1], &Err(Error::Limit { what: "routes", limit: count - 1 }));
        prop_assert_eq!(alone, together);
    }
}
