//! The service network of a line plan (Li, van Lieshout and Stokkink, 2026, section 3.2).
//!
//! Each line is a ring of nodes: its stops in order, then the same stops back. Arc `v` leaves node
//! `v` along that ring, running or turning round. The shunting arcs come after all of those, and
//! lead from each node where trains uncouple to the nodes of that station where they couple.
//!
//! ```
//! use railgraph_core::Paths;
//! use railgraph_core::service_network::{Halt, Rules, ServiceNetwork, Shunting};
//! let lines = Paths::from_iter([[0, 1, 2]]);
//! let halts = [0.0, 20.0, 30.0].map(|minutes| Halt { minutes, couples_outward: true });
//! let rules = Rules { turnaround_min: 7.0, shunting_min: 15.0, shunting: Shunting::All };
//! let network = ServiceNetwork::new(&lines, &halts, &rules, 99)?;
//! assert_eq!(network.minutes, [20.0, 30.0, 7.0, 30.0, 20.0, 7.0, 15.0]);
//! assert_eq!(network.arcs[6], [4, 1]);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

use crate::compositions::{Compositions, Split};
use crate::error::require;
use crate::memory::room_for;
use crate::{Error, NONE, Paths, Result};

/// A line's stop: a terminal, or a station where trains can shunt.
#[derive(Clone, Copy, Debug)]
pub struct Halt {
    /// Minutes from the stop before.
    pub minutes: f64,
    /// Whether trains couple here on the way out, and so uncouple on the way back.
    pub couples_outward: bool,
}

/// Which shunting arcs there are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shunting {
    /// None at all.
    None,
    /// Only between the two directions of one line.
    InLine,
    /// Also between lines.
    All,
}

/// What holds for all lines.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// The minutes on each arc that turns a train round.
    pub turnaround_min: f64,
    /// The minutes on each shunting arc.
    pub shunting_min: f64,
    /// Which of those there are.
    pub shunting: Shunting,
}

/// What happens to a train at a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It arrives at the end of its line, unchanged.
    Terminal,
    /// It has turned round, and leaves in reverse order.
    Turnaround,
    /// It may gain units.
    Coupling,
    /// It may lose units.
    Uncoupling,
}

/// A line's trains at one station, in one direction.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// The line, by its position.
    pub line: u32,
    /// The station, as the line names it.
    pub station: u32,
    /// Whether trains run in the order of the line's stops.
    pub outward: bool,
    /// What they do here.
    pub role: Role,
}

/// The graph. See the [module](self).
#[derive(Debug, Default)]
pub struct ServiceNetwork {
    /// Line by line, round each ring.
    pub nodes: Vec<Node>,
    /// `[tail, head]`.
    pub arcs: Vec<[u32; 2]>,
    /// By arc.
    pub minutes: Vec<f64>,
}

/// One way for a train to pass a node. Trains are numbered as in [`Compositions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change {
    /// Where.
    pub node: u32,
    /// The train that comes in.
    pub arriving: u32,
    /// The train that goes out.
    pub leaving: u32,
    /// The shunting arc that brings or takes the difference, or [`NONE`].
    pub arc: u32,
    /// That difference.
    pub shunted: u32,
}

impl ServiceNetwork {
    /// `lines` lists each line's stations, and `halts` has an entry for each of those. `limit`
    /// bounds the arcs.
    pub fn new(lines: &Paths, halts: &[Halt], rules: &Rules, limit: u64) -> Result<Self> {
        require!(
            halts.len() == lines.values.len(),
            "each stop needs its minutes and its direction"
        );
        let mut network = Self::default();
        for (line, stations) in lines.iter().enumerate() {
            require!(stations.len() >= 2, "line {line} has fewer than two stops");
            let own = &halts[lines.range(line)];
            network.add_ring(line as u32, stations, own, rules.turnaround_min);
        }
        if rules.shunting != Shunting::None {
            network.add_shunting(rules, limit)?;
        }
        Ok(network)
    }

    fn add_ring(&mut self, line: u32, stations: &[u32], halts: &[Halt], turnaround_min: f64) {
        let first_node = self.nodes.len() as u32;
        let last = stations.len() - 1;
        for outward in [true, false] {
            for step in 0..=last {
                let at = if outward { step } else { last - step };
                let role = match step {
                    0 => Role::Turnaround,
                    _ if step == last => Role::Terminal,
                    _ if halts[at].couples_outward == outward => Role::Coupling,
                    _ => Role::Uncoupling,
                };
                let minutes = match role {
                    Role::Terminal => turnaround_min,
                    _ if outward => halts[at + 1].minutes,
                    _ => halts[at].minutes,
                };
                let node = self.nodes.len() as u32;
                let closes_ring = role == Role::Terminal && !outward;
                self.nodes.push(Node { line, station: stations[at], outward, role });
                self.arcs.push([node, if closes_ring { first_node } else { node + 1 }]);
                self.minutes.push(minutes);
            }
        }
    }

