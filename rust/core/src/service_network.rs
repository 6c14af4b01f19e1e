//! The service network of a line plan (Li, van Lieshout and Stokkink, 2026).
//!
//! Each line is a ring of nodes: its stops in order, then the same stops back. Arc `v` leaves node
//! `v` along that ring, running or turning round; the shunting arcs come after all of those.

use crate::compositions::Compositions;
use crate::error::require;
use crate::{Error, NONE, Paths, Result};

/// A line's stop: a terminal, or a station where trains can shunt.
#[derive(Clone, Copy)]
pub struct Stop {
    /// Minutes from the stop before.
    pub minutes: f64,
    /// Whether trains couple here on the way out, and so uncouple on the way back.
    pub couples_outward: bool,
}

/// Which shunting arcs there are.
#[derive(Clone, Copy, PartialEq)]
pub enum Shunting {
    None,
    InLine,
    All,
}

/// What happens to a train at a node.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It arrives at the end of its line, unchanged.
    Terminal,
    /// It has turned round, and leaves in reverse order.
    Turnaround,
    Coupling,
    Uncoupling,
}

#[derive(Clone, Copy)]
pub struct Node {
    pub line: u32,
    pub station: u32,
    pub outward: bool,
    pub role: Role,
}

pub struct ServiceNetwork {
    pub nodes: Vec<Node>,
    pub arcs: Vec<[u32; 2]>,
    pub minutes: Vec<f64>,
}

/// `[node, arriving, leaving, shunting arc or NONE, shunted]`; three of them are compositions.
pub type Change = [u32; 5];

impl ServiceNetwork {
    /// `lines` lists each line's stations, and `stops` has an entry for each of those.
    pub fn new(
        lines: &Paths,
        stops: &[Stop],
        turnaround: f64,
        shunting_time: f64,
        shunting: Shunting,
        limit: u64,
    ) -> Result<Self> {
        require!(
            stops.len() == lines.values.len(),
            "each stop needs its minutes and its direction"
        );
        let mut network = Self { nodes: Vec::new(), arcs: Vec::new(), minutes: Vec::new() };
        for (line, stations) in (0..).zip(lines.iter()) {
            require!(stations.len() >= 2, "line {line} has fewer than two stops");
            let (stops, last) =
                (&stops[lines.offsets[line as usize] as usize..], stations.len() - 1);
            let first = network.nodes.len();
            for (outward, step) in
                [true, false].into_iter().flat_map(|way| (0..=last).map(move |step| (way, step)))
            {
                let at = if outward { step } else { last - step };
                let role = match step {
                    0 => Role::Turnaround,
                    _ if step == last => Role::Terminal,
                    _ if stops[at].couples_outward == outward => Role::Coupling,
                    _ => Role::Uncoupling,
                };
                let node = network.nodes.len();
                network.nodes.push(Node { line, station: stations[at], outward, role });
                network.arcs.push([
                    node as u32,
                    if step == last && !outward { first } else { node + 1 } as u32,
                ]);
                network.minutes.push(if step == last {
                    turnaround
                } else {
                    stops[at + usize::from(outward)].minutes
                });
            }
        }
        let with = |role| {
            (0..)
                .zip(&network.nodes)
                .filter(move |(_, node)| node.role == role && shunting != Shunting::None)
        };
        let mut coupling: Vec<(u32, u32)> =
            with(Role::Coupling).map(|(at, node)| (node.station, at)).collect();
        coupling.sort_unstable();
        for (tail, from) in with(Role::Uncoupling) {
            let here =
                &coupling[coupling.partition_point(|&(station, _)| station < from.station)..];
            for &(_, head) in here.iter().take_while(|&&(station, _)| station == from.station) {
                if shunting == Shunting::All || network.nodes[head as usize].line == from.line {
                    network.arcs.push([tail, head]);
                    network.minutes.push(shunting_time);
                }
            }
            if network.arcs.len() as u64 > limit {
                return Err(Error::Limit { what: "arcs", limit });
            }
        }
        Ok(network)
    }

    /// The allowed composition changes, by node.
    ///
    /// Units join at the front and leave from the rear, or the other way at nodes marked in
    /// `mirrored`. Only with `allow_empty` may an arc of the ring carry no train.
    pub fn changes(
        &self,
        trains: &Compositions,
        mirrored: &[bool],
        allow_empty: bool,
        limit: u64,
    ) -> Result<Vec<Change>> {
        require!(mirrored.len() == self.nodes.len(), "each node needs its shunting rule");
        let mut touching = vec![Vec::new(); self.nodes.len()];
        for (arc, ends) in (0..).zip(&self.arcs).skip(self.nodes.len()) {
            ends.iter().for_each(|&node| touching[node as usize].push(arc));
        }
        let mut changes = Vec::new();
        for (at, node) in (0..).zip(&self.nodes) {
            for train in u32::from(!allow_empty)..trains.units.len() as u32 {
                let leaving = if node.role == Role::Turnaround {
                    trains.reversed[train as usize]
                } else {
                    train
                };
                changes.push([at, train, leaving, NONE, 0]);
            }
            let couples = node.role == Role::Coupling;
            for &[whole, front, rear] in &trains.splits {
                let (moved, stays) =
                    if couples != mirrored[at as usize] { (front, rear) } else { (rear, front) };
                let (arriving, leaving) = if couples { (stays, whole) } else { (whole, stays) };
                if moved != 0 && (stays != 0 || allow_empty) {
                    changes.extend(
                        touching[at as usize]
                            .iter()
                            .map(|&arc| [at, arriving, leaving, arc, moved]),
                    );
                }
                if changes.len() as u64 > limit {
                    return Err(Error::Limit { what: "composition changes", limit });
                }
            }
        }
        Ok(changes)
    }
}
