//! The whole numbers in which the simplex counts costs and flows.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};

pub(crate) trait Number:
    Copy
    + Debug
    + Default
    + Ord
    + Add<Output = Self>
    + Sub<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    const ZERO: Self;
    /// As a capacity, no limit.
    const MAX: Self;
    /// A few of these can still be added up.
    const LARGE: Self;

    /// Only the differences of potentials matter, so they may wrap around together.
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
}

macro_rules! numbers {
    ($($kind:ty),*) => {$(
        impl Number for $kind {
            const ZERO: Self = 0;
            const MAX: Self = <$kind>::MAX;
            const LARGE: Self = <$kind>::MAX / 16;

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    )*};
}
numbers!(i32, i64, i128);
