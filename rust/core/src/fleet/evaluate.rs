//! Evaluates one fleet in as many scenarios as it takes to reach a cutoff.

use super::evaluation::{Evaluation, Known, Plan, Purpose, WIDTHS};
use super::master::Master;
use super::variables::Cluster;
use super::{EPSILON, dot};
use crate::{Result, Stop};

impl Master {
    pub(super) fn purchase(&self, fleet: &[f64]) -> f64 {
        dot(&self.unit_types.prices, fleet) - dot(&self.unit_types.prices, &self.unit_types.owned)
    }

    pub(super) fn evaluate(
        &self,
        fleet: &[f64],
        cutoff: f64,
        purpose: Purpose,
        stop: &Stop,
    ) -> Result<Evaluation> {
        let by_cuts = self.scenarios.iter().map(|scenario| scenario.highest(fleet, fleet).value);
        let mut known: Vec<Known> =
            by_cuts.map(|bound| Known { bound, best: f64::INFINITY }).collect();
        let weighted = self.scenarios.iter().zip(&known);
        let expected: f64 =
            weighted.map(|(scenario, known)| scenario.probability * known.bound).sum();
        let mut bound = self.purchase(fleet) + expected;
        let slack = if purpose == Purpose::Plans { cutoff.min(bound) * 5e-4 } else { 0.0 };
        let widths = if purpose == Purpose::Plans { &WIDTHS[2..3] } else { &WIDTHS[..] };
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
            let now = if purpose == Purpose::Plans { known[at].best } else { known[at].bound };
            let gain = scenario.probability * (now - before.bound);
            if gain > most_gain {
                most_gain = gain;
                decisive = at;
            }
            bound += gain;
        }
        let complete: Option<Vec<Cluster>> = plans.into_iter().collect();
        Ok(Evaluation { bound, known, decisive, plan: complete.map(|plans| self.priced(&plans)) })
    }

    pub(super) fn priced(&self, plans: &[Cluster]) -> Plan {
        let mut fleet = self.unit_types.owned.clone();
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

    /// Puts the decisive scenario first, and takes the evaluation's plan if it is the best.
    pub(super) fn record(&mut self, evaluation: &mut Evaluation) {
        let at =
            self.order.iter().position(|&scenario| scenario == evaluation.decisive).unwrap_or(0);
        self.order[..=at].rotate_right(1);
        self.offer(evaluation.plan.take());
    }

    /// Takes the plan if it is the best.
    pub(super) fn offer(&mut self, plan: Option<Plan>) {
        if let Some(plan) = plan.filter(|plan| plan.cost < self.best.cost - EPSILON) {
            self.best = plan;
        }
    }
}
