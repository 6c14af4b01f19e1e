//! Ordered compositions of train units, and the ways to split them.
//!
//! A composition is a sequence of unit types of one family, within a number of carriages and of
//! units (Li, van Lieshout and Stokkink, 2026, section 3.1).

use rustc_hash::FxHashMap;

use crate::error::require;
use crate::memory::room_for;
use crate::{Error, Paths, Result};

/// One way to cut a composition in two. Either part may be empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Split {
    /// The composition.
    pub whole: u32,
    /// Its first units.
    pub front: u32,
    /// The others.
    pub rear: u32,
}

/// Every train that the unit types can form. Composition 0 is the empty one.
#[derive(Debug)]
pub struct Compositions {
    /// Unit types from front to rear, fewest units first.
    pub units: Paths,
    /// Each composition after it has turned round.
    pub reversed: Vec<u32>,
    /// Every cut of every composition.
    pub splits: Vec<Split>,
}

impl Compositions {
    /// Only units of one family couple. `limit` bounds the number of compositions.
    ///
    /// ```
    /// use railgraph_core::compositions::Compositions;
    /// // The paper's 21 compositions, and the empty one.
    /// let trains = Compositions::new(&[4, 6, 3, 4], &[0, 0, 1, 1], 12, 3, 99)?;
    /// assert_eq!(trains.units.len(), 22);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn new(
        carriages: &[u32],
        family: &[u32],
        max_carriages: u32,
        max_units: u32,
        limit: u64,
    ) -> Result<Self> {
        require!(carriages.len() == family.len(), "each unit type needs carriages and a family");
        require!(!carriages.contains(&0), "a unit has at least one carriage");
        let mut units = Paths::default();
        units.push(&[]);
        let mut lengths = vec![0u64];
        let mut shorter = 0;
        while shorter < units.len() && units.get(shorter).len() < max_units as usize {
            let front = units.get(shorter).to_vec();
            for unit in 0..carriages.len() {
                let length = lengths[shorter] + u64::from(carriages[unit]);
                let couples = front.iter().all(|&other| family[other as usize] == family[unit]);
                if length > max_carriages.into() || !couples {
                    continue;
                }
                if units.len() as u64 > limit || units.values.len() as u64 > 20 * limit {
                    return Err(Error::Limit { what: "compositions", limit });
                }
                if units.len().is_power_of_two() {
                    // For as many again, with their cuts and their index.
                    room_for(units.values.len() + 2 * units.len(), 64)?;
                }
                units.values.extend_from_slice(&front);
                units.values.push(unit as u32);
                units.close();
                lengths.push(length);
            }
            shorter += 1;
        }
        Ok(Self::of(units))
    }

    fn of(units: Paths) -> Self {
        let number: FxHashMap<&[u32], u32> = units.iter().zip(0..).collect();
        let mut reversed = Vec::with_capacity(units.len());
        let mut splits = Vec::new();
        for (whole, train) in (0..).zip(units.iter()) {
            let turned: Vec<u32> = train.iter().rev().copied().collect();
            reversed.push(number[turned.as_slice()]);
            for cut in 0..=train.len() {
                let (front, rear) = train.split_at(cut);
                splits.push(Split { whole, front: number[front], rear: number[rear] });
            }
        }
        Self { units, reversed, splits }
    }
}
