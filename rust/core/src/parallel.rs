//! Work on several threads, unless the kernel runs on its caller's; see [`Stop::brief`].

use rayon::prelude::*;

use crate::{Result, Stop};

/// The results of two tasks.
pub(crate) fn both<A: Send, B: Send>(
    stop: &Stop,
    one: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    if stop.is_brief() { (one(), other()) } else { rayon::join(one, other) }
}

/// The result of a task on each item, in their order.
pub(crate) fn each<T: Sync, U: Send>(
    stop: &Stop,
    items: &[T],
    task: impl Fn(&T) -> Result<U> + Sync + Send,
) -> Result<Vec<U>> {
    if stop.is_brief() {
        items.iter().map(task).collect()
    } else {
        items.par_iter().map(task).collect()
    }
}
