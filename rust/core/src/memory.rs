//! Ends a kernel with an error before its memory runs out, since Rust aborts when it does.
//!
//! What a kernel can size in advance, it asks [`room_for`] first. For what grows, the program's
//! allocator may call [`report_shortage`], which every running kernel sees through its
//! [`Stop`](crate::Stop).

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::{Error, Result};

/// Less than this is not worth asking about.
const SMALL: usize = 16 << 20;

static SHORTAGES: AtomicUsize = AtomicUsize::new(0);

/// Makes every kernel that is running now return [`Error::Memory`]. It allocates nothing.
///
/// ```
/// use railgraph_core::{Error, Stop, memory, path_cover::path_cover};
/// let stop = Stop::default();
/// memory::report_shortage();
/// assert_eq!(path_cover(&[[0, 2], [1, 2]], 3, &stop).err(), Some(Error::Memory));
/// ```
pub fn report_shortage() {
    SHORTAGES.fetch_add(1, Ordering::Relaxed);
}

#[inline]
pub(crate) fn shortages() -> usize {
    SHORTAGES.load(Ordering::Relaxed)
}

/// Fails unless so many more items of this size could be had. No page is touched.
///
/// ```
/// assert!(railgraph_core::memory::room_for(1 << 40, 1 << 20).is_err());
/// ```
pub fn room_for(items: usize, bytes_each: usize) -> Result<()> {
    let bytes = items.saturating_mul(bytes_each);
    if bytes < SMALL {
        return Ok(());
    }
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes);
    // Or the compiler may drop the allocation, and take it to have succeeded.
    std::hint::black_box(&trial);
    outcome.map_err(|_| Error::Memory)
}
