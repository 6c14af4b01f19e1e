//! Work on several threads, unless the kernel runs on its caller's; see [`Stop::brief`].

use crate::Stop;

/// The results of two tasks.
pub(crate) fn both<A: Send, B: Send>(
    stop: &Stop,
    one: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    if stop.is_brief() { (one(), other()) } else { rayon::join(one, other) }
}
