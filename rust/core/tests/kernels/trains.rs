//! Compositions, and the service network on which they change.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use railgraph_core::compositions::Compositions;
use railgraph_core::service_network::{Change, Halt, Node, Role, Rules, ServiceNetwork, Shunting};
use railgraph_core::{NONE, Paths};

use crate::support::{NO_LIMIT, lists, product, seeded, sorted};

#[derive(Debug)]
struct Units {
    carriages: Vec<u32>,
    family: Vec<u32>,
    max_carriages: u32,
    max_units: u32,
}

prop_compose! {
    fn units()(
        rows in vec((1..5u32, 0..2u32), 1..4),
        max_carriages in 1..10u32,
        max_units in 1..4u32,
    ) -> Units {
        let (carriages, family) = rows.into_iter().unzip();
        Units { carriages, family, max_carriages, max_units }
    }
}

impl Units {
    fn compositions(&self) -> Compositions {
        let Self { carriages, family, max_carriages, max_units } = self;
        Compositions::new(carriages, family, *max_carriages, *max_units, NO_LIMIT).unwrap()
    }

    fn allows(&self, train: &[u32]) -> bool {
        let family = |unit: &u32| self.family[*unit as usize];
        let carriages: u32 = train.iter().map(|&unit| self.carriages[unit as usize]).sum();
        carriages <= self.max_carriages
            && train.iter().all(|unit| family(unit) == family(&train[0]))
    }
}

#[derive(Debug)]
pub struct Lines {
    stations: Paths,
    halts: Vec<Halt>,
    rules: Rules,
}

prop_compose! {
    /// Up to `most` lines, each through some of these many stations.
    pub fn lines(most: usize, stations: u32)(
        lines in vec(subsequence(Vec::from_iter(0..stations), 2..=stations as usize), 1..=most),
        halts in vec((1..40u32, any::<bool>()), most * stations as usize),
        shunting in select(&[Shunting::None, Shunting::InLine, Shunting::All, Shunting::All]),
    ) -> Lines {
        let stations = Paths::from_iter(lines);
        let halt = |&(minutes, couples_outward): &(u32, bool)| Halt {
            minutes: minutes.into(),
            couples_outward,
        };
        let halts = halts[..stations.values.len()].iter().map(halt).collect();
        let rules = Rules { turnaround_min: 7.0, shunting_min: 15.0, shunting };
        Lines { stations, halts, rules }
    }
}

impl Lines {
    pub fn network(&self) -> ServiceNetwork {
        ServiceNetwork::new(&self.stations, &self.halts, &self.rules, NO_LIMIT).unwrap()
    }

    fn may_shunt(&self, from: &Node, to: &Node) -> bool {
        let allowed = match self.rules.shunting {
            Shunting::None => false,
            Shunting::InLine => from.line == to.line,
            Shunting::All => true,
        };
        allowed
            && from.station == to.station
            && from.role == Role::Uncoupling
            && to.role == Role::Coupling
    }
}

