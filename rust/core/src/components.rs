//! Strongly connected components, by Kosaraju's two passes.

use crate::NONE;
use crate::adjacency::Adjacency;

/// For each node, one node that names its component.
pub(crate) fn strong(arcs: &[[u32; 2]], nodes: usize) -> Vec<u32> {
    let out = Adjacency::successors(arcs, nodes);
    let into = Adjacency::predecessors(arcs, nodes);
    let mut seen = vec![false; nodes];
    let mut finished = Vec::with_capacity(nodes);
    let mut stack = Vec::new();
    for root in 0..nodes as u32 {
        if !std::mem::replace(&mut seen[root as usize], true) {
            stack.push((root, out.of(root).iter()));
        }
        while let Some((node, heads)) = stack.last_mut() {
            if let Some(&head) = heads.find(|&&head| !seen[head as usize]) {
                seen[head as usize] = true;
                stack.push((head, out.of(head).iter()));
            } else {
                finished.push(*node);
                stack.pop();
            }
        }
    }
    let mut component = vec![NONE; nodes];
    let mut stack = Vec::new();
    for &root in finished.iter().rev() {
        stack.push(root);
        while let Some(node) = stack.pop() {
            if component[node as usize] == NONE {
                component[node as usize] = root;
                stack.extend_from_slice(into.of(node));
            }
        }
    }
    component
}
