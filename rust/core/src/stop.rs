//! How to interrupt a kernel.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::{Duration, Instant};

use crate::memory::shortages;
use crate::{Error, Result};

/// Flags that another thread raises to end a kernel early.
#[derive(Debug)]
pub struct Stop {
    raised: AtomicBool,
    hurried: AtomicBool,
    /// How often memory had run short before.
    shortages: usize,
    /// When a brief run is given up, and how often it has checked.
    expires: Option<Instant>,
    checks: AtomicU32,
}

impl Default for Stop {
    fn default() -> Self {
        Self {
            raised: false.into(),
            hurried: false.into(),
            shortages: shortages(),
            expires: None,
            checks: 0.into(),
        }
    }
}

impl Stop {
    /// A flag that raises itself after this time, for a small job on the caller's own thread.
    ///
    /// Timetables' plain covers, time-space graphs and deadhead routes start no other thread
    /// under it, since waking one would take longer than the job.
    pub fn brief(time: Duration) -> Self {
        Self { expires: Some(Instant::now() + time), ..Self::default() }
    }

    pub(crate) fn is_brief(&self) -> bool {
        self.expires.is_some()
    }

    /// The clock is read only now and then.
    #[inline]
    fn has_expired(&self) -> bool {
        self.expires.is_some_and(|expires| {
            let checks = self.checks.load(Ordering::Relaxed).wrapping_add(1);
            self.checks.store(checks, Ordering::Relaxed);
            checks.is_multiple_of(256) && Instant::now() > expires
        })
    }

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
        if self.raised.load(Ordering::Relaxed) || self.has_expired() {
            Err(Error::Interrupted)
        } else if shortages() != self.shortages {
            Err(Error::Memory)
        } else {
            Ok(())
        }
    }
}
