//! Maximum bipartite matching on listed arcs.

use std::collections::VecDeque;

use crate::adjacency::{Adjacency, check_arcs};
use crate::paths::marked;
use crate::{NONE, Result, Stop};

/// A maximum matching and the proof that none is larger.
#[derive(Debug)]
pub struct Matching {
    /// The right node matched to each left node, or [`NONE`].
    pub partner: Vec<u32>,
    /// Left nodes that outnumber their neighbours by the number of unmatched left nodes.
    pub hall_set: Vec<u32>,
}

/// Finds the most `[left, right]` arcs that share no node.
///
/// The method is push-relabel with global relabelling (Goldberg and Kennedy, 1997).
///
/// ```
/// use railgraph_core::{Stop, matching::maximum_matching};
/// let found = maximum_matching(&[[0, 0], [0, 1], [1, 0]], 2, 2, &Stop::default())?;
/// assert_eq!(found.partner, [1, 0]);
/// # Ok::<(), railgraph_core::Error>(())
/// ```
pub fn maximum_matching(
    arcs: &[[u32; 2]],
    left: usize,
    right: usize,
    stop: &Stop,
) -> Result<Matching> {
    check_arcs(arcs, left, right)?;
    let (out, into, start) = prepare(arcs, left, right);
    complete(&out, &into, start, stop)
}

/// A first matching, by left and by right node, and the left nodes that it leaves out.
pub(crate) struct Greedy {
    partner: Vec<u32>,
    owner: Vec<u32>,
    left_over: VecDeque<u32>,
}

/// The arcs by tail and by head, and a first matching, which is found while the latter are sorted.
pub(crate) fn prepare(
    arcs: &[[u32; 2]],
    left: usize,
    right: usize,
) -> (Adjacency, Adjacency, Greedy) {
    let forward = || {
        let out = Adjacency::successors(arcs, left);
        let start = match_greedily(&out, right);
        (out, start)
    };
    let ((out, start), into) = rayon::join(forward, || Adjacency::predecessors(arcs, right));
    (out, into, start)
}

pub(crate) fn complete(
    out: &Adjacency,
    into: &Adjacency,
    start: Greedy,
    stop: &Stop,
) -> Result<Matching> {
    let Greedy { mut partner, mut owner, left_over: mut active } = start;
    // A right node's label never exceeds the number of swaps that would free it.
    let mut label = vec![0; into.nodes()];
    let unreachable = into.nodes() as u32;
    let period = (out.items.len() + into.nodes()) / 2;
    let mut work = period;
    while let Some(node) = active.pop_front() {
        if work >= period {
            stop.check()?;
            relabel(into, &partner, &owner, &mut label);
            work = 0;
        }
        let mut best = NONE;
        let mut lowest = unreachable;
        let mut second = unreachable;
        for &head in out.of(node) {
            let value = label[head as usize];
            second = second.min(value.max(lowest));
            if value < lowest {
                best = head;
                lowest = value;
            }
        }
        work += out.of(node).len() + 4;
        if best != NONE {
            let evicted = std::mem::replace(&mut owner[best as usize], node);
            partner[node as usize] = best;
            label[best as usize] = second + 1;
            if evicted != NONE {
                partner[evicted as usize] = NONE;
                active.push_back(evicted);
            }
        }
    }
    let hall_set = reachable_from_unmatched(out, &partner, &owner);
    Ok(Matching { partner, hall_set })
}

/// Serves the left nodes with the least choice first, each with its least wanted free neighbour.
fn match_greedily(out: &Adjacency, right: usize) -> Greedy {
    let mut partner = vec![NONE; out.nodes()];
    let mut owner = vec![NONE; right];
    let degrees = (0..out.nodes() as u32).map(|node| (out.of(node).len().min(1023) as u32, node));
    // The number of arcs into each free right node, and `NONE` for one that is taken.
    let mut demand = vec![0; right];
    out.items.iter().for_each(|&head| demand[head as usize] += 1);
    let mut left_over = VecDeque::new();
    for &node in &Adjacency::new(1024, degrees).items {
        // The demand in the high half, and the node in the low.
        let key = |&head: &u32| u64::from(demand[head as usize]) << 32 | u64::from(head);
        match out.of(node).iter().map(key).min() {
            Some(best) if (best >> 32) as u32 != NONE => {
                let head = best as u32;
                partner[node as usize] = head;
                owner[head as usize] = node;
                demand[head as usize] = NONE;
            }
            Some(_) => left_over.push_back(node),
            None => {}
        }
    }
    Greedy { partner, owner, left_over }
}

/// Makes every label exact by a breadth-first search from the free right nodes.
fn relabel(into: &Adjacency, partner: &[u32], owner: &[u32], label: &mut [u32]) {
    let unreachable = into.nodes() as u32;
    label.fill(unreachable);
    let mut queue: Vec<u32> =
        (0..unreachable).filter(|&head| owner[head as usize] == NONE).collect();
    let mut level = 0..queue.len();
    queue.resize(into.nodes() + 1, 0);
    let mut waiting = partner.to_vec();
    let mut swaps = 0;
    while !level.is_empty() {
        let mut end = level.end;
        for at in level.clone() {
            label[queue[at] as usize] = swaps;
            // Without a branch on what is loaded, many loads are under way at once.
            for &tail in into.of(queue[at]) {
                queue[end] = std::mem::replace(&mut waiting[tail as usize], NONE);
                end += usize::from(queue[end] != NONE);
            }
        }
        level = level.end..end;
        swaps += 1;
    }
}

fn reachable_from_unmatched(out: &Adjacency, partner: &[u32], owner: &[u32]) -> Vec<u32> {
    let mut inside: Vec<bool> = partner.iter().map(|&head| head == NONE).collect();
    let mut stack = marked(&inside);
    let mut waiting = owner.to_vec();
    while let Some(node) = stack.pop() {
        for &head in out.of(node) {
            let holder = waiting[head as usize];
            if holder != NONE {
                waiting[head as usize] = NONE;
                inside[holder as usize] = true;
                stack.push(holder);
            }
        }
    }
    marked(&inside)
}
