//! Makes every exchange that cuts a rotation for nothing, or every one that joins two.

use super::exchanges::{Cycles, Wait};
use super::{Aim, ROUNDING};
use crate::{NONE, Result, Stop};

/// Units that wait together for so long come first. They are mostly between two days' work, which then
/// stays as it is.
const LONG_WAIT: i64 = 2 * 3600;

struct Patching<'c, 'a> {
    cycles: &'c mut Cycles<'a>,
    aim: Aim,
    /// By position, a member of its cycle.
    label: Vec<u32>,
}

impl Cycles<'_> {
    /// Until no such exchange is left, nor any visit or coupling that they have made needless.
    pub(super) fn patch(&mut self, aim: Aim, stop: &Stop) -> Result<()> {
        loop {
            Patching::new(self, aim).run(stop)?;
            let costs = self.search.costs();
            self.search.save_visits(stop)?;
            // That may join rotations.
            if self.most_units.is_none() && self.state().totals.couplings > 0 {
                self.search.save_couplings(stop)?;
            }
            if self.search.costs() == costs {
                return Ok(());
            }
            self.count_the_excess();
        }
    }
}

impl<'c, 'a> Patching<'c, 'a> {
    fn new(cycles: &'c mut Cycles<'a>, aim: Aim) -> Self {
        let mut label = vec![NONE; cycles.state().turns.len()];
        for first in cycles.firsts() {
            cycles.members(first).for_each(|member| label[member as usize] = first);
        }
        Self { cycles, aim, label }
    }

    fn run(&mut self, stop: &Stop) -> Result<()> {
        let mut open: Vec<u32> = self.cycles.state().positions.numbers().collect();
        open.retain(|&position| self.label[position as usize] != NONE);
        loop {
            self.within_parts(&open);
            while self.sweep(&open, LONG_WAIT, stop)? {}
            if self.aim == Aim::Cut {
                self.keep_those_of_several_units(&mut open);
            }
            if !self.sweep(&open, 0, stop)? {
                return Ok(());
            }
        }
    }

    fn keep_those_of_several_units(&self, positions: &mut Vec<u32>) {
        let mut units = vec![0; self.label.len()];
        for &position in positions.iter() {
            units[self.label[position as usize] as usize] += self.cycles.units_at(position);
        }
        positions.retain(|&position| units[self.label[position as usize] as usize] > 1);
    }

    /// Two units that stay together can change places unnoticed.
    fn within_parts(&mut self, positions: &[u32]) {
        if self.cycles.state().parts.is_empty() {
            return;
        }
        for &position in positions {
            for mate in self.cycles.part(position).into_iter().skip(1) {
                let pool = |at: u32| self.cycles.state().turn(at).pool;
                if pool(position) == pool(mate) && self.is_wanted([position, mate]) {
                    self.make_if_free(&[[position, mate]]);
                }
            }
        }
    }

    /// Tries all pairs that wait together for at least so long. Returns whether it made an exchange.
    fn sweep(&mut self, positions: &[u32], least: i64, stop: &Stop) -> Result<bool> {
        let group = |position: u32| match self.aim {
            Aim::Cut => self.label[position as usize],
            _ => self.cycles.state().turn(position).pool,
        };
        let all = positions.iter().map(|&position| (group(position), self.cycles.wait(position)));
        let mut grouped: Vec<(u32, Wait)> = all.filter(|(_, it)| it.seconds >= least).collect();
        grouped.sort_unstable_by_key(|&(group, wait)| (group, wait.arrival, wait.position));
        let mut has_changed = false;
        for group in grouped.chunk_by(|one, other| one.0 == other.0) {
            let waits: Vec<Wait> = group.iter().map(|&(_, wait)| wait).collect();
            for (at, wait) in waits.iter().enumerate() {
                stop.check()?;
                let others = self.cycles.beginning_during(&waits, at);
                for (other, _) in others.take_while(|&(_, left)| left >= least) {
                    has_changed |= self.try_pair([wait.position, other.position]);
                }
            }
        }
        Ok(has_changed)
    }

    #[inline]
    fn is_wanted(&self, [one, other]: [u32; 2]) -> bool {
        (self.label[one as usize] == self.label[other as usize]) == (self.aim == Aim::Cut)
    }

    #[inline]
    fn try_pair(&mut self, pair: [u32; 2]) -> bool {
        let may_be_free = self.is_wanted(pair) && !self.cycles.runs_further(pair);
        if !may_be_free || self.cycles.least_price(pair) > ROUNDING {
            return false;
        }
        self.make_if_free(&[pair])
            || self.cycles.pairs_of_parts(pair).is_some_and(|pairs| self.make_if_free(&pairs))
    }

    /// The exchanges stay if they raise no cost, and bring the number of cycles nearer to the aim.
    fn make_if_free(&mut self, pairs: &[[u32; 2]]) -> bool {
        let costs = self.cycles.search.costs();
        let excess = self.cycles.excess;
        let is_free = |cycles: &Cycles| {
            let none_rises = cycles.search.costs().iter().zip(costs).all(|(&now, was)| now <= was);
            none_rises && cycles.search.is_valid() && cycles.excess <= excess
        };
        pairs.iter().for_each(|&pair| self.cycles.exchange(pair));
        let touched = pairs.as_flattened();
        let are_used = touched.iter().all(|&position| self.cycles.state().turn(position).is_used());
        if !are_used || !is_free(self.cycles) {
            self.cycles.take_back_to(0);
            return false;
        }
        let before = self.distinct_labels(touched);
        self.relabel(touched);
        self.untwist(pairs);
        let after = self.distinct_labels(touched);
        let is_nearer = if self.aim == Aim::Cut { after > before } else { after < before };
        if is_nearer && is_free(self.cycles) {
            self.cycles.confirm();
            return true;
        }
        self.cycles.take_back_to(0);
        self.relabel(touched);
        false
    }

    /// Where parts have changed places, one exchange may undo what another did. Their units then do so too.
    fn untwist(&mut self, pairs: &[[u32; 2]]) {
        for (at, &[position, _]) in pairs.iter().enumerate() {
            for &[mate, _] in &pairs[..at] {
                let pool = |at: u32| self.cycles.state().turn(at).pool;
                if pool(position) == pool(mate) && self.is_wanted([position, mate]) {
                    self.cycles.exchange([position, mate]);
                    self.relabel(&[position, mate]);
                }
            }
        }
    }

    fn relabel(&mut self, positions: &[u32]) {
        positions.iter().for_each(|&position| self.label[position as usize] = NONE);
        for &first in positions {
            if self.label[first as usize] == NONE {
                self.cycles.members(first).for_each(|at| self.label[at as usize] = first);
            }
        }
    }

    fn distinct_labels(&self, positions: &[u32]) -> usize {
        let labels = positions.iter().map(|&position| self.label[position as usize]);
        let is_new = |&(at, label): &(usize, u32)| labels.clone().take(at).all(|it| it != label);
        labels.clone().enumerate().filter(is_new).count()
    }
}
