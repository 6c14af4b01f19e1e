//! Runs a search on all threads. Whenever one is idle, a busy one splits its search in two.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::time::{Duration, Instant};

use super::block::Block;
use super::search::Search;
use crate::{Result, Stop};

/// The clock is read after so many circuits.
const STRIDE: u64 = 256;
/// Each block is written out by one thread, so it ends at about this size.
const BLOCK_ENTRIES: u64 = 1 << 18;
/// Deeper splits wait for the next run.
const MOST_NESTED: usize = 48;

/// A stretch of the circuits: those that are listed, and the search for the others.
pub(super) struct Piece {
    pub listed: VecDeque<Block>,
    pub search: Option<Search>,
}

/// Circuits, and their entries.
#[derive(Clone, Copy, Default)]
pub(super) struct Amount {
    pub circuits: u64,
    pub entries: u64,
}

/// What the threads share while they work on one piece.
pub(super) struct Run<'a> {
    /// It ends with so many circuits, or with more entries than these.
    wanted: Amount,
    circuits: AtomicU64,
    entries: AtomicU64,
    idle: AtomicUsize,
    /// Otherwise the circuits are only counted.
    keeps: bool,
    stop: &'a Stop,
}

impl Piece {
    pub fn of(search: Search) -> Self {
        Self { listed: VecDeque::new(), search: Some(search) }
    }

    fn open_block(&mut self) -> &mut Block {
        if self.listed.back().is_none_or(|block| block.entries >= BLOCK_ENTRIES) {
            self.listed.push_back(Block::default());
        }
        self.listed.back_mut().expect("there is one now")
    }
}

impl<'a> Run<'a> {
    pub fn new(wanted: Amount, threads: usize, keeps: bool, stop: &'a Stop) -> Self {
        let idle = (threads - 1).into();
        Self { wanted, circuits: 0.into(), entries: 0.into(), idle, keeps, stop }
    }

    /// The pieces that this one has become, in order.
    pub fn work(&self, mut piece: Piece) -> Result<Vec<Piece>> {
        self.slice(&mut piece)?;
        piece.search.iter_mut().for_each(Search::mark);
        self.go_on(piece, 0)
    }

    fn go_on(&self, mut piece: Piece, nested: usize) -> Result<Vec<Piece>> {
        while piece.search.is_some() && self.left() > 0 {
            self.slice(&mut piece)?;
            let may_split = nested < MOST_NESTED && self.left() > 0 && self.claim_a_thread();
            if !may_split {
                continue;
            } else if let Some(rest) = piece.search.as_mut().and_then(Search::split) {
                let (own, later) = rayon::join(
                    || self.go_on(piece, nested + 1),
                    || self.go_on(Piece::of(rest), nested + 1),
                );
                return Ok(own?.into_iter().chain(later?).collect());
            }
            self.idle.fetch_add(1, Relaxed);
        }
        self.idle.fetch_add(1, Relaxed);
        Ok(vec![piece])
    }

    fn claim_a_thread(&self) -> bool {
        self.idle.fetch_update(Relaxed, Relaxed, |idle| idle.checked_sub(1)).is_ok()
    }

    fn left(&self) -> u64 {
        let has_room = self.entries.load(Relaxed) <= self.wanted.entries;
        if has_room { self.wanted.circuits.saturating_sub(self.circuits.load(Relaxed)) } else { 0 }
    }

    /// Searches for several times as long as a split takes.
    fn slice(&self, piece: &mut Piece) -> Result<()> {
        let Some(mut search) = piece.search.take() else { return Ok(()) };
        let until = Instant::now() + Duration::from_nanos(50_000 + 50 * search.size() as u64);
        let mut left = self.left();
        let mut done = Amount::default();
        while left > 0 && !search.is_done() {
            let block = piece.open_block();
            let before = block.entries;
            let most = left.min(STRIDE);
            let count = match self.keeps {
                true => search.advance(most, self.stop, |path, kept| block.push(path, kept))?,
                false => search.advance(most, self.stop, |_, _| block.circuits += 1)?,
            };
            left -= count;
            done.circuits += count;
            done.entries += block.entries - before;
            if Instant::now() > until {
                break;
            }
        }
        self.circuits.fetch_add(done.circuits, Relaxed);
        self.entries.fetch_add(done.entries, Relaxed);
        piece.search = (!search.is_done()).then_some(search);
        Ok(())
    }
}
