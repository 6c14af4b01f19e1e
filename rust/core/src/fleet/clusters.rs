//! Lists the clusters of a scenario whose reduced cost is within a reach.

use super::patterns::Ring;
use super::search::{Found, Pass, search};
use super::tables::Tables;
use super::{Lines, Shunt, Variables};
use crate::error::require;
use crate::{Paths, Result, Stop};

/// Clusters, and how complete the list is.
#[derive(Debug)]
pub struct Listing {
    /// Each as its variables.
    pub clusters: Paths,
    /// Every plan has at least this reduced cost.
    pub floor: f64,
    /// A plan with a cluster that is not listed, or matched by a listed one, has this much more.
    pub reach: f64,
}

/// Lists clusters, and widens the reach, up to `wanted`, while a pass takes under `budget` steps.
///
/// `reduced` is never negative, and infinite for variables that are ruled out. Single lines and
/// pairs are cheap to list and make good plans, so they are also listed beyond the reach. See the
/// [module](super) for an example.
pub fn clusters(
    variables: &Variables,
    costs: &[f64],
    reduced: &[f64],
    wanted: f64,
    budget: i64,
    stop: &Stop,
) -> Result<Listing> {
    variables.check()?;
    let priced = costs.len() == variables.len() && reduced.len() == costs.len();
    require!(priced, "each variable needs its costs");
    let tables = Tables::new(variables, reduced);
    let rings: Vec<Ring> =
        (0..variables.lines() as u32).map(|line| Ring::new(&tables, line)).collect();
    let crosses = |shunt: &Shunt| {
        let [from, to] = variables.arcs[shunt.arc as usize];
        variables.line[from as usize] != variables.line[to as usize]
    };
    let sizes: &[u32] =
        if variables.shunts.iter().any(crosses) { &[Lines::BITS, 2, 1] } else { &[1] };
    let mut found = Found::new();
    // The reach for clusters of any size.
    let mut proven = None;
    let mut done: f64 = 0.0;
    for &most_lines in sizes {
        let mut reach = (done * 1.5).max(wanted / 256.0);
        while done < wanted {
            stop.check()?;
            let pass = Pass { reach: reach.min(wanted), most_lines, budget };
            let Some(left) = search(&tables, &rings, costs, pass, &mut found, stop) else { break };
            done = pass.reach;
            if left > budget - budget / 64 {
                reach *= 2.0;
            } else if left > budget / 2 {
                reach *= 1.3;
            } else {
                break;
            }
        }
        proven.get_or_insert(done);
    }
    stop.check()?;
    Ok(Listing {
        clusters: found.values().map(|cluster| &cluster.variables).collect(),
        floor: rings.iter().map(|ring| ring.least).sum(),
        reach: proven.unwrap_or(0.0),
    })
}
