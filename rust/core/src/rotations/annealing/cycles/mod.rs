//! Cuts and joins rotations by exchanges of two successors.
//!
//! An exchange within a cycle cuts it in two, and one between two cycles joins them, as in the
//! patching of Gilmore and Gomory. It needs no further unit if the two units wait at the same time.

mod exchanges;
mod length_limit;
mod patching;

use std::time::Instant;

use super::exchanges::Search;
use super::positions::Positions;
use super::state::{State, steps};
use super::weights::Weights;
use super::{Found, Rules, Step};
use crate::error::require;
use crate::random::Random;
use crate::{Result, Stop};
use exchanges::Cycles;

/// In typical costs. It only makes a unit that is short of charge look for a charger.
const PENALTY: f64 = 30.0;
const ROUNDING: f64 = 1e-6;

/// What to do with rotations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aim {
    /// Cut them wherever that raises none of their costs.
    Cut,
    /// Join them in the same way, as far as their limit allows.
    Join,
    /// Bring them within their limit, at the least cost that a search finds.
    Limit,
}

/// What is asked of the lengths of rotations.
#[derive(Clone, Copy, Debug)]
pub struct Lengths {
    /// What to do.
    pub aim: Aim,
    /// The limit: the most units, and so periods, of one rotation.
    pub most_units: Option<u32>,
    /// Of the search.
    pub seed: u64,
}

impl Rules {
    /// The rotations, cut or joined. They are valid if the start is, and if they keep their limit.
    ///
    /// Only the search for [`Aim::Limit`] heeds the deadline.
    pub fn with_lengths(
        &self,
        start: &[Step],
        lengths: Lengths,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<Found> {
        self.check()?;
        self.check_start(start)?;
        self.check_memory(1)?;
        require!(lengths.most_units != Some(0), "a rotation needs a unit");
        let positions = Positions::new(self, start);
        let state = State::new(self, &positions, start);
        let mut search = Search::new(state, Weights::new(self), Random::seeded(lengths.seed));
        search.weights.excess = PENALTY * search.weights.scale;
        let mut cycles = Cycles::new(search, lengths.most_units);
        match lengths.aim {
            _ if !cycles.search.is_valid() => {}
            Aim::Limit => cycles.meet_the_limit(deadline, stop)?,
            aim => cycles.patch(aim, stop)?,
        }
        Ok(Found {
            steps: steps(&positions, &cycles.search.state.turns),
            is_valid: cycles.search.is_valid() && cycles.excess == 0,
            costs: cycles.search.costs(),
        })
    }
}
