//! A scenario's variables, indexed for the search for clusters.

use super::Variables;
use crate::NONE;
use crate::adjacency::Adjacency;

/// A shunt as one of its two events sees it.
#[derive(Clone, Copy, Default)]
pub(super) struct Partner {
    pub shunt: u32,
    /// The event at the other end.
    pub event: u32,
}

/// What every pass shares.
pub(super) struct Tables<'a> {
    pub variables: &'a Variables,
    pub reduced: Vec<f64>,
    /// By node and arriving composition, the usable changes.
    pub options: Adjacency,
    /// By event.
    pub partners: Adjacency<Partner>,
    /// By arc, the circulations through it.
    pub through: Adjacency,
    /// By line, the circulation that is its whole ring.
    pub ring: Vec<u32>,
}

impl<'a> Tables<'a> {
    pub fn new(variables: &'a Variables, reduced: &[f64]) -> Self {
        let Variables { line, arcs, changes, shunts, circulations, .. } = variables;
        let events = line.len() * variables.compositions();
        let usable = |variable: u32| reduced[variable as usize].is_finite();
        let arrivals = (0..)
            .zip(changes)
            .filter(|&(variable, _)| usable(variable))
            .map(|(variable, change)| (variables.at_node(change.node, change.arriving), variable));
        let ends = (changes.len() as u32..)
            .zip(shunts)
            .filter(|&(variable, _)| usable(variable))
            .flat_map(|(shunt, each)| {
                let [from, to] =
                    arcs[each.arc as usize].map(|node| variables.at_node(node, each.train));
                [(from, Partner { shunt, event: to }), (to, Partner { shunt, event: from })]
            });
        let members = (0..)
            .zip(circulations.iter())
            .flat_map(|(circuit, own)| own.iter().map(move |&arc| (arc, circuit)));
        let mut ring = vec![NONE; variables.lines()];
        for (circuit, own) in (0..).zip(circulations.iter()) {
            if own.iter().all(|&arc| (arc as usize) < line.len()) {
                ring[line[own[0] as usize] as usize] = circuit;
            }
        }
        let mut tables = Self {
            variables,
            reduced: reduced.to_vec(),
            options: Adjacency::new(events, arrivals),
            partners: Adjacency::new(events, ends),
            through: Adjacency::new(arcs.len(), members),
            ring,
        };
        // The search meets changes first, then shunts, and circulations last. Moving reduced cost
        // forward in that order changes no plan's total and prunes sooner.
        tables.charge_arcs_for_circulations();
        tables.charge_changes_for_links();
        tables
    }

    fn charge_arcs_for_circulations(&mut self) {
        let variables = self.variables;
        let types = variables.types;
        // By arc and type, what every circulation through it costs at least.
        let mut multiplier = vec![0.0; variables.arcs.len() * types];
        for arc in (0..variables.arcs.len()).rev() {
            for unit in 0..types {
                let circuits = self.through.of(arc as u32).iter();
                let payers = circuits.map(|&circuit| variables.circulation(circuit as usize, unit));
                multiplier[arc * types + unit] = lower(&mut self.reduced, payers);
            }
        }
        for variable in 0..variables.changes.len() + variables.shunts.len() {
            let load = variables.load(variable as u32);
            let multipliers = load.units.iter().zip(&multiplier[load.arc * types..]);
            self.reduced[variable] +=
                multipliers.map(|(&units, multiplier)| f64::from(units) * multiplier).sum::<f64>();
        }
    }

    fn charge_changes_for_links(&mut self) {
        let mut fees = Vec::with_capacity(self.partners.nodes());
        for event in 0..self.partners.nodes() as u32 {
            let payers = self.partners.of(event).iter().map(|partner| partner.shunt as usize);
            fees.push(lower(&mut self.reduced, payers));
        }
        for (variable, change) in self.variables.changes.iter().enumerate() {
            if change.shunted != 0 {
                let event = self.variables.at_node(change.node, change.shunted);
                self.reduced[variable] += fees[event as usize];
            }
        }
    }
}

/// Takes the least of these entries off all of them, and returns it; 0 if none is finite.
fn lower(values: &mut [f64], entries: impl Iterator<Item = usize> + Clone) -> f64 {
    let least = entries.clone().map(|at| values[at]).fold(f64::INFINITY, f64::min);
    let least = if least.is_finite() { least } else { 0.0 };
    entries.for_each(|at| values[at] -= least);
    least
}
