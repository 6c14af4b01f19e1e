//! Ordered compositions of train units, and the ways to split them.

use rustc_hash::FxHashMap;

use crate::error::require;
use crate::{Error, Paths, Result};

/// Every train that the unit types can form. Composition 0 is the empty one.
pub struct Compositions {
    /// Unit types from front to rear, fewest units first.
    pub units: Paths,
    /// Each composition after it has turned round.
    pub reversed: Vec<u32>,
    /// `[whole, front, rear]` for each way to cut a composition in two; either part may be empty.
    pub splits: Vec<[u32; 3]>,
}

impl Compositions {
    /// Only units of one family couple. `limit` bounds the number of compositions.
    ///
    /// ```
    /// use railgraph_core::compositions::Compositions;
    /// // The 21 compositions of Li et al. (2026), and the empty one.
    /// assert_eq!(Compositions::new(&[4, 6, 3, 4], &[0, 0, 1, 1], 12, 3, 99).unwrap().units.len(), 22);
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
        let (mut units, mut lengths) = (Paths::default(), vec![0u64]);
        units.close();
        let mut shorter = 0;
        while shorter < units.len() && units.get(shorter).len() < max_units as usize {
            let front = units.get(shorter).to_vec();
            for unit in 0..carriages.len() {
                let length = lengths[shorter] + u64::from(carriages[unit]);
                if length <= max_carriages.into()
                    && front.iter().all(|&u| family[u as usize] == family[unit])
                {
                    if units.len() as u64 > limit || units.values.len() as u64 > 20 * limit {
                        return Err(Error::Limit { what: "compositions", limit });
                    }
                    units.values.extend(front.iter().chain(&[unit as u32]));
                    units.close();
                    lengths.push(length);
                }
            }
            shorter += 1;
        }
        let index: FxHashMap<&[u32], u32> = units.iter().zip(0..).collect();
        let turned = |train: &[u32]| index[&train.iter().rev().copied().collect::<Vec<_>>()[..]];
        let reversed = units.iter().map(turned).collect();
        let mut splits = Vec::new();
        for (whole, train) in (0..).zip(units.iter()) {
            splits.extend(
                (0..=train.len()).map(|cut| [whole, index[&train[..cut]], index[&train[cut..]]]),
            );
        }
        Ok(Self { units, reversed, splits })
    }
}
