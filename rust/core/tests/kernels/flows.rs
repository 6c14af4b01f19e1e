//! Minimum-cost flows on listed arcs.

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::Error;
use railgraph_core::min_cost_flow::{Earlier, Flow, Network, Outcome, UNLIMITED, min_cost_flow};

use crate::support::{go, product, seeded};

#[derive(Clone, Debug)]
struct Case {
    arcs: Vec<[u32; 2]>,
    costs: Vec<i64>,
    lower: Vec<i64>,
    upper: Vec<i64>,
    supplies: Vec<i64>,
}

/// The supplies are those of some amounts on the arcs, which may lie `off` their bounds.
fn cases(nodes: usize, arcs: usize, off: i64) -> impl Strategy<Value = Case> {
    let arc = ([0..nodes as u32, 0..nodes as u32], -9..10i64, -1..2i64, 0..3i64, -off..=off);
    (vec(arc, 0..=arcs), prop::sample::select(vec![1, 1 << 52])).prop_map(move |(rows, scale)| {
        let mut supplies = vec![0; nodes];
        for &([tail, head], _, lower, span, off) in &rows {
            supplies[tail as usize] += lower + span / 2 + off / 2;
            supplies[head as usize] -= lower + span / 2 + off / 2;
        }
        let scale = if arcs < 10 { scale } else { 1 };
        Case {
            arcs: rows.iter().map(|row| row.0).collect(),
            costs: rows.iter().map(|row| row.1 * scale).collect(),
            lower: rows.iter().map(|row| row.2).collect(),
            upper: rows.iter().map(|row| row.2 + row.3).collect(),
            supplies,
        }
    })
}

impl Case {
    fn solve(&self) -> Result<Outcome, Error> {
        self.solve_from(None)
    }

    fn solve_from(&self, start: Option<Earlier>) -> Result<Outcome, Error> {
        let Self { arcs, costs, lower, upper, supplies } = self;
        let (lower, upper) = (Some(&lower[..]), Some(&upper[..]));
        min_cost_flow(&Network { arcs, costs, supplies, lower, upper, start }, &go())
    }

    fn has_its_proof(&self, outcome: &Outcome) -> bool {
        match outcome {
            Outcome::Flow(best) => self.is_proven(best),
            Outcome::Cut(cut) => self.is_overfull(cut),
        }
    }

    fn balances(&self, flows: &[i64]) -> bool {
        let mut left = self.supplies.clone();
        for (&[tail, head], flow) in self.arcs.iter().zip(flows) {
            left[tail as usize] -= flow;
            left[head as usize] += flow;
        }
        left.iter().all(|&amount| amount == 0)
    }

    fn cost(&self, flows: &[i64]) -> i64 {
        flows.iter().zip(&self.costs).map(|(flow, cost)| flow * cost).sum()
    }

    fn is_proven(&self, Flow { flows, potentials, cost }: &Flow) -> bool {
        let agrees = |arc: usize| {
            let [tail, head] = self.arcs[arc].map(|node| potentials[node as usize]);
            let reduced = self.costs[arc] + tail - head;
            (self.lower[arc]..=self.upper[arc]).contains(&flows[arc])
                && (reduced <= 0 || flows[arc] == self.lower[arc])
                && (reduced >= 0 || flows[arc] == self.upper[arc])
        };
        self.balances(flows) && *cost == self.cost(flows) && (0..flows.len()).all(agrees)
    }

    fn is_overfull(&self, cut: &[u32]) -> bool {
        let can_leave = |arc: usize| match self.arcs[arc].map(|node| cut.contains(&node)) {
            [true, false] => self.upper[arc],
            [false, true] => -self.lower[arc],
            _ => 0,
        };
        let supply: i64 = cut.iter().map(|&node| self.supplies[node as usize]).sum();
        supply > (0..self.arcs.len()).map(can_leave).sum()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_flow_is_cheaper(case in cases(4, 7, 2)) {
        let bounds = case.lower.iter().zip(&case.upper);
        let choices: Vec<Vec<i64>> = bounds.map(|(&lower, &upper)| (lower..=upper).collect()).collect();
        let all = product(&choices);
        let least = all.iter().filter(|flows| case.balances(flows)).map(|flows| case.cost(flows)).min();
        match case.solve()? {
            Outcome::Flow(best) => prop_assert!(Some(best.cost) == least && case.is_proven(&best)),
            Outcome::Cut(cut) => prop_assert!(least.is_none() && case.is_overfull(&cut)),
        }
    }

    #[test]
    fn larger_answers_carry_their_proof(
        mut case in prop_oneof![cases(150, 900, 0), cases(60, 200, 2), cases(20, 900, 2)],
        least_cost in prop_oneof![Just(-9), Just(0)],
    ) {
        case.costs.iter_mut().for_each(|cost| *cost = least_cost.max(*cost));
        prop_assert!(case.has_its_proof(&case.solve()?));
    }

    #[test]
    fn an_answer_after_some_changes_carries_its_proof(
        mut case in prop_oneof![cases(150, 900, 0), cases(60, 200, 0), cases(4, 7, 0)],
        changes in vec((any::<prop::sample::Index>(), -9..10i64, 0..3i64, -1..2i64), 0..12),
    ) {
        let Outcome::Flow(before) = case.solve()? else { panic!("these cases have a flow") };
        for (arc, cost, span, more) in changes.into_iter().filter(|_| !before.flows.is_empty()) {
            let arc = arc.index(case.arcs.len());
            case.costs[arc] = cost;
            case.upper[arc] = case.lower[arc] + span;
            case.supplies[case.arcs[arc][0] as usize] += more;
            case.supplies[case.arcs[arc][1] as usize] -= more;
        }
        let start = Earlier { flows: &before.flows, potentials: &before.potentials };
        prop_assert!(case.has_its_proof(&case.solve_from(Some(start))?));
    }

    #[test]
    fn any_start_will_do(
        case in prop_oneof![cases(60, 200, 2), cases(4, 7, 2)],
        flows in vec(prop_oneof![-2..4i64, any::<i64>()], 200),
        potentials in vec(prop_oneof![-20..20i64, any::<i64>()], 60),
    ) {
        let flows = &flows[..case.arcs.len()];
        let start = Earlier { flows, potentials: &potentials[..case.supplies.len()] };
        prop_assert!(case.has_its_proof(&case.solve_from(Some(start))?));
    }
}

#[test]
fn a_gain_without_end_and_an_overflow_are_refused() {
    let ring = |costs: [i64; 2], upper: i64| Case {
        arcs: vec![[0, 1], [1, 0]],
        costs: costs.to_vec(),
        lower: vec![0; 2],
        upper: vec![upper; 2],
        supplies: vec![0; 2],
    };
    let message = |case: Case| case.solve().unwrap_err().to_string();
    assert!(message(ring([1, -2], UNLIMITED)).contains("no least cost"));
    assert!(message(ring([0, i64::MIN / 2], 3)).contains("the cost would overflow"));
    assert!(
        matches!(ring([0, i64::MIN / 2], 1).solve(), Ok(Outcome::Flow(best)) if best.cost == i64::MIN / 2)
    );
}