    fn add_shunting(&mut self, rules: &Rules, limit: u64) -> Result<()> {
        let nodes = &self.nodes;
        let with_role =
            |role| (0..nodes.len() as u32).filter(move |&at| nodes[at as usize].role == role);
        let station = |node: u32| nodes[node as usize].station;
        let mut coupling: Vec<u32> = with_role(Role::Coupling).collect();
        coupling.sort_by_key(|&node| station(node));
        for tail in with_role(Role::Uncoupling) {
            let first = coupling.partition_point(|&node| station(node) < station(tail));
            let end = coupling.partition_point(|&node| station(node) <= station(tail));
            for &head in &coupling[first..end] {
                let same_line = nodes[head as usize].line == nodes[tail as usize].line;
                if same_line || rules.shunting == Shunting::All {
                    self.arcs.push([tail, head]);
                    self.minutes.push(rules.shunting_min);
                }
            }
            room_for(self.arcs.len(), 32)?;
            if self.arcs.len() as u64 > limit {
                return Err(Error::Limit { what: "arcs", limit });
            }
        }
        Ok(())
    }

    /// The allowed changes of composition, by node (the paper's section 3.3).
    ///
    /// Units join at the front and leave from the rear, or the other way at nodes marked in
    /// `mirrored`. Only with `allow_empty` may an arc of the ring carry no train.
    ///
    /// ```
    /// # use railgraph_core::{Paths, compositions::Compositions};
    /// # use railgraph_core::service_network::{Halt, Rules, ServiceNetwork, Shunting};
    /// # let halts = [0.0, 20.0, 30.0].map(|minutes| Halt { minutes, couples_outward: true });
    /// # let rules = Rules { turnaround_min: 7.0, shunting_min: 15.0, shunting: Shunting::All };
    /// let network = ServiceNetwork::new(&Paths::from_iter([[0, 1, 2]]), &halts, &rules, 99)?;
    /// let one_or_two_units = Compositions::new(&[4], &[0], 8, 2, 99)?;
    /// let changes = network.changes(&one_or_two_units, &[false; 6], false, 99)?;
    /// // Either train can pass each of six nodes, and two nodes can turn one into the other.
    /// assert_eq!(changes.len(), 2 * 6 + 2);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn changes(
        &self,
        trains: &Compositions,
        mirrored: &[bool],
        allow_empty: bool,
        limit: u64,
    ) -> Result<Vec<Change>> {
        require!(mirrored.len() == self.nodes.len(), "each node needs its shunting rule");
        let mut shunting_arcs = vec![Vec::new(); self.nodes.len()];
        for (arc, &[tail, head]) in (0..).zip(&self.arcs).skip(self.nodes.len()) {
            shunting_arcs[tail as usize].push(arc);
            shunting_arcs[head as usize].push(arc);
        }
        let first_train = if allow_empty { 0 } else { 1 };
        let mut checked = 0;
        let mut changes = Vec::new();
        for (node, &Node { role, .. }) in (0..).zip(&self.nodes) {
            for arriving in first_train..trains.units.len() as u32 {
                let turned = trains.reversed[arriving as usize];
                let leaving = if role == Role::Turnaround { turned } else { arriving };
                changes.push(Change { node, arriving, leaving, arc: NONE, shunted: 0 });
            }
            let couples = role == Role::Coupling;
            let at_front = couples != mirrored[node as usize];
            for &Split { whole, front, rear } in &trains.splits {
                let shunted = if at_front { front } else { rear };
                let stays = if at_front { rear } else { front };
                let arriving = if couples { stays } else { whole };
                let leaving = if couples { whole } else { stays };
                if shunted != 0 && stays >= first_train {
                    for &arc in &shunting_arcs[node as usize] {
                        changes.push(Change { node, arriving, leaving, arc, shunted });
                    }
                }
                if changes.len() > checked + checked / 8 {
                    checked = changes.len();
                    room_for(checked, 3 * size_of::<Change>())?;
                }
                if changes.len() as u64 > limit {
                    return Err(Error::Limit { what: "composition changes", limit });
                }
            }
        }
        Ok(changes)
    }
}
