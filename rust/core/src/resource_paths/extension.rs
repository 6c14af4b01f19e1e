//! What an arc does to one resource.

/// A resource extension function. A path that has used more than the `most` cannot take the arc.
/// Otherwise it has then used `add` more, and at least the `floor`.
///
/// So an arc gives some back if it adds less than nothing, and all if it adds minus infinity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extension {
    /// What is added.
    pub add: f64,
    /// The least that is used afterwards.
    pub floor: f64,
    /// The most that may be used before.
    pub most: f64,
}

impl Default for Extension {
    /// It leaves the resource alone.
    fn default() -> Self {
        Self { add: 0.0, floor: 0.0, most: f64::INFINITY }
    }
}

impl Extension {
    /// It takes this amount of a resource that has this limit, or gives it back if it is negative.
    #[inline]
    pub fn using(amount: f64, limit: f64) -> Self {
        Self { add: amount, floor: 0.0, most: limit - amount.max(0.0) }
    }

    /// What is used afterwards. What was beyond the most is forgiven.
    #[inline]
    pub fn after(&self, used: f64) -> f64 {
        larger(smaller(used, self.most) + self.add, self.floor)
    }

    /// The most that may be used before, so as to have used at most this much afterwards.
    /// That must not be below the floor.
    #[inline]
    pub fn before(&self, used: f64) -> f64 {
        smaller(used - self.add, self.most)
    }

    /// This and then another. If no path can take both, the most is below 0 by what is lacking.
    #[inline]
    pub fn then(&self, next: &Self) -> Self {
        if self.floor > next.most {
            let most = smaller(self.most, 0.0) - (self.floor - next.most);
            return Self { add: f64::NEG_INFINITY, floor: next.after(next.most), most };
        }
        Self {
            add: self.add + next.add,
            floor: larger(self.floor + next.add, next.floor),
            most: self.before(next.most),
        }
    }

    /// The same against the arc, where a label holds minus the most that may have been used.
    pub(super) fn reversed(&self) -> Self {
        Self { add: self.add, floor: -self.most, most: -self.floor }
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.add < f64::INFINITY && self.floor.is_finite() && self.most > f64::NEG_INFINITY
    }
}

// `f64::max` takes several instructions more, to mind NaN.
#[inline]
fn larger(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[inline]
fn smaller(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}
