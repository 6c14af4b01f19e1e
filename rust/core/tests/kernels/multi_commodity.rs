//! The relaxation's bounds, cuts and dives, against every whole point of a tiny program.

use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::NONE;
use railgraph_core::multi_commodity::{Entry, Program, Relaxation, Rows, Sparse, Terms};

use crate::support::{go, seeded};

/// For each of two commodities, a ring of so many nodes. Flow goes only forward round it.
const NODES: usize = 3;
/// No arc needs more in a best point.
const MOST: i64 = 9;

/// A choice takes its units at one node and gives them back at another.
#[derive(Clone, Debug)]
struct Choice {
    ends: [usize; 2],
    /// By option, the units of each commodity, and its cost.
    options: Vec<([i64; 2], i64)>,
}

#[derive(Clone, Debug)]
struct Case {
    choices: Vec<Choice>,
    /// By node of each commodity, the cost of its arc to the next.
    arcs: Vec<i64>,
}

fn cases() -> impl Strategy<Value = Case> {
    let options = vec(([0..4i64, 0..3], 0..20i64), 1..4);
    let choice =
        ([0..NODES, 0..NODES], options).prop_map(|(ends, options)| Choice { ends, options });
    (vec(choice, 1..4), vec(0..12i64, 2 * NODES)).prop_map(|(choices, arcs)| Case { choices, arcs })
}

impl Case {
    fn costs(&self) -> Vec<f64> {
        let options = self.choices.iter().flat_map(|choice| &choice.options).map(|option| option.1);
        self.arcs.iter().copied().chain(options).map(|cost| cost as f64).collect()
    }

    fn relaxation(&self) -> Relaxation {
        let entry = |row: usize, value: i64| Entry { index: row as u32, value: value as f64 };
        let mut columns = Sparse::default();
        let mut choice = vec![NONE; 2 * NODES];
        for node in 0..2 * NODES {
            columns.push([entry(node, 1), entry(node / NODES * NODES + (node + 1) % NODES, -1)]);
        }
        for (at, Choice { ends, options }) in self.choices.iter().enumerate() {
            for (units, _) in options {
                let of_ring = |ring: usize| {
                    [
                        entry(ring * NODES + ends[0], units[ring]),
                        entry(ring * NODES + ends[1], -units[ring]),
                    ]
                };
                let moved =
                    (0..2).flat_map(of_ring).filter(|it| it.value != 0.0 && ends[0] != ends[1]);
                columns.push(moved.chain([entry(2 * NODES + at, 1)]));
                choice.push(at as u32);
            }
        }
        let count = 2 * NODES + self.choices.len();
        let is_node: Vec<bool> = (0..count).map(|row| row < 2 * NODES).collect();
        let side = is_node.iter().map(|&is_node| f64::from(!is_node)).collect();
        let rows =
            Rows { side, equal: vec![true; count], is_node, order: (0..count as u32).collect() };
        let terms = Terms {
            cost: self.costs(),
            lower: vec![0.0; choice.len()],
            upper: vec![f64::INFINITY; choice.len()],
            most: MOST as f64,
            scale: 5.0,
        };
        let program = Program::new(columns, rows, choice).unwrap();
        Relaxation::new(program.into(), terms, vec![0.0; count]).unwrap()
    }

    /// For each way to choose, the points with the least flow round each ring, and with one more.
    fn whole_points(&self) -> Vec<Vec<f64>> {
        let ways: usize = self.choices.iter().map(|choice| choice.options.len()).product();
        let point = |mut way: usize, more: [i64; 2]| {
            let mut flow = [0; 2 * NODES];
            let mut taken = Vec::new();
            for Choice { ends, options } in &self.choices {
                let chosen = way % options.len();
                way /= options.len();
                taken.extend((0..options.len()).map(|at| i64::from(at == chosen)));
                for (node, flow) in flow.iter_mut().enumerate() {
                    let passed = |end: usize| i64::from(ends[end] <= node % NODES);
                    *flow += options[chosen].0[node / NODES] * (passed(1) - passed(0));
                }
            }
            for (ring, more) in flow.chunks_mut(NODES).zip(more) {
                let least = *ring.iter().min().unwrap();
                ring.iter_mut().for_each(|flow| *flow += more - least);
            }
            flow.into_iter().chain(taken).map(|value| value as f64).collect()
        };
        (0..ways).flat_map(|way| [[0, 0], [1, 0], [0, 1]].map(|more| point(way, more))).collect()
    }
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

fn later() -> Instant {
    Instant::now() + Duration::from_secs(600)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_bound_or_cut_excludes_a_whole_point(case in cases(), iterations in 1..400u64) {
        let points = case.whole_points();
        let costs = case.costs();
        let mut relaxation = case.relaxation();
        for _ in 0..3 {
            relaxation.advance(iterations, later(), &go())?;
            relaxation.separate();
            let bound = relaxation.bound();
            let (cuts, sides) = relaxation.cuts();
            prop_assert!(!relaxation.is_infeasible());
            for point in points.iter().filter(|point| point.iter().all(|&it| it <= MOST as f64)) {
                let above: Vec<f64> = bound.reduced.iter().map(|it| it.max(0.0)).collect();
                prop_assert!(bound.value + dot(&above, point) <= dot(&costs, point) + 1e-6);
                for (ends, side) in cuts.offsets.windows(2).zip(sides) {
                    let row = &cuts.entries[ends[0] as usize..ends[1] as usize];
                    prop_assert!(row.iter().map(|it| it.value * point[it.index as usize]).sum::<f64>() <= *side);
                }
            }
        }
    }

    #[test]
    fn a_dive_makes_every_choice(case in cases()) {
        let mut relaxation = case.relaxation();
        relaxation.advance(200, later(), &go())?;
        prop_assert!(relaxation.dive(0, later(), &go())?);
        let mut values = relaxation.primal()[2 * NODES..].iter();
        for choice in &case.choices {
            let taken = values.by_ref().take(choice.options.len()).filter(|&&value| value > 0.5);
            prop_assert_eq!(taken.count(), 1);
        }
    }
}

/// One choice brings one unit of the first kind, and the other takes two or none. Half of each
/// would need no flow round the rings.
#[test]
fn a_cut_closes_the_gap_that_half_a_choice_leaves() {
    let bringing = Choice { ends: [0, 1], options: vec![([1, 0], 0)] };
    let taking = Choice { ends: [1, 0], options: vec![([2, 0], 0), ([0, 0], 0)] };
    let case = Case { choices: vec![bringing, taking], arcs: vec![10; 2 * NODES] };
    let mut relaxation = case.relaxation();
    relaxation.advance(2000, later(), &go()).unwrap();
    assert!(relaxation.bound().value.abs() < 1e-3);
    assert!(relaxation.separate() > 0);
    relaxation.advance(2000, later(), &go()).unwrap();
    assert!((relaxation.bound().value - 10.0).abs() < 1e-3);
}

#[test]
fn a_branch_without_a_point_is_proven_so() {
    let only = Choice { ends: [0, 1], options: vec![([1, 0], 0)] };
    let root = Case { choices: vec![only], arcs: vec![1; 2 * NODES] }.relaxation();
    let mut branch = root.branched(&[Entry { index: 1, value: 1.0 }], 0.0).unwrap();
    branch.advance(2000, later(), &go()).unwrap();
    assert!(branch.is_infeasible());
}
