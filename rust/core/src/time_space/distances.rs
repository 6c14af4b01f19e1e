//! The least steps from the windows' ends to every station.

use std::borrow::Cow;

use crate::adjacency::{Adjacency, Hop};
use crate::shortest::tree;
use crate::{NONE, Result, Stop};

/// Past any horizon. It also stands for no way at all.
pub(super) const FAR: i64 = 1 << 32;
/// The most distances that are kept; the others are found anew for each window.
const MOST_KEPT: usize = 1 << 21;

pub(super) struct Distances {
    hops: Adjacency<Hop>,
    weights: Vec<f64>,
    /// By the station that they are measured from.
    kept: Vec<Option<Vec<i64>>>,
}

impl Distances {
    pub fn new(
        hops: Adjacency<Hop>,
        durations: &[u32],
        ends: impl Iterator<Item = u32>,
        stop: &Stop,
    ) -> Result<Self> {
        let stations = hops.nodes();
        let weights = durations.iter().map(|&steps| f64::from(steps)).collect();
        let mut distances = Self { hops, weights, kept: vec![None; stations] };
        let mut room = MOST_KEPT;
        for end in ends.filter(|&end| end != NONE) {
            if room >= stations && distances.kept[end as usize].is_none() {
                stop.check()?;
                distances.kept[end as usize] = Some(distances.from(end).into_owned());
                room -= stations;
            }
        }
        Ok(distances)
    }

    /// From [`NONE`], which is anywhere, all are 0.
    pub fn from(&self, end: u32) -> Cow<'_, [i64]> {
        match self.kept.get(end as usize) {
            None => vec![0; self.kept.len()].into(),
            Some(Some(kept)) => kept.into(),
            Some(None) => {
                let found = tree(&self.hops, &self.weights, end).distance;
                found.into_iter().map(|steps| (steps as i64).min(FAR)).collect()
            }
        }
    }
}
