//! A cost plus its units, at several sets of prices side by side.

use std::array::from_fn;

/// How many sets of prices there are.
pub(super) const PRICES: usize = 8;
pub(super) type Values = [f64; PRICES];

#[inline]
pub(super) fn plus(one: &Values, other: &Values) -> Values {
    from_fn(|at| one[at] + other[at])
}

#[inline]
pub(super) fn minus(one: &Values, other: &Values) -> Values {
    from_fn(|at| one[at] - other[at])
}

#[inline]
pub(super) fn lesser(one: &Values, other: &Values) -> Values {
    from_fn(|at| if other[at] < one[at] { other[at] } else { one[at] })
}

#[inline]
pub(super) fn greater(one: &Values, other: &Values) -> Values {
    from_fn(|at| if other[at] > one[at] { other[at] } else { one[at] })
}

#[inline]
pub(super) fn any_within(values: &Values, limits: &Values) -> bool {
    values.iter().zip(limits).fold(false, |any, (value, limit)| any | (value <= limit))
}

/// The most by which one is above the other at any prices.
#[inline]
pub(super) fn most_above(one: &Values, other: &Values) -> f64 {
    let larger = |most: f64, each: f64| if each > most { each } else { most };
    minus(one, other).into_iter().fold(f64::NEG_INFINITY, larger)
}
