//! What can go wrong in a kernel, and how to interrupt one.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::memory::shortages;

/// Why a kernel gave no result.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The input breaks the kernel's contract.
    #[error("{0}")]
    Invalid(String),
    /// A graph that must be acyclic has this cycle, as nodes in order.
    #[error("the graph has a cycle: {0:?}")]
    Cycle(Vec<u32>),
    /// The result would be larger than the caller allows.
    #[error("more than {limit} {what}")]
    Limit {
        /// What there would be too many of.
        what: &'static str,
        /// The most that are allowed.
        limit: u64,
    },
    /// The kernel would need more memory than there is.
    #[error("this needs more memory than there is")]
    Memory,
    /// Delimited text is broken at this row, counted from 1.
    #[error("row {row}: {problem}")]
    Text {
        /// The row.
        row: u32,
        /// What is wrong with it.
        problem: String,
    },
    /// The [`Stop`] flag was raised.
    #[error("interrupted")]
    Interrupted,
}

/// The result of a kernel.
pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Invalid`] with the message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use require;

/// Flags that another thread raises to end a kernel early.
#[derive(Debug)]
pub struct Stop {
    raised: AtomicBool,
    hurried: AtomicBool,
    /// How often memory had run short before.
    shortages: usize,
}

impl Default for Stop {
    fn default() -> Self {
        Self { raised: false.into(), hurried: false.into(), shortages: shortages() }
    }
}

impl Stop {
    /// Asks every kernel that watches this flag to return.
    pub fn raise(&self) {
        self.raised.store(true, Ordering::Relaxed);
    }

    /// Asks searches that have a deadline to end as if it had passed, with their best so far.
    pub fn hurry(&self) {
        self.hurried.store(true, Ordering::Relaxed);
    }

    pub(crate) fn has_time(&self, deadline: Instant) -> bool {
        !self.hurried.load(Ordering::Relaxed) && Instant::now() < deadline
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.raised.load(Ordering::Relaxed) {
            Err(Error::Interrupted)
        } else if shortages() != self.shortages {
            Err(Error::Memory)
        } else {
            Ok(())
        }
    }
}
