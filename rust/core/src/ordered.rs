//! Floats as keys of heaps and sorts.

/// A float that is not negative. The bits of those sort as the floats do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ordered(u64);

impl Ordered {
    pub const ZERO: Self = Self(0);

    #[inline]
    pub fn new(value: f64) -> Self {
        Self(value.to_bits())
    }

    #[inline]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}
