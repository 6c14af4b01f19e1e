//! Circuits in front coding: each as how much it shares with the one before, and the rest.
//!
//! A search in depth changes only the end of its path, so this is several times smaller than the
//! circuits. Threads list into it, and write the circuits out once each one's place is known.

use crate::Paths;

#[derive(Default)]
pub(super) struct Block {
    /// For each circuit its length and the entries that it shares, and then its other entries.
    codes: Vec<u32>,
    pub circuits: u64,
    pub entries: u64,
}

/// So many entries are copied at once, since a fixed number is quicker than the right one.
const WIDE: usize = 16;

impl Block {
    #[inline]
    pub fn push(&mut self, circuit: &[u32], shared: usize) {
        let shared = if self.circuits == 0 { 0 } else { shared };
        self.codes.extend([circuit.len() as u32, shared as u32]);
        match circuit[shared..] {
            [one] => self.codes.push(one),
            [one, two] => self.codes.extend([one, two]),
            ref rest => self.codes.extend_from_slice(rest),
        }
        self.circuits += 1;
        self.entries += circuit.len() as u64;
    }

    /// Fills `values`, which come after so many `earlier` ones, and where each circuit `ends`.
    fn write(&self, earlier: u64, ends: &mut [i64], values: &mut [u32]) {
        let mut code = 0;
        let mut before = 0;
        let mut at = 0;
        for end in ends {
            let [length, shared] = [0, 1].map(|field| self.codes[code + field] as usize);
            let rest = &self.codes[code + 2..];
            let has_room = at + shared + WIDE <= values.len();
            if has_room && shared <= WIDE {
                values.copy_within(before..before + WIDE, at);
            } else {
                values.copy_within(before..before + shared, at);
            }
            match rest.first_chunk::<WIDE>() {
                Some(wide) if has_room && length - shared <= WIDE => {
                    values[at + shared..][..WIDE].copy_from_slice(wide);
                }
                _ => values[at + shared..at + length].copy_from_slice(&rest[..length - shared]),
            }
            code += 2 + length - shared;
            before = at;
            at += length;
            *end = earlier as i64 + at as i64;
        }
    }

    /// Keeps so many circuits, and returns the others.
    pub fn split_off(&mut self, circuits: u64) -> Self {
        let mut parts = [Self::default(), Self::default()];
        let mut circuit = Vec::new();
        let mut codes = &self.codes[..];
        while let &[length, shared, ref rest @ ..] = codes {
            let own;
            (own, codes) = rest.split_at((length - shared) as usize);
            circuit.truncate(shared as usize);
            circuit.extend_from_slice(own);
            parts[usize::from(parts[0].circuits == circuits)].push(&circuit, shared as usize);
        }
        let others;
        [*self, others] = parts;
        others
    }
}

/// A block, with its part of the result.
pub(super) struct Placed<'a> {
    block: &'a Block,
    earlier: u64,
    ends: &'a mut [i64],
    values: &'a mut [u32],
}

impl<'a> Placed<'a> {
    /// `paths` has the size of all the blocks.
    pub fn all(blocks: &'a [Block], paths: &'a mut Paths) -> Vec<Self> {
        let mut ends = &mut paths.offsets[1..];
        let mut values = &mut paths.values[..];
        let mut earlier = 0;
        let place = |block: &'a Block| {
            let placed = Self {
                block,
                earlier,
                ends: ends.split_off_mut(..block.circuits as usize).expect("it has the size"),
                values: values.split_off_mut(..block.entries as usize).expect("it has the size"),
            };
            earlier += block.entries;
            placed
        };
        blocks.iter().map(place).collect()
    }

    pub fn write(self) {
        self.block.write(self.earlier, self.ends, self.values);
    }
}
