//! Lists every fleet that the cuts leave under some level.

use super::dot;
use super::master::Master;
use super::regions::Region;
use crate::{Result, Stop};

/// A linear function of the fleet.
#[derive(Clone)]
struct Plane {
    constant: f64,
    slopes: Vec<f64>,
}

impl Plane {
    fn at(&self, fleet: &[f64]) -> f64 {
        self.constant + dot(&self.slopes, fleet)
    }

    fn add(&mut self, other: &Self) {
        self.constant += other.constant;
        super::add_to(&mut self.slopes, &other.slopes);
    }

    fn least_in(&self, region: &Region) -> f64 {
        let least = |(unit, slope): (usize, &f64)| {
            (slope * region.low[unit]).min(slope * region.high[unit])
        };
        self.constant + self.slopes.iter().enumerate().map(least).sum::<f64>()
    }

    fn is_ever_above(&self, other: &Self, region: &Region) -> bool {
        let most = |unit: usize| {
            let slope = self.slopes[unit] - other.slopes[unit];
            (slope * region.low[unit]).max(slope * region.high[unit])
        };
        self.constant - other.constant + (0..self.slopes.len()).map(most).sum::<f64>() > 0.0
    }
}

/// A scenario, and one of its cuts at the scenario's probability.
type ScenarioCut<'a> = (usize, &'a Plane);

/// The fleets found, end to end, and the bound of each.
pub(super) struct Enumeration<'a> {
    pub fleets: Vec<f64>,
    pub bounds: Vec<f64>,
    master: &'a Master,
    level: f64,
    most: usize,
}

impl Master {
    /// The fleets whose bound from the cuts is under `level`; `None` if they are over `most`.
    pub(super) fn enumeration(
        &self,
        level: f64,
        most: usize,
        stop: &Stop,
    ) -> Result<Option<Enumeration<'_>>> {
        let mut planes = Vec::new();
        for (at, scenario) in self.scenarios.iter().enumerate() {
            for cut in scenario.general_cuts() {
                let slopes = cut.prices.iter().map(|price| -scenario.probability * price).collect();
                planes.push((at, Plane { constant: scenario.probability * cut.all, slopes }));
            }
        }
        let cuts: Vec<ScenarioCut> = planes.iter().map(|(at, plane)| (*at, plane)).collect();
        let prices = self.unit_types.prices.clone();
        let purchase = Plane { constant: -dot(&prices, &self.unit_types.owned), slopes: prices };
        let mut enumeration =
            Enumeration { fleets: Vec::new(), bounds: Vec::new(), master: self, level, most };
        enumeration.visit(Region::everything(&self.unit_types), purchase, &cuts, stop)?;
        Ok((enumeration.bounds.len() <= most).then_some(enumeration))
    }
}

impl Enumeration<'_> {
    /// A scenario with one cut that is highest throughout the box joins the `settled` sum.
    fn visit(
        &mut self,
        region: Region,
        mut settled: Plane,
        cuts: &[ScenarioCut],
        stop: &Stop,
    ) -> Result<()> {
        if self.bounds.len() > self.most {
            return Ok(());
        }
        stop.check()?;
        let middle = region.middle();
        let mut open = Vec::with_capacity(cuts.len());
        let mut total = settled.clone();
        for own in cuts.chunk_by(|one, other| one.0 == other.0) {
            let heights = own.iter().map(|cut| (cut.1.at(&middle), *cut));
            let Some((_, top)) = heights.max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            total.add(top.1);
            let before = open.len();
            open.extend(own.iter().filter(|cut| cut.1.is_ever_above(top.1, &region)));
            if open.len() > before { open.push(top) } else { settled.add(top.1) }
        }
        let bound = total.least_in(&region);
        if bound >= self.level {
            return Ok(());
        }
        if region.low == region.high {
            self.fleets.extend(region.low);
            self.bounds.push(bound);
            return Ok(());
        }
        for half in region.halves(&self.master.unit_types.prices) {
            self.visit(half, settled.clone(), &open, stop)?;
        }
        Ok(())
    }
}
