//! A set of positions that finds its next member quickly.

/// Two levels of words: `summary` marks the words of `words` that are not zero.
#[derive(Clone)]
pub(crate) struct BitSet {
    words: Vec<u64>,
    summary: Vec<u64>,
}

impl BitSet {
    /// Holds `0..len`, and the positions up to the end of one more word as sentinels.
    pub fn full(len: usize) -> Self {
        let words = len / 64 + 2;
        Self { words: vec![!0; words], summary: vec![!0; words / 64 + 1] }
    }

    #[inline]
    pub fn remove(&mut self, at: usize) {
        self.words[at / 64] &= !(1 << (at % 64));
        if self.words[at / 64] == 0 {
            self.summary[at / 4096] &= !(1 << (at / 64 % 64));
        }
    }

    #[inline]
    pub fn insert(&mut self, at: usize) {
        self.words[at / 64] |= 1 << (at % 64);
        self.summary[at / 4096] |= 1 << (at / 64 % 64);
    }

    /// The first member at or after `from`, which is at most `len`.
    #[inline]
    pub fn next(&self, from: usize) -> usize {
        let rest = self.words[from / 64] >> (from % 64);
        if rest != 0 {
            return from + rest.trailing_zeros() as usize;
        }
        let mut word = from / 64 + 1;
        loop {
            let rest = self.summary[word / 64] >> (word % 64);
            if rest != 0 {
                word += rest.trailing_zeros() as usize;
                return word * 64 + self.words[word].trailing_zeros() as usize;
            }
            word = (word / 64 + 1) * 64;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::BitSet;

    #[test]
    fn next_skips_whole_summary_words() {
        let mut set = BitSet::full(10_000);
        (3..10_000).for_each(|at| set.remove(at));
        assert_eq!((set.next(2), set.next(3)), (2, 10_000));
        set.insert(9_000);
        assert_eq!(set.next(3), 9_000);
    }
}
