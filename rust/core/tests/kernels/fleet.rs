//! The fleet decomposition, against every plan of every scenario.

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::compositions::Compositions;
use railgraph_core::fleet::{
    Change, Cut, Listing, Master, ScenarioCosts, Shunt, SubproblemResult, UnitTypes, Variables,
    clusters,
};
use railgraph_core::service_network::ServiceNetwork;
use railgraph_core::{NONE, Paths};

use crate::support::{
    NO_LIMIT, far_off, go, on_one_and_three_threads, product, seeded, sorted, total,
};
use crate::trains::lines;

/// Minutes between trains.
const PERIOD: f64 = 32.0;
const MOST_UNITS: f64 = 40.0;
const MOST_VARIABLES: usize = 80;
/// Further than any plan is from the cheapest.
const EVERYTHING: f64 = 1000.0;

/// Trains of one or two units of one type, so that a composition's number is its units.
fn variables(network: &ServiceNetwork) -> Variables {
    let trains = Compositions::new(&[1], &[0], 2, 2, NO_LIMIT).unwrap();
    let nodes = network.nodes.len();
    let mut changes = network.changes(&trains, &vec![false; nodes], false, NO_LIMIT).unwrap();
    changes.sort_by_key(|change| (change.node, change.arriving, change.leaving));
    changes.dedup_by_key(|change| (change.node, change.arriving, change.leaving));
    let changes: Vec<Change> = changes
        .iter()
        .map(|change| Change {
            node: change.node,
            arriving: change.arriving,
            leaving: change.leaving,
            shunted: if change.arc == NONE { 0 } else { change.shunted },
        })
        .collect();
    let shunting_arcs = nodes as u32..network.arcs.len() as u32;
    let shunts: Vec<Shunt> = shunting_arcs.map(|arc| Shunt { arc, train: 1 }).collect();
    let units = |arc: u32, train: u32| f64::from(train) * network.minutes[arc as usize] / PERIOD;
    let mut usage: Vec<f64> =
        changes.iter().map(|change| units(change.node, change.leaving)).collect();
    usage.extend(shunts.iter().map(|shunt| units(shunt.arc, shunt.train)));
    Variables {
        line: network.nodes.iter().map(|node| node.line).collect(),
        arcs: network.arcs.clone(),
        changes,
        shunts,
        circulations: Paths::default(),
        types: 1,
        counts: vec![0, 1, 2],
        usage,
        sizes: vec![1.0],
        order: (0..=network.nodes[nodes - 1].line).collect(),
    }
}

/// Every plan, as its variables: some shunting moves, and on each ring the trains that they imply.
fn plans(variables: &Variables) -> Vec<Vec<u32>> {
    let Variables { changes, shunts, arcs, line, order, .. } = variables;
    let mut choices = vec![vec![1, 2]; order.len()];
    choices.extend(vec![vec![0, 1]; shunts.len()]);
    let plan = |choice: Vec<u32>| {
        let (starts, moves) = choice.split_at(order.len());
        let mut chosen = Vec::new();
        let mut gain = vec![0; line.len()];
        for at in (0..shunts.len()).filter(|&at| moves[at] == 1) {
            let [from, to] = arcs[shunts[at].arc as usize];
            gain[from as usize] -= 1;
            gain[to as usize] += 1;
            chosen.push((changes.len() + at) as u32);
        }
        let mut trains = starts.to_vec();
        for (node, &own) in (0..).zip(line) {
            let arriving = trains[own as usize];
            let leaving = arriving.checked_add_signed(gain[node as usize])?;
            let fits = |change: &Change| {
                [change.node, change.arriving, change.leaving] == [node, arriving, leaving]
            };
            chosen.push(changes.iter().position(fits)? as u32);
            trains[own as usize] = leaving;
        }
        chosen.sort_unstable();
        (trains == starts).then_some(chosen)
    };
    product(&choices).into_iter().filter_map(plan).collect()
}

#[derive(Debug)]
struct Case {
    variables: Variables,
    scenario_costs: Vec<ScenarioCosts>,
    price: f64,
}

