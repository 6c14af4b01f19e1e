//! Elementary circuits of a directed multigraph.
//!
//! A circuit is a closed sequence of arcs that visits no node twice, so parallel arcs give
//! separate circuits and a self-loop is one. The search is that of Johnson (1975): each circuit is
//! found from its least node, and a node that led nowhere stays blocked until the path changes.
//! It runs on all threads, and the order of the circuits is that of one.
//!
//! ```
//! use railgraph_core::Stop;
//! use railgraph_core::circuits::{Bounds, Circuits};
//! let arcs = [[0, 1], [1, 0], [1, 2], [2, 0]];
//! let mut circuits = Circuits::new(&arcs, 3, &Bounds::default(), false)?;
//! let found = circuits.take(10, 99, &Stop::default())?;
//! assert_eq!(found.iter().collect::<Vec<_>>(), [&[0, 1][..], &[0, 1, 2]]);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod block;
mod budget;
mod pieces;
mod search;
mod segments;
mod small;
mod state;

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::memory::room_for;
use crate::{Error, Paths, Result, Stop};
use block::{Block, Placed};
pub use budget::Bounds;
use pieces::{Amount, Piece, Run};
use search::Search;

/// A search that can be resumed, so that circuits come in batches. After an error it is spent.
pub struct Circuits {
    /// All circuits that have not been taken, in order.
    pieces: VecDeque<Piece>,
}

impl Circuits {
    /// Circuits are reported as arc indices if `as_arcs`, else as nodes.
    pub fn new(arcs: &[[u32; 2]], nodes: usize, bounds: &Bounds, as_arcs: bool) -> Result<Self> {
        Ok(Self { pieces: [Piece::of(Search::new(arcs, nodes, bounds, as_arcs)?)].into() })
    }

    /// The next circuits, at most `most` of them; fewer only at the end. `limit` bounds their
    /// lengths added up, and so does the memory that is to be had.
    pub fn take(&mut self, most: u64, limit: u64, stop: &Stop) -> Result<Paths> {
        self.look_ahead(most, limit, stop)?;
        let blocks = self.first_blocks(most);
        let Amount { circuits, entries } = amount(&blocks);
        if entries > limit {
            return Err(Error::Limit { what: "entries in the circuits", limit });
        }
        room_for((entries + 2 * circuits) as usize, 4)?;
        let offsets = vec![0; circuits as usize + 1];
        let mut paths = Paths { offsets, values: vec![0; entries as usize] };
        let placed = Placed::all(&blocks, &mut paths);
        let write = |placed: Placed| stop.check().map(|()| placed.write());
        match stop.is_brief() {
            true => placed.into_iter().try_for_each(write)?,
            false => placed.into_par_iter().try_for_each(write)?,
        }
        Ok(paths)
    }

    /// Searches until the next `most` circuits are ready, or more than `limit` entries, and says
    /// whether the search has ended. Under [`Stop::brief`] it starts no thread.
    pub fn look_ahead(&mut self, most: u64, limit: u64, stop: &Stop) -> Result<bool> {
        while let Some(front) = self.pieces.iter().position(|piece| piece.search.is_some()) {
            let ready = amount(self.pieces.range(..=front).flat_map(|piece| &piece.listed));
            if ready.circuits >= most || ready.entries > limit {
                return Ok(false);
            }
            let wanted = Amount { circuits: most - ready.circuits, entries: limit - ready.entries };
            // Other threads list what comes later, so they rest while much of that is waiting.
            let ahead = amount(self.pieces.range(front + 1..).flat_map(|piece| &piece.listed));
            let is_alone = stop.is_brief() || ahead.circuits / 2 > most || ahead.entries > limit;
            let threads = if is_alone { 1 } else { rayon::current_num_threads() };
            self.work_on(front, &Run::new(wanted, threads, true, stop))?;
        }
        Ok(true)
    }

    /// Counts all the circuits that are left, without storing them.
    pub fn count(&mut self, stop: &Stop) -> Result<u64> {
        let all = Amount { circuits: u64::MAX, entries: u64::MAX };
        while let Some(front) = self.pieces.iter().position(|piece| piece.search.is_some()) {
            self.work_on(front, &Run::new(all, rayon::current_num_threads(), false, stop))?;
        }
        let blocks = self.pieces.drain(..).flat_map(|piece| piece.listed);
        Ok(blocks.map(|block| block.circuits).sum())
    }

    fn work_on(&mut self, at: usize, run: &Run) -> Result<()> {
        let mut pieces = std::mem::take(&mut self.pieces);
        let later = pieces.split_off(at + 1);
        let own = run.work(pieces.pop_back().expect("there is such a piece"))?;
        self.pieces = pieces.into_iter().chain(own).chain(later).collect();
        Ok(())
    }

    /// Takes up to so many of the circuits that are ready.
    fn first_blocks(&mut self, mut most: u64) -> Vec<Block> {
        let mut blocks = Vec::new();
        while let Some(piece) = self.pieces.front_mut().filter(|_| most > 0) {
            if let Some(mut block) = piece.listed.pop_front() {
                if block.circuits > most {
                    piece.listed.push_front(block.split_off(most));
                }
                most -= block.circuits;
                blocks.push(block);
            } else if piece.search.is_some() {
                break;
            } else {
                self.pieces.pop_front();
            }
        }
        blocks
    }
}

fn amount<'a>(blocks: impl IntoIterator<Item = &'a Block>) -> Amount {
    blocks.into_iter().fold(Amount::default(), |sum, block| Amount {
        circuits: sum.circuits + block.circuits,
        entries: sum.entries + block.entries,
    })
}
