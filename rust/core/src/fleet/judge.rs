//! Judges one fleet in as many scenarios as it takes to reach a cutoff.

use super::master::Master;
use super::variables::Cluster;
use super::{EPSILON, dot};
use crate::{Paths, Result, Stop};

/// The widths of the searches of a catalogue, in the order in which they are tried.
pub(super) const WIDTHS: [usize; 4] = [6, 36, 216, 1296];

/// A fleet, and how it runs.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The price of the units bought, plus the expected cost.
    pub cost: f64,
    /// Units by type.
    pub fleet: Vec<f64>,
    /// By scenario.
    pub variables: Paths,
}

/// What is known of a scenario's cost with some fleet.
#[derive(Clone, Copy, Debug)]
pub struct Known {
    /// It is at least this.
    pub bound: f64,
    /// The cost of the best plan found, or infinity.
    pub best: f64,
}

pub(super) struct Verdict {
    pub bound: f64,
    /// By scenario.
    pub known: Vec<Known>,
    /// The scenario that raised the bound most.
    pub decisive: usize,
    /// If every scenario has a plan, those with the least fleet that runs them.
    pub plan: Option<Plan>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// Raise the fleet's bound to the cutoff, or price it exactly.
    Proof,
    /// Give up as soon as the known plans cannot come in under the cutoff.
    Plans,
}

impl Master {
    fn purchase(&self, fleet: &[f64]) -> f64 {
        dot(&self.market.prices, fleet) - dot(&self.market.prices, &self.market.owned)
    }

    pub(super) fn judge(
        &self,
        fleet: &[f64],
        cutoff: f64,
        aim: Aim,
        stop: &Stop,
    ) -> Result<Verdict> {
        let by_cuts = self.scenarios.iter().map(|scenario| scenario.highest(fleet, fleet).value);
        let mut known: Vec<Known> =
            by_cuts.map(|bound| Known { bound, best: f64::INFINITY }).collect();
        let weighted = self.scenarios.iter().zip(&known);
        let expected: f64 =
            weighted.map(|(scenario, known)| scenario.probability * known.bound).sum();
        let mut bound = self.purchase(fleet) + expected;
        let slack = if aim == Aim::Plans { cutoff.min(bound) * 5e-4 } else { 0.0 };
        let widths = if aim == Aim::Plans { &WIDTHS[2..3] } else { &WIDTHS[..] };
        let mut decisive = self.order[0];
        let mut most_gain = 0.0;
        let mut plans: Vec<Option<Cluster>> = self.scenarios.iter().map(|_| None).collect();
        // Narrow searches of all scenarios often reach the cutoff before a wide one of any.
        let searches =
            widths.iter().flat_map(|&width| self.order.iter().map(move |&at| (width, at)));
        for (width, at) in searches {
            stop.check()?;
            let scenario = &self.scenarios[at];
            let before = known[at];
            if bound >= cutoff {
                break;
            } else if before.best - before.bound <= 3.0 * EPSILON {
                continue;
            }
            let room = before.bound + (cutoff - bound) / scenario.probability + 3.0 * EPSILON;
            let found = scenario.evaluate(fleet, room.min(before.best), slack, width);
            known[at].bound = found.bound.max(before.bound);
            if let Some(plan) = found.plan {
                known[at].best = plan.cost;
                plans[at] = Some(plan);
            }
            let now = if aim == Aim::Plans { known[at].best } else { known[at].bound };
            let gain = scenario.probability * (now - before.bound);
            if gain > most_gain {
                most_gain = gain;
                decisive = at;
            }
            bound += gain;
        }
        let complete: Option<Vec<Cluster>> = plans.into_iter().collect();
        Ok(Verdict { bound, known, decisive, plan: complete.map(|plans| self.priced(&plans)) })
    }

    pub(super) fn priced(&self, plans: &[Cluster]) -> Plan {
        let mut fleet = self.market.owned.clone();
        let mut expected = 0.0;
        for (scenario, plan) in self.scenarios.iter().zip(plans) {
            for (units, in_use) in fleet.iter_mut().zip(&plan.usage) {
                *units = units.max((in_use - 1e-9).ceil());
            }
            expected += scenario.probability * plan.cost;
        }
        let variables = plans.iter().map(|plan| &plan.variables).collect();
        Plan { cost: expected + self.purchase(&fleet), fleet, variables }
    }

    /// Puts the decisive scenario first, and takes the verdict's plan if it is the best.
    pub(super) fn heed(&mut self, verdict: &mut Verdict) {
        let at = self.order.iter().position(|&scenario| scenario == verdict.decisive).unwrap_or(0);
        self.order[..=at].rotate_right(1);
        self.offer(verdict.plan.take());
    }

    /// Takes the plan if it is the best.
    pub(super) fn offer(&mut self, plan: Option<Plan>) {
        if let Some(plan) = plan.filter(|plan| plan.cost < self.best.cost - EPSILON) {
            self.best = plan;
        }
    }
}
