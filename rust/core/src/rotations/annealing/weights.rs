//! One number for all that rotations cost, in empty metres.

use super::connections::WHOLE_DELAY;
use super::state::Totals;
use super::{Pool, Rules};

const RIDDEN: f64 = 0.001;
/// Pairs of connections that agree lead the search toward regularity before that pays.
const AGREEING: f64 = 0.2;
/// As a share of a typical empty run, what a coupling counts for where it only breaks ties.
const COUPLING: f64 = 0.002;
/// The same for a unit that may as well be used, and for passing on a whole delay.
const SPARE_UNIT: f64 = 0.001;
const MEAN_DELAY: f64 = 100.0;
/// As a share of a resource's limit, what a fault counts for.
pub(super) const FAULT: f64 = 0.02;

pub(super) struct Weights {
    /// The length of a typical empty run.
    pub empty_run: f64,
    /// The typical cost of a move, in what the search is mainly to improve.
    pub scale: f64,
    /// By pool: a unit, an empty metre and a metre ridden along.
    running: Vec<[f64; 3]>,
    /// One of money, where that is what counts.
    money: Option<f64>,
    pub coupling: f64,
    pub visit: f64,
    pub change: f64,
    pub irregular: f64,
    pub knock_on: f64,
    /// That of using twice as much as a limit allows.
    pub excess: f64,
    /// Whether no visit may be given up.
    pub keeps_visits: bool,
    /// Whether the empty metres must stay as they are.
    pub keeps_running: bool,
}

impl Weights {
    pub fn new(rules: &Rules) -> Self {
        let empty_runs = rules.pools.iter().flat_map(|pool| pool.empty_runs.iter().flatten());
        let lengths =
            empty_runs.map(|empty_run| f64::from(empty_run.metres)).filter(|&metres| metres > 0.0);
        let empty_run = (lengths.clone().sum::<f64>() / lengths.count().max(1) as f64).max(1000.0);
        let irregular = if rules.seeks_regularity { 2.0 * empty_run } else { 0.0 };
        let replans = rules.connection_rules.iter().any(|rule| rule.earlier > 0);
        let change = if replans { 4.0 * (empty_run + irregular) } else { 0.0 };
        let delay = rules.mean_delay.map_or(0.0, |_| MEAN_DELAY * empty_run);
        let scale = empty_run.max(irregular).max(change).max(delay);
        let unit = match rules.fleet {
            Some(_) if rules.has_spare_units => SPARE_UNIT * empty_run,
            Some(_) if replans => change / 2.0,
            _ => 100.0 * scale,
        };
        let saves_couplings = rules.allowance.is_some() && irregular + delay == 0.0;
        let dearest = rules.pools.iter().map(|pool| pool.metre_price as f64).fold(0.0, f64::max);
        let price_of_unit =
            rules.pools.iter().map(|pool| pool.unit_price as f64).fold(1.0, f64::max);
        let money = rules
            .coupling_price
            .map(|_| if dearest > 0.0 { 1.0 / dearest } else { unit / price_of_unit });
        let running = |pool: &Pool| match money {
            Some(money) => {
                [pool.unit_price, pool.metre_price, pool.metre_price].map(|it| money * it as f64)
            }
            None => [unit, 1.0, RIDDEN],
        };
        let priced =
            money.zip(rules.coupling_price).map_or(0.0, |(money, price)| money * price as f64);
        Self {
            empty_run,
            scale,
            running: rules.pools.iter().map(running).collect(),
            money,
            coupling: priced.max(empty_run * if saves_couplings { 1.0 } else { COUPLING }),
            visit: if saves_couplings { 2.0 * empty_run } else { 0.0 },
            change,
            irregular,
            knock_on: delay / WHOLE_DELAY,
            excess: 0.0,
            keeps_visits: false,
            keeps_running: false,
        }
    }

    #[inline]
    pub fn of_excess(&self, excess: f64) -> f64 {
        self.excess * excess
    }

    pub fn fault(&self) -> f64 {
        FAULT * self.excess
    }

    #[inline]
    pub fn running(&self, pool: u32, units: i64, metres: i64, ridden: i64) -> f64 {
        let [of_unit, of_metre, of_ridden] = self.running[pool as usize];
        of_unit * units as f64 + of_metre * metres as f64 + of_ridden * ridden as f64
    }

    /// From one to the other, in all but the resources. No fault may be added.
    pub fn rise(&self, rules: &Rules, before: &Totals, after: &Totals) -> f64 {
        let gives_up_a_visit = self.keeps_visits && after.visits < before.visits;
        let faults = after.all_faults(rules) - before.all_faults(rules);
        let runs_otherwise = self.keeps_running && after.metres != before.metres;
        if gives_up_a_visit || runs_otherwise || faults > 0 || after.passes_an_allowance() {
            return f64::INFINITY;
        }
        let more = |of: fn(&Totals) -> i64| of(after) - of(before);
        let regularity = more(|it| it.irregular) as f64 - AGREEING * more(|it| it.agreeing) as f64;
        let couplings = more(|it| it.couplings);
        let running = match self.money.zip(rules.coupling_price) {
            Some((money, price)) => money * (more(|it| it.money) - price * couplings) as f64,
            None => {
                self.running(0, more(|it| it.units), more(|it| it.metres), more(|it| it.ridden))
            }
        };
        running
            + self.coupling * couplings as f64
            + self.visit * more(|it| it.visits) as f64
            + self.change * more(|it| it.changes) as f64
            + self.irregular * regularity
            + self.knock_on * more(|it| it.knock_on) as f64
            + self.fault() * faults as f64
    }
}
