//! Minimum path cover of a directed acyclic graph.

use crate::adjacency::{Adjacency, check_arcs};
use crate::matching::{complete, prepare};
use crate::{Error, NONE, Paths, Result, Stop};

/// The fewest node-disjoint paths through all nodes, and the proof that fewer cannot do.
#[derive(Debug)]
pub struct PathCover {
    /// The paths, in the order of their first nodes.
    pub paths: Paths,
    /// Nodes that outnumber their successors by the number of paths.
    pub hall_set: Vec<u32>,
}

/// Covers a DAG by a maximum matching of nodes to successors (Fulkerson, 1956).
///
/// ```
/// use railgraph_core::{Error, Stop, path_cover::path_cover};
/// let stop = Stop::default();
/// assert_eq!(path_cover(&[[0, 2], [1, 2], [2, 3]], 4, &stop)?.paths.len(), 2);
/// assert_eq!(path_cover(&[[0, 1], [1, 0]], 2, &stop).unwrap_err(), Error::Cycle(vec![0, 1]));
/// # Ok::<(), railgraph_core::Error>(())
/// ```
pub fn path_cover(arcs: &[[u32; 2]], nodes: usize, stop: &Stop) -> Result<PathCover> {
    check_arcs(arcs, nodes, nodes)?;
    let (out, into, start) = prepare(arcs, nodes, nodes);
    let cycle_search = || {
        let all_forward = arcs.iter().all(|&[tail, head]| tail < head);
        if all_forward { None } else { find_cycle(&out, &into) }
    };
    let (matching, cycle) = rayon::join(|| complete(&out, &into, start, stop), cycle_search);
    if let Some(cycle) = cycle {
        return Err(Error::Cycle(cycle));
    }
    let matching = matching?;
    Ok(PathCover { paths: Paths::from_successors(&matching.partner), hall_set: matching.hall_set })
}

/// Peels off nodes without predecessors; walking backwards among the rest must close a cycle.
fn find_cycle(out: &Adjacency, into: &Adjacency) -> Option<Vec<u32>> {
    let mut degree = into.degrees();
    let mut ready: Vec<u32> =
        (0..degree.len() as u32).filter(|&node| degree[node as usize] == 0).collect();
    let mut at = 0;
    while let Some(&node) = ready.get(at) {
        at += 1;
        for &head in out.of(node) {
            degree[head as usize] -= 1;
            if degree[head as usize] == 0 {
                ready.push(head);
            }
        }
    }
    let mut node = degree.iter().position(|&left| left > 0)? as u32;
    let mut walk = Vec::new();
    let mut seen_at = vec![NONE; degree.len()];
    while seen_at[node as usize] == NONE {
        seen_at[node as usize] = walk.len() as u32;
        walk.push(node);
        node = *into.of(node).iter().find(|&&tail| degree[tail as usize] > 0)?;
    }
    let mut cycle = walk.split_off(seen_at[node as usize] as usize);
    cycle[1..].reverse();
    Some(cycle)
}
