//! Diving by a concave penalty, as in the rapid branching of Borndörfer, Löbel and Weider (2008).
//!
//! Nothing is fixed. Each option pays for how far it lies behind the leader of its choice, and that
//! price rises from round to round. So the relaxation stays feasible, and an early choice can still be
//! undone where it turns out dear. A choice that stays split gets a price of its own on top.

use std::time::Instant;

use super::relaxation::Relaxation;
use crate::random::Random;
use crate::union_find::UnionFind;
use crate::{NONE, Result, Stop};

/// In so many rounds the prices rise from their first to their last values, in typical costs. The
/// last must be above what it costs to settle a choice, or the split only moves on to its neighbour.
const ROUNDS: u32 = 130;
const PRICE: [f64; 2] = [0.02, 40.0];
/// What a split choice's own price gains in a round, and the share of it that it keeps.
const OWN_RISE: [f64; 2] = [0.003, 3.0];
const OWN_KEPT: f64 = 0.97;
const ITERATIONS: u64 = 100;
const ROUNDS_BETWEEN_CUTS: u32 = 3;
/// The share of the time after which the prices are at their highest.
const HURRY: f64 = 0.75;
/// A choice is split while its other options have more than this together.
const SPLIT: f64 = 0.05;
/// The most that chance adds to an option's value in finding the leader, which breaks ties.
const CHANCE: f64 = 0.1;
/// Once all is chosen, the flow gets so many rounds to break the rows by less than this.
const SETTLING: u32 = 10;
const SETTLED: f64 = 0.5;

struct Penalties {
    /// By column, without them.
    cost: Vec<f64>,
    /// By choice.
    own_prices: Vec<f64>,
    /// By option, in order of their choices.
    luck: Vec<f64>,
    random: Random,
}

impl Relaxation {
    /// Drives the point toward one that makes every choice. Returns whether it has got there.
    ///
    /// The costs keep their penalties, so bounds no longer hold for the program. A dive that is short
    /// of time raises them faster.
    pub fn dive(&mut self, seed: u64, deadline: Instant, stop: &Stop) -> Result<bool> {
        let began = Instant::now();
        let allowed = HURRY * deadline.saturating_duration_since(began).as_secs_f64();
        let mut penalties = Penalties::new(self, seed);
        let networks = self.networks();
        let mut settling = 0;
        for round in 0..2 * ROUNDS {
            let hurry = began.elapsed().as_secs_f64() / allowed;
            let progress = (f64::from(round) / f64::from(ROUNDS)).max(hurry).min(1.0);
            let [price, rise] = [PRICE, OWN_RISE]
                .map(|[first, last]| self.terms.scale * first * (last / first).powf(progress));
            let is_chosen = penalties.charge(self, price, rise) == 0 && self.is_balanced(&networks);
            settling = if is_chosen { settling + 1 } else { 0 };
            if is_chosen && (settling > SETTLING || self.infeasibility() < SETTLED) {
                return Ok(true);
            }
            if !stop.has_time(deadline) {
                break;
            }
            if round % ROUNDS_BETWEEN_CUTS == 0 {
                self.separate();
            }
            self.weight = price.max(self.terms.scale);
            self.restart(ITERATIONS, deadline, stop)?;
        }
        Ok(settling > 0)
    }

    /// By column, at the costs and the duals as they stand.
    pub fn current_reduced_costs(&self) -> Vec<f64> {
        self.reduced_costs(&self.terms.cost, &self.dual)
    }

    /// By row, a number that it shares with the nodes that arcs join it to. Where some arc has only
    /// one end among those, it is [`NONE`].
    fn networks(&self) -> Vec<u32> {
        let program = &self.program;
        let outside = program.rows.side.len() as u32;
        let mut joined = UnionFind::new(outside as usize + 1);
        for column in (0..self.primal.len()).filter(|&column| program.choice[column] == NONE) {
            let rows = program.columns.line(column).iter().map(|entry| entry.index);
            let mut nodes = rows.filter(|&row| program.rows.is_node[row as usize]);
            if let Some(tail) = nodes.next() {
                joined.join(tail, nodes.next().unwrap_or(outside));
            }
        }
        let open = joined.find(outside);
        let closed = |row: u32| Some(joined.find(row)).filter(|&network| network != open);
        (0..outside).map(closed).map(|network| network.unwrap_or(NONE)).collect()
    }

    /// Whether the leading options take as much from each network as they give it.
    fn is_balanced(&self, networks: &[u32]) -> bool {
        let program = &self.program;
        let mut gained = vec![0.0; networks.len()];
        for &option in program.options.items.iter().filter(|&&it| self.primal[it as usize] > 0.5) {
            let entries = program.columns.line(option as usize).iter();
            for entry in entries.filter(|entry| program.rows.is_node[entry.index as usize]) {
                if let Some(gained) = gained.get_mut(networks[entry.index as usize] as usize) {
                    *gained += entry.value;
                }
            }
        }
        gained.iter().all(|&gained| gained == 0.0)
    }
}

impl Penalties {
    fn new(relaxation: &Relaxation, seed: u64) -> Self {
        let options = &relaxation.program.options;
        let mut random = Random::seeded(seed);
        Self {
            cost: relaxation.terms.cost.clone(),
            own_prices: vec![0.0; options.nodes()],
            luck: options.items.iter().map(|_| 1.0 + CHANCE * random.uniform()).collect(),
            random,
        }
    }

    /// Sets the costs of the options, and returns how many choices are split.
    fn charge(&mut self, relaxation: &mut Relaxation, price: f64, rise: f64) -> usize {
        let Relaxation { program, terms, primal, .. } = relaxation;
        let mut split = 0;
        for (choice, own_price) in (0..).zip(&mut self.own_prices) {
            let options = program.options.of(choice);
            let values = options.iter().map(|&option| primal[option as usize]);
            *own_price *= OWN_KEPT;
            if values.clone().sum::<f64>() - values.clone().fold(0.0, f64::max) > SPLIT {
                split += 1;
                *own_price += 2.0 * rise * self.random.uniform();
            }
            let luck = &self.luck[program.options.range(choice)];
            let standings = values.zip(luck).map(|(value, luck)| value * luck);
            let leader = standings.clone().fold(0.0, f64::max);
            for (&option, standing) in options.iter().zip(standings) {
                let penalty = (price + *own_price) * (leader - standing);
                terms.cost[option as usize] = self.cost[option as usize] + penalty;
            }
        }
        split
    }
}
