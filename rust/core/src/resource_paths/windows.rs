//! Tightens the resource windows of a graph in which paths go round for ever (Desrochers,
//! Desrosiers and Solomon, 1992).

use super::Extension;
use crate::adjacency::{Adjacency, Hop, check_arcs};
use crate::error::require;
use crate::{Result, Stop};

const MOST_PASSES: usize = 6;
/// What floating point may add to an amount.
const ROUNDING: f64 = 1e-9;

/// What holds for every closed path that keeps the limits.
#[derive(Debug)]
pub struct Windows {
    /// By node and resource, the least that it has used there.
    pub lower: Vec<f64>,
    /// The same for the most. It is below the least at a node that no such path has.
    pub upper: Vec<f64>,
    /// By arc, whether it may be on one.
    pub is_open: Vec<bool>,
}

/// `extensions` are by arc and then by resource. It takes the fewest passes if most arcs lead to a
/// node of a higher number.
pub fn windows(
    arcs: &[[u32; 2]],
    nodes: usize,
    extensions: &[Extension],
    limits: &[f64],
    stop: &Stop,
) -> Result<Windows> {
    check_arcs(arcs, nodes, nodes)?;
    require!(extensions.len() == arcs.len() * limits.len(), "each arc needs each resource");
    require!(extensions.iter().all(Extension::is_sound), "an arc's use is not a number");
    let entering = Adjacency::entering(arcs, nodes);
    let leaving = Adjacency::leaving(arcs, nodes);
    let windows = Windows {
        lower: vec![0.0; nodes * limits.len()],
        upper: limits.repeat(nodes),
        is_open: vec![true; arcs.len()],
    };
    let mut pass = Pass { windows, extensions, width: limits.len(), has_changed: true };
    for _ in 0..MOST_PASSES {
        if std::mem::take(&mut pass.has_changed) {
            stop.check()?;
            (0..nodes).for_each(|node| pass.follow(node, entering.of(node as u32)));
            (0..nodes).rev().for_each(|node| pass.precede(node, leaving.of(node as u32)));
            arcs.iter().enumerate().for_each(|(arc, &ends)| pass.close_if_impassable(arc, ends));
        }
    }
    Ok(pass.windows)
}

struct Pass<'a> {
    windows: Windows,
    extensions: &'a [Extension],
    width: usize,
    has_changed: bool,
}

impl Pass<'_> {
    /// For each open arc, its extension and the window at its other end.
    fn beside(&self, hops: &[Hop], resource: usize) -> impl Iterator<Item = (Extension, [f64; 2])> {
        let Windows { lower, upper, is_open } = &self.windows;
        hops.iter().filter(|hop| is_open[hop.arc as usize]).map(move |hop| {
            let at = hop.node as usize * self.width + resource;
            (self.extensions[hop.arc as usize * self.width + resource], [lower[at], upper[at]])
        })
    }

    fn narrow(&mut self, at: usize, [least, most]: [f64; 2]) {
        let Windows { lower, upper, .. } = &mut self.windows;
        self.has_changed |= least > lower[at] || most < upper[at];
        lower[at] = lower[at].max(least);
        upper[at] = upper[at].min(most);
    }

    fn follow(&mut self, node: usize, entering: &[Hop]) {
        for resource in 0..self.width {
            let mut reached = [f64::INFINITY, f64::NEG_INFINITY];
            for (extension, [least, most]) in self.beside(entering, resource) {
                if least <= extension.most.min(most) + ROUNDING {
                    reached[0] = reached[0].min(extension.after(least));
                    reached[1] = reached[1].max(extension.after(most));
                }
            }
            self.narrow(node * self.width + resource, reached);
        }
    }

    fn precede(&mut self, node: usize, leaving: &[Hop]) {
        for resource in 0..self.width {
            let onward = self.beside(leaving, resource);
            let open = onward.filter(|(extension, [_, most])| extension.floor <= most + ROUNDING);
            let allowed = open.map(|(extension, [_, most])| extension.before(most));
            let most = allowed.fold(f64::NEG_INFINITY, f64::max);
            self.narrow(node * self.width + resource, [0.0, most]);
        }
    }

    fn close_if_impassable(&mut self, arc: usize, [tail, head]: [u32; 2]) {
        let Windows { lower, upper, is_open } = &mut self.windows;
        let is_passable = |resource: usize| {
            let extension = &self.extensions[arc * self.width + resource];
            let [tail, head] = [tail, head].map(|end| end as usize * self.width + resource);
            lower[tail] <= extension.most.min(upper[tail]) + ROUNDING
                && extension.after(lower[tail]) <= upper[head] + ROUNDING
        };
        if is_open[arc] && !(0..self.width).all(is_passable) {
            is_open[arc] = false;
            self.has_changed = true;
        }
    }
}
