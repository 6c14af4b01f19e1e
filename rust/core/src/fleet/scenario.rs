//! What is known of one scenario's cost as a function of the fleet.

use super::assemble::Assembled;
use super::catalogue::Catalogue;
use super::{Lines, Variables, dot};
use crate::Paths;

/// The catalogue tabulates the prices of this many of the latest cuts.
const TABULATED: usize = 10;

/// One scenario of demand.
#[derive(Clone, Debug)]
pub struct ScenarioCosts {
    /// Above 0.
    pub probability: f64,
    /// By variable.
    pub costs: Vec<f64>,
}

/// Lower bounds on a plan's cost plus its units at some prices.
#[derive(Clone, Debug)]
pub struct Cut {
    /// By unit type.
    pub prices: Vec<f64>,
    /// The bound for all plans.
    pub all: f64,
    /// The bound for those that the catalogue cannot match.
    pub unlisted: f64,
    /// If given, the bounds hold only for plans within this fleet.
    pub domain: Option<Vec<f64>>,
}

impl Cut {
    fn holds_up_to(&self, fleet: &[f64]) -> bool {
        let within =
            |domain: &Vec<f64>| fleet.iter().zip(domain).all(|(units, most)| units <= most);
        self.domain.as_ref().is_none_or(within)
    }
}

/// A cut, and its bound on the cost at some fleet.
pub(super) struct Highest<'a> {
    pub cut: &'a Cut,
    pub value: f64,
}

pub(super) struct Scenario {
    pub probability: f64,
    costs: Vec<f64>,
    /// The first says only that nothing costs less than nothing.
    cuts: Vec<Cut>,
    pub catalogue: Catalogue,
}

impl Scenario {
    pub fn new(ScenarioCosts { probability, costs }: ScenarioCosts, types: usize) -> Self {
        let free = Cut { prices: vec![0.0; types], all: 0.0, unlisted: 0.0, domain: None };
        Self { probability, costs, cuts: vec![free], catalogue: Catalogue::default() }
    }

    pub fn add_results(&mut self, variables: &Variables, cuts: &[Cut], clusters: &Paths) {
        // The catalogue numbers the lines by their place in the order.
        let ranked = |chosen: &[u32]| {
            let mut cluster = variables.cluster(chosen.to_vec(), &self.costs);
            let ranks = variables.order.iter().enumerate();
            cluster.lines = ranks.map(|(rank, line)| (cluster.lines >> line & 1) << rank).sum();
            cluster
        };
        let new = clusters.iter().map(ranked).collect();
        self.cuts.extend_from_slice(cuts);
        let general = (1..self.cuts.len()).rev().filter(|&at| self.cuts[at].domain.is_none());
        let recent: Vec<usize> = general.take(TABULATED).collect();
        let prices: Vec<&[f64]> =
            recent.iter().map(|&at| self.cuts[at].prices.as_slice()).collect();
        let all_lines = Lines::MAX >> (Lines::BITS as usize - variables.lines());
        self.catalogue.extend(new, &prices, all_lines, &variables.sizes);
        if self.catalogue.pruned {
            self.cuts.iter_mut().for_each(|cut| cut.unlisted = cut.all);
        }
        for (measure, at) in recent.into_iter().enumerate() {
            let cut = &mut self.cuts[at];
            cut.all = cut.all.max(cut.unlisted.min(self.catalogue.least(measure)));
        }
    }

    /// Of the cuts that hold up to the fleet `most`, the highest at `fleet`.
    pub fn highest(&self, fleet: &[f64], most: &[f64]) -> Highest<'_> {
        let mut best = Highest { cut: &self.cuts[0], value: 0.0 };
        for cut in self.cuts.iter().filter(|cut| cut.holds_up_to(most)) {
            let value = cut.all - dot(&cut.prices, fleet);
            if value > best.value {
                best = Highest { cut, value };
            }
        }
        best
    }

    /// Those that hold for every fleet.
    pub fn general_cuts(&self) -> impl Iterator<Item = &Cut> {
        self.cuts.iter().filter(|cut| cut.domain.is_none())
    }

    /// A bound on every plan for the fleet, given one on those that are `listed` in the catalogue.
    pub fn bound(&self, fleet: &[f64], listed: f64) -> f64 {
        let mut all = 0.0f64;
        let mut unlisted = 0.0f64;
        for cut in self.cuts.iter().filter(|cut| cut.holds_up_to(fleet)) {
            let units = dot(&cut.prices, fleet);
            all = all.max(cut.all - units);
            unlisted = unlisted.max(cut.unlisted - units);
        }
        listed.min(unlisted).max(all)
    }

    /// The best known plan for the fleet that costs under `cutoff`, and a bound on every plan.
    pub fn evaluate(&self, fleet: &[f64], cutoff: f64, slack: f64, width: usize) -> Assembled {
        let listed = self.catalogue.assemble(fleet, cutoff, slack, width);
        Assembled { plan: listed.plan, bound: self.bound(fleet, listed.bound) }
    }
}
