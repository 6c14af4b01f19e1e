//! A potential as a step function of time, and its highest value in a sliding window.

use std::collections::VecDeque;

use super::week::Cost;

/// The potential from the `first` time to the `last`.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub first: u64,
    pub last: u64,
    pub potential: Cost,
}

/// The steps of one period, in order. They come again in each later one, higher by a `lap`.
pub(super) struct Steps {
    steps: Vec<Step>,
    period: u64,
    lap: Cost,
}

impl Steps {
    /// Neighbours with the same potential become one step.
    pub fn new(all: impl Iterator<Item = Step>, period: u64, lap: Cost) -> Self {
        let mut steps: Vec<Step> = Vec::new();
        for step in all {
            match steps.last_mut() {
                Some(before) if before.potential == step.potential => before.last = step.last,
                _ => steps.push(step),
            }
        }
        Self { steps, period, lap }
    }

    pub fn negated(&self) -> Self {
        let steps = self.steps.iter().map(|&step| Step { potential: -step.potential, ..step });
        Self { steps: steps.collect(), period: self.period, lap: -self.lap }
    }

    pub fn window(&self) -> Window<'_> {
        Window { of: self, next: 0, later: 0, higher: 0, falling: VecDeque::new() }
    }
}

/// Neither of its ends may ever move back.
pub(super) struct Window<'a> {
    of: &'a Steps,
    /// The next step to come in, and what its period adds to its times and its potential.
    next: usize,
    later: u64,
    higher: Cost,
    /// The steps in the window that no later one is above.
    falling: VecDeque<Step>,
}

impl Window<'_> {
    /// The first of the highest steps between these times.
    #[inline]
    pub fn highest(&mut self, from: u64, to: u64) -> Option<Step> {
        while let Some(step) = self.of.steps.get(self.next)
            && step.first + self.later <= to
        {
            if step.last + self.later >= from {
                self.take_in(step);
            }
            self.next += 1;
            if self.next == self.of.steps.len() {
                self.next = 0;
                self.later += self.of.period;
                self.higher += self.of.lap;
            }
        }
        while self.falling.front().is_some_and(|step| step.last < from) {
            self.falling.pop_front();
        }
        self.falling.front().copied()
    }

    #[inline]
    fn take_in(&mut self, step: &Step) {
        let potential = step.potential + self.higher;
        while self.falling.back().is_some_and(|earlier| earlier.potential < potential) {
            self.falling.pop_back();
        }
        let [first, last] = [step.first, step.last].map(|time| time + self.later);
        self.falling.push_back(Step { first, last, potential });
    }
}