prop_compose! {
    fn cases()(
        lines in lines(2, 4),
        costs in vec(vec((0..9u32).prop_map(f64::from), MOST_VARIABLES), 1..3),
        price in (1..5u32).prop_map(f64::from),
    ) -> Case {
        let variables = variables(&lines.network());
        let probability = 1.0 / costs.len() as f64;
        let count = variables.usage.len();
        let scenario = |all: &Vec<f64>| ScenarioCosts { probability, costs: all[..count].to_vec() };
        Case { scenario_costs: costs.iter().map(scenario).collect(), variables, price }
    }
}

impl Case {
    fn listing(&self, scenario: usize, wanted: f64) -> Listing {
        let costs = &self.scenario_costs[scenario].costs;
        clusters(&self.variables, costs, costs, wanted, 1 << 24, &go()).unwrap()
    }

    /// A search that knows each scenario's clusters up to this reach.
    fn master(&self, reach: f64) -> Master {
        let unit_types =
            UnitTypes { prices: vec![self.price], owned: vec![0.0], most: vec![MOST_UNITS] };
        let mut master =
            Master::new(self.variables.clone(), self.scenario_costs.clone(), unit_types).unwrap();
        for scenario in 0..self.scenario_costs.len() {
            let Listing { clusters, floor, reach } = self.listing(scenario, reach);
            let cut = Cut { prices: vec![0.0], all: floor, unlisted: floor + reach, domain: None };
            master
                .add_results(&[SubproblemResult { scenario, cuts: vec![cut], clusters }], &go())
                .unwrap();
        }
        master
    }

    fn least_cost(&self) -> f64 {
        let plans = plans(&self.variables);
        let with_fleet = |units: f64| {
            let fitting = plans.iter().filter(|plan| total(plan, &self.variables.usage) <= units);
            let expected = self.scenario_costs.iter().map(|scenario| {
                let costs = fitting.clone().map(|plan| total(plan, &scenario.costs));
                scenario.probability * costs.fold(f64::INFINITY, f64::min)
            });
            self.price * units + expected.sum::<f64>()
        };
        (0..=MOST_UNITS as u32).map(|units| with_fleet(units.into())).fold(f64::INFINITY, f64::min)
    }

    /// Asserts that the best plan is one, fits its fleet and costs what it says.
    fn check(&self, master: &Master) {
        let best = master.best();
        let plans = plans(&self.variables);
        let mut cost = self.price * best.fleet[0];
        for (plan, scenario) in best.variables.iter().zip(&self.scenario_costs) {
            assert!(plans.contains(&sorted(plan.to_vec())));
            assert!(total(plan, &self.variables.usage) <= best.fleet[0]);
            cost += scenario.probability * total(plan, &scenario.costs);
        }
        assert!((cost - best.cost).abs() < 1e-6);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_plan_is_under_the_floor(case in cases()) {
        let floor = case.listing(0, 4.0).floor;
        for plan in plans(&case.variables) {
            prop_assert!(total(&plan, &case.scenario_costs[0].costs) >= floor - 1e-6);
        }
    }

    #[test]
    fn with_all_clusters_the_search_proves_the_optimum(case in cases()) {
        let mut master = case.master(EVERYTHING);
        // Until there is a plan to beat, a search stops at each fleet that is too small.
        for _ in 0..MOST_UNITS as usize {
            master.search(0.0, usize::MAX, far_off(), &go())?;
        }
        let progress = master.search(0.0, usize::MAX, far_off(), &go())?;
        case.check(&master);
        prop_assert!((master.best().cost - case.least_cost()).abs() < 1e-6);
        prop_assert!((progress.bound - case.least_cost()).abs() < 1e-4);
    }

    #[test]
    fn with_some_clusters_its_bound_and_its_plan_hold(case in cases(), reach in 1..20u32) {
        let mut master = case.master(reach.into());
        let progress = master.search(0.0, usize::MAX, far_off(), &go())?;
        prop_assert!(progress.bound <= case.least_cost() + 1e-6);
        master.improve(&[MOST_UNITS], true, 2, far_off(), &go())?;
        if master.best().cost.is_finite() {
            case.check(&master);
        }
    }

    #[test]
    fn the_search_is_the_same_on_any_number_of_threads(case in cases()) {
        let [alone, together] = on_one_and_three_threads(|| {
            let mut master = case.master(12.0);
            let progress = master.search(0.0, usize::MAX, far_off(), &go());
            format!("{progress:?} {:?}", master.best())
        });
        prop_assert_eq!(alone, together);
    }
}
