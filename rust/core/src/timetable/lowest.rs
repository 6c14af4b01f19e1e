//! Numbers that can be raised, and the lowest of any range of them.

use std::ops::Range;

use crate::NONE;

/// So many fill a cache line.
const BLOCK: usize = 16;

/// The numbers, and above them levels that each hold the lowest of every block of the one below.
pub(super) struct Lowest(Vec<Vec<u32>>);

fn lowest(numbers: &[u32]) -> u32 {
    numbers.iter().fold(NONE, |lowest, &number| lowest.min(number))
}

impl Lowest {
    pub fn new(numbers: Vec<u32>) -> Self {
        let mut levels = vec![numbers];
        while let Some(top) = levels.last().filter(|top| top.len() > BLOCK) {
            levels.push(top.chunks(BLOCK).map(lowest).collect());
        }
        Self(levels)
    }

    /// [`NONE`] for an empty range.
    pub fn within(&self, Range { mut start, mut end }: Range<usize>) -> u32 {
        let mut found = NONE;
        for level in &self.0 {
            if end - start <= 2 * BLOCK {
                return found.min(lowest(&level[start..end]));
            }
            // The whole blocks are left to the next level; looking at a number twice does no harm.
            let sides = [start, end - BLOCK].map(|first| lowest(&level[first..first + BLOCK]));
            found = found.min(lowest(&sides));
            (start, end) = (start.div_ceil(BLOCK), end / BLOCK);
        }
        found
    }

    /// The first place from `from` on whose number is at most `most`. There must be one.
    pub fn first(&self, mut from: usize, most: u32) -> usize {
        let in_block = |level: usize, from: usize| {
            let end = (from / BLOCK + 1) * BLOCK;
            (from..end.min(self.0[level].len())).find(|&at| self.0[level][at] <= most)
        };
        let mut level = 0;
        loop {
            match in_block(level, from) {
                Some(at) if level == 0 => return at,
                Some(at) => (level, from) = (level - 1, at * BLOCK),
                None => (level, from) = (level + 1, from / BLOCK + 1),
            }
        }
    }

    pub fn raise(&mut self, mut at: usize, mut number: u32) {
        for level in &mut self.0 {
            if std::mem::replace(&mut level[at], number) == number {
                return;
            }
            at /= BLOCK;
            number = lowest(&level[at * BLOCK..level.len().min((at + 1) * BLOCK)]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Lowest, lowest};
    use crate::random::Random;

    #[test]
    fn it_agrees_with_looking_at_every_number() {
        let mut random = Random::default();
        for count in [1, 16, 17, 256, 257, 5000] {
            let mut numbers: Vec<u32> = (0..count).map(|_| random.below(count) as u32).collect();
            let mut levels = Lowest::new(numbers.clone());
            for _ in 0..2000 {
                let start = random.below(count);
                let range = start..start + 1 + random.below(count - start);
                let least = lowest(&numbers[range.clone()]);
                let at = range.clone().find(|&at| numbers[at] == least).unwrap();
                assert_eq!((levels.within(range), levels.first(start, least)), (least, at));
                numbers[at] += 1 + random.below(count) as u32;
                levels.raise(at, numbers[at]);
            }
        }
    }
}
