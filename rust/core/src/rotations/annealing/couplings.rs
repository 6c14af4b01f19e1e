//! Moves that keep parts together: exchanges of whole parts, and descents that save visits
//! and couplings.

use super::exchanges::Search;
use super::state::Turn;
use crate::{NONE, Result, Stop};

/// Two positions of one pool, which are to exchange their successors. One position twice only
/// looks for a better way to its own.
type Swap = ([u32; 2], u32);

impl Search<'_> {
    /// Gives all units of a part the successors of another, or a visit. Returns whether it did.
    pub fn try_parts(&mut self, temperature: f64) -> bool {
        let Some(swaps) = self.swaps_of_parts() else { return false };
        let allowed = -temperature * (1.0 - self.random.uniform()).ln();
        let (least, hope) = self.prospect(swaps[0].0, swaps[0].1);
        if (least - hope) * swaps.len() as f64 > allowed {
            return false;
        }
        let before = self.state.totals;
        let excess = self.consumption.excess().share;
        self.swap_if(&swaps, |search| {
            let rise = search.weights.rise(search.state.rules, &before, &search.state.totals);
            rise + search.weights.of_excess(search.consumption.excess().share - excess) <= allowed
        })
    }

    fn swaps_of_parts(&mut self) -> Option<Vec<Swap>> {
        let (first, pool) = self.first_position()?;
        let state = &self.state;
        let with_its_part = |position: u32| {
            let together = move |&mate: &u32| state.next_trip(mate) == state.next_trip(position);
            [position].into_iter().chain(state.mates(position).filter(together))
        };
        (state.turn(first).is_used() && with_its_part(first).count() > 1).then_some(())?;
        let open = state.turn(first).next;
        let next = self.neighbours.successor(state, &mut self.random, pool, [first, open])?;
        let giver = state.previous[next as usize];
        let trip = state.positions.get(giver).trip;
        (trip != state.positions.get(first).trip).then_some(())?;
        let mut givers: Vec<u32> = match state.turn(giver).is_used() {
            true => with_its_part(giver).collect(),
            false => state.positions.of(trip).filter(|&at| !state.turn(at).is_used()).collect(),
        };
        let paired = |position: u32| {
            let pool = state.turn(position).pool;
            let at = givers.iter().position(|&giver| state.suits(giver, pool))?;
            Some(([position, givers.remove(at)], pool))
        };
        with_its_part(first).map(paired).collect()
    }

    /// Makes the swaps, and takes them back unless the result `is_good`.
    fn swap_if(&mut self, swaps: &[Swap], is_good: impl FnOnce(&Self) -> bool) -> bool {
        let old: Vec<[Turn; 2]> =
            swaps.iter().map(|(pair, _)| pair.map(|at| *self.state.turn(at))).collect();
        for &(pair, pool) in swaps {
            self.force(pair, pool, None);
        }
        let stays = is_good(self);
        for (&(pair, pool), &turns) in swaps.iter().zip(&old).rev().filter(|_| !stays) {
            self.force(pair, pool, Some(turns));
        }
        stays
    }

    /// From valid rotations, drops each visit that a unit can do without, at no cost.
    pub fn save_visits(&mut self, stop: &Stop) -> Result<()> {
        let mut has_saved = self.is_valid();
        while std::mem::take(&mut has_saved) {
            for position in self.state.positions.numbers() {
                stop.check()?;
                let Turn { pool, .. } = *self.state.turn(position);
                if self.state.positions.get(position).is_visit && pool != NONE {
                    let before = self.state.previous[position as usize];
                    has_saved |= self.swap_if_better(([before, position], pool));
                }
            }
        }
        Ok(())
    }

    fn swap_if_better(&mut self, swap: Swap) -> bool {
        let rules = self.state.rules;
        let before = rules.ranked(self.costs());
        self.swap_if(&[swap], |search| search.is_valid() && rules.ranked(search.costs()) < before)
    }

    /// From valid rotations, makes every exchange of two units that joins parts and costs nothing.
    pub fn save_couplings(&mut self, stop: &Stop) -> Result<()> {
        let mut has_saved = self.is_valid();
        while std::mem::take(&mut has_saved) {
            for position in self.state.positions.numbers() {
                stop.check()?;
                while self.state.is_parted(position) && self.join_a_mate(position) {
                    has_saved = true;
                }
            }
        }
        Ok(())
    }

    /// An exchange can save a coupling only if some unit then goes where another of its trip goes.
    fn join_a_mate(&mut self, position: u32) -> bool {
        let state = &self.state;
        let pool = state.turn(position).pool;
        let followers =
            state.mates(position).flat_map(|mate| state.positions.of(state.next_trip(mate)));
        let own =
            followers.filter(|&next| state.turn(next).is_used() && state.turn(next).pool == pool);
        let givers: Vec<u32> = own.map(|next| state.previous[next as usize]).collect();
        givers.into_iter().any(|giver| self.swap_if_better(([position, giver], pool)))
    }
}
