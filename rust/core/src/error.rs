//! What can go wrong in a kernel.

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
    /// A row of delimited text has a value past the header's columns.
    #[error("row {row}: {problem}")]
    Overrun {
        /// The row, counted from 1.
        row: u32,
        /// The value, in a sentence.
        problem: String,
    },
    /// The [`Stop`](crate::Stop) flag was raised.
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
