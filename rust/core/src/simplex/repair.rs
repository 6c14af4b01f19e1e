//! Makes a nearly cheapest flow cheapest, by the out-of-kilter method (Fulkerson, 1961).
//!
//! Surplus goes to a shortage along a shortest path. An arc that would pay then either closes a
//! cycle that pays, or the potentials change until it does not. The work is near the arcs that
//! changed, where the simplex would first need a tree of the whole network.

use super::Number;
use super::paths::{Path, Paths};
use super::start::Start;
use crate::adjacency::Hop;
use crate::{Result, Stop};

impl<C: Number, F: Number> Start<'_, C, F> {
    /// Whether the flow now meets the supplies, and the potentials prove it cheapest. If not, it is
    /// still a start: some surplus has no way, or the searches have scanned each arc about so many
    /// times.
    pub fn repair(&mut self, passes: usize, stop: &Stop) -> Result<bool> {
        let mut paths = Paths::new(self.left.len(), passes * self.arcs.len());
        Ok(self.meet_supplies(&mut paths, stop)? && self.bring_into_kilter(&mut paths, stop)?)
    }

    fn meet_supplies(&mut self, paths: &mut Paths<C>, stop: &Stop) -> Result<bool> {
        let nodes = self.left.len() as u32;
        let mut sink = 0;
        for source in 0..nodes {
            while self.left[source as usize].amount > F::ZERO {
                stop.check()?;
                while sink < nodes && self.left[sink as usize].amount >= F::ZERO {
                    sink += 1;
                }
                let may_go_on = sink < nodes && paths.may_go_on();
                let found = may_go_on.then(|| paths.find(self, [source, sink], None)).flatten();
                let Some(Path { source, sink, hops }) = found else { return Ok(false) };
                let [surplus, shortage] = [source, sink].map(|at| self.left[at as usize].amount);
                let amount = self.send(&hops, surplus.min(-shortage));
                self.left[source as usize].amount -= amount;
                self.left[sink as usize].amount += amount;
            }
        }
        Ok(self.left.iter().all(|left| left.amount == F::ZERO))
    }

    /// No arc that is in kilter ever leaves it.
    fn bring_into_kilter(&mut self, paths: &mut Paths<C>, stop: &Stop) -> Result<bool> {
        for (arc, &(ends, capacity)) in (0..).zip(self.arcs) {
            if ends.tail == ends.head {
                self.flows[arc as usize] = if ends.cost < C::ZERO { capacity } else { F::ZERO };
            }
            while let Some(gain) = self.gain(arc) {
                stop.check()?;
                if !paths.may_go_on() {
                    return Ok(false);
                }
                let is_forward = gain > C::ZERO;
                let [from, to] =
                    if is_forward { [ends.tail, ends.head] } else { [ends.head, ends.tail] };
                if let Some(mut back) = paths.find(self, [to, from], Some(gain.max(-gain))) {
                    back.hops.push(Hop { node: from, arc });
                    self.send(&back.hops, F::MAX);
                }
            }
        }
        Ok(true)
    }

    /// What one more on the arc would save, if it can take more and that pays, or less and that does.
    #[inline]
    fn gain(&self, arc: u32) -> Option<C> {
        let (ends, capacity) = self.arcs[arc as usize];
        let gain = -ends.reduced_cost(&self.potentials);
        let flow = self.flows[arc as usize];
        (gain > C::ZERO && flow < capacity || gain < C::ZERO && flow > F::ZERO).then_some(gain)
    }

    /// Sends as much as all the hops can take, up to `most`, and returns that.
    fn send(&mut self, hops: &[Hop], most: F) -> F {
        let amount = hops.iter().map(|&hop| self.room(hop)).fold(most, F::min);
        for hop in hops {
            let is_forward = self.arcs[hop.arc as usize].0.tail == hop.node;
            self.flows[hop.arc as usize] += if is_forward { amount } else { -amount };
        }
        amount
    }
}
