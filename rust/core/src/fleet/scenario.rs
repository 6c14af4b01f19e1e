//! What is known of one scenario's cost as a function of the fleet.

use super::catalogue::{Catalogue, Cluster};
use super::{Lines, Variables, dot};
use crate::Paths;

/// The catalogue tabulates the prices of this many of the latest cuts.
const TABULATED: usize = 10;

/// A plan's cost plus its units at `prices` is at least `all`, and at least `unlisted` unless the
/// catalogue can match it. A cut with a `domain` says so only of plans within that fleet.
#[derive(Clone)]
pub struct Cut {
    pub prices: Vec<f64>,
    pub all: f64,
    pub unlisted: f64,
    pub domain: Option<Vec<f64>>,
}

impl Cut {
    fn holds_up_to(&self, fleet: &[f64]) -> bool {
        self.domain
            .as_ref()
            .is_none_or(|domain| fleet.iter().zip(domain).all(|(n, most)| n <= most))
    }
}

#[derive(Default)]
pub(super) struct Scenario {
    pub probability: f64,
    pub costs: Vec<f64>,
    cuts: Vec<Cut>,
    catalogue: Catalogue,
}

impl Scenario {
    pub fn new(probability: f64, costs: Vec<f64>, types: usize) -> Self {
        let free = Cut { prices: vec![0.0; types], all: 0.0, unlisted: 0.0, domain: None };
        Self { probability, costs, cuts: vec![free], catalogue: Catalogue::default() }
    }

    pub fn learn(&mut self, variables: &Variables, cuts: &[Cut], clusters: &Paths) {
        let cluster = |chosen: &[u32]| {
            let (lines, cost, usage) = variables.total(chosen, &self.costs);
            let ranked =
                variables.order.iter().enumerate().map(|(rank, line)| (lines >> line & 1) << rank);
            (ranked.sum(), Cluster { cost, usage, variables: chosen.to_vec() })
        };
        let new = clusters.iter().map(cluster).collect();
        self.cuts.extend_from_slice(cuts);
        let recent: Vec<usize> = (1..self.cuts.len())
            .rev()
            .filter(|&at| self.cuts[at].domain.is_none())
            .take(TABULATED)
            .collect();
        let prices: Vec<&[f64]> = recent.iter().map(|&at| &self.cuts[at].prices[..]).collect();
        self.catalogue.extend(
            new,
            &prices,
            Lines::MAX >> (Lines::BITS as usize - variables.lines()),
            &variables.sizes,
        );
        if self.catalogue.pruned {
            self.cuts.iter_mut().for_each(|cut| cut.unlisted = cut.all);
        }
        for (k, at) in recent.into_iter().enumerate() {
            let cut = &mut self.cuts[at];
            cut.all = cut.all.max(cut.unlisted.min(self.catalogue.least(k)));
        }
    }

    /// Of the cuts that hold up to the fleet `most`, the highest at `fleet`, and its value there.
    pub fn highest(&self, fleet: &[f64], most: &[f64]) -> (&Cut, f64) {
        let valued = self
            .cuts
            .iter()
            .filter(|cut| cut.holds_up_to(most))
            .map(|cut| (cut, cut.all - dot(&cut.prices, fleet)));
        valued.fold((&self.cuts[0], 0.0), |best, next| if next.1 > best.1 { next } else { best })
    }

    /// The best known plan for the fleet that costs under `cutoff`, and a bound on every plan.
    pub fn evaluate(
        &self,
        fleet: &[f64],
        cutoff: f64,
        slack: f64,
        width: usize,
    ) -> (Option<Cluster>, f64) {
        let (plan, listed) = self.catalogue.assemble(fleet, cutoff, slack, width);
        let holding = self.cuts.iter().filter(|cut| cut.holds_up_to(fleet));
        let unlisted =
            holding.map(|cut| cut.unlisted - dot(&cut.prices, fleet)).fold(0.0, f64::max);
        (plan, listed.min(unlisted).max(self.highest(fleet, fleet).1))
    }
}