/// Whether the change is one that its node allows, going by the units themselves.
fn is_allowed(change: &Change, network: &ServiceNetwork, trains: &Paths, mirrored: bool) -> bool {
    let arriving = trains.get(change.arriving as usize);
    let leaving = trains.get(change.leaving as usize);
    let shunted = trains.get(change.shunted as usize);
    let role = network.nodes[change.node as usize].role;
    if change.arc == NONE {
        let mut passing = arriving.to_vec();
        if role == Role::Turnaround {
            passing.reverse();
        }
        return shunted.is_empty() && passing == leaving;
    }
    let adds_up = match (role, mirrored) {
        (Role::Coupling, false) => leaving == [shunted, arriving].concat(),
        (Role::Coupling, true) => leaving == [arriving, shunted].concat(),
        (Role::Uncoupling, false) => arriving == [leaving, shunted].concat(),
        (Role::Uncoupling, true) => arriving == [shunted, leaving].concat(),
        _ => false,
    };
    adds_up && !shunted.is_empty()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_allowed_sequence_of_units_is_a_composition(units in units()) {
        let types = Vec::from_iter(0..units.carriages.len() as u32);
        let mut expected = Vec::new();
        for length in 0..=units.max_units as usize {
            expected.extend(product(&vec![types.clone(); length]));
        }
        expected.retain(|train| units.allows(train));
        let found = lists(&units.compositions().units);
        prop_assert!(found.is_sorted_by_key(Vec::len));
        prop_assert_eq!(sorted(found), sorted(expected));
    }

    #[test]
    fn every_composition_turns_and_splits(units in units()) {
        let trains = units.compositions();
        let train = |number: u32| trains.units.get(number as usize);
        for (whole, &reversed) in (0..).zip(&trains.reversed) {
            prop_assert!(train(whole).iter().rev().eq(train(reversed)));
            let own = trains.splits.iter().filter(|split| split.whole == whole);
            let found = own.map(|split| (train(split.front), train(split.rear))).collect();
            let expected = (0..=train(whole).len()).map(|at| train(whole).split_at(at)).collect();
            prop_assert_eq!(sorted(found), sorted(expected));
        }
    }

    #[test]
    fn each_line_is_a_ring_out_and_back(lines in lines(3, 5)) {
        let network = lines.network();
        let mut first = 0;
        for (line, stations) in lines.stations.iter().enumerate() {
            let halts = &lines.halts[lines.stations.range(line)];
            let running: f64 = halts[1..].iter().map(|halt| halt.minutes).sum();
            let mut node = first;
            let mut minutes = 0.0;
            for &station in stations.iter().chain(stations.iter().rev()) {
                prop_assert_eq!(network.nodes[node].station, station);
                prop_assert_eq!(network.nodes[node].line as usize, line);
                minutes += network.minutes[node];
                node = network.arcs[node][1] as usize;
            }
            prop_assert_eq!(node, first);
            prop_assert_eq!(minutes, 2.0 * (running + lines.rules.turnaround_min));
            first += 2 * stations.len();
        }
    }

    #[test]
    fn shunting_leads_from_uncoupling_to_coupling_at_one_station(lines in lines(3, 5)) {
        let network = lines.network();
        let mut expected = Vec::new();
        for (tail, from) in (0..).zip(&network.nodes) {
            let heads = (0..).zip(&network.nodes).filter(|(_, to)| lines.may_shunt(from, to));
            expected.extend(heads.map(|(head, _)| [tail, head]));
        }
        prop_assert_eq!(sorted(network.arcs[network.nodes.len()..].to_vec()), expected);
    }

    #[test]
    fn the_changes_are_those_whose_units_add_up(
        lines in lines(2, 3),
        units in units().prop_map(|units| Units { max_units: 2, ..units }),
        mirrored in vec(any::<bool>(), 12),
        allow_empty in any::<bool>(),
    ) {
        let network = lines.network();
        let trains = units.compositions();
        let nodes = network.nodes.len() as u32;
        let any_train = Vec::from_iter(0..trains.units.len() as u32);
        let running = any_train[usize::from(!allow_empty)..].to_vec();
        let mut expected = Vec::new();
        for node in 0..nodes {
            let mut arcs = Vec::from_iter(nodes..network.arcs.len() as u32);
            arcs.retain(|&arc| network.arcs[arc as usize].contains(&node));
            arcs.push(NONE);
            for choice in product(&[running.clone(), running.clone(), arcs, any_train.clone()]) {
                let [arriving, leaving, arc, shunted] = choice[..] else { unreachable!() };
                let change = Change { node, arriving, leaving, arc, shunted };
                if is_allowed(&change, &network, &trains.units, mirrored[node as usize]) {
                    expected.push(change);
                }
            }
        }
        let found = network.changes(&trains, &mirrored[..nodes as usize], allow_empty, NO_LIMIT)?;
        prop_assert_eq!(sorted(found), sorted(expected));
    }
}
