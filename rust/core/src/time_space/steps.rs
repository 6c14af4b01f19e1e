//! The time-space graph on regular steps.

use super::{Extent, Span, TimeSpace, Window};
use crate::adjacency::{Adjacency, Hop, check_arcs};
use crate::error::require;
use crate::memory::room_for;
use crate::shortest::tree;
use crate::{NONE, Result, Stop};

/// Stations and links, to expand over the steps `0..=horizon`.
#[derive(Clone, Copy, Debug)]
pub struct Network<'a> {
    /// The number of stations.
    pub stations: usize,
    /// Directed, as `[from, to]`.
    pub links: &'a [[u32; 2]],
    /// The steps that each link takes, at least one.
    pub durations: &'a [u32],
    /// The last step.
    pub horizon: i32,
}

impl Span {
    fn len(&self) -> u64 {
        (self.last - self.first + 1).max(0) as u64
    }
}

/// A span, and the number of its first time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Numbered {
    span: Span,
    number: u64,
}

/// The times of one station's nodes, or of one move's arcs.
#[derive(Clone, Default)]
struct Times(Vec<Numbered>);

impl Times {
    fn add(&mut self, span: Span) {
        if span.len() == 0 {
            return;
        }
        // Merging before growing keeps the memory near that of the result.
        if self.0.len() == self.0.capacity() {
            self.number(&mut 0);
            self.0.reserve(self.0.len());
        }
        self.0.push(Numbered { span, number: 0 });
    }

    /// Merges what overlaps, and numbers the times from `next` on.
    fn number(&mut self, next: &mut u64) {
        self.0.sort_unstable();
        self.0.dedup_by(|later, kept| {
            let joins = later.span.first <= kept.span.last + 1;
            if joins {
                kept.span.last = kept.span.last.max(later.span.last);
            }
            joins
        });
        for numbered in &mut self.0 {
            numbered.number = *next;
            *next += numbered.span.len();
        }
    }

    fn spans(&self) -> impl Iterator<Item = Span> {
        self.0.iter().map(|numbered| numbered.span)
    }

    fn number_at(&self, time: i64) -> u32 {
        let holding = self.0[self.0.partition_point(|numbered| numbered.span.first <= time) - 1];
        holding.number as u32 + (time - holding.span.first) as u32
    }
}

/// A link, or waiting: one step from a station to itself.
#[derive(Clone, Copy)]
struct Move {
    from: usize,
    to: usize,
    steps: i64,
    link: u32,
}

impl Move {
    /// When it can start, given when each station can be used.
    fn starts(&self, reach: &[Span]) -> Span {
        Span { first: reach[self.from].first, last: reach[self.to].last - self.steps }
    }
}

struct Expansion<'a> {
    network: &'a Network<'a>,
    moves: Vec<Move>,
    weights: Vec<f64>,
    out: Adjacency<Hop>,
    into: Adjacency<Hop>,
}

impl<'a> Expansion<'a> {
    fn new(network: &'a Network) -> Self {
        let Network { stations, links, durations, .. } = *network;
        let wait = |station| Move { from: station, to: station, steps: 1, link: NONE };
        let mut moves: Vec<Move> = (0..stations).map(wait).collect();
        for (link, (&[from, to], &steps)) in (0..).zip(links.iter().zip(durations)) {
            moves.push(Move { from: from as usize, to: to as usize, steps: steps.into(), link });
        }
        Self {
            network,
            moves,
            weights: durations.iter().map(|&steps| f64::from(steps)).collect(),
            out: Adjacency::leaving(links, stations),
            into: Adjacency::entering(links, stations),
        }
    }

    /// By station, when a path of the window can be there.
    fn reach(&self, window: &Window) -> Vec<Span> {
        let distances = |hops, end: u32| match end {
            NONE => vec![0.0; self.network.stations],
            _ => tree(hops, &self.weights, end).distance,
        };
        let earliest = window.earliest.max(0) as f64;
        let latest = window.latest.min(self.network.horizon.into()) as f64;
        let from_origin = distances(&self.out, window.origin);
        let to_destination = distances(&self.into, window.destination);
        let span = |(since, until): (f64, f64)| Span {
            first: (earliest + since).min(4e9) as i64,
            last: (latest - until).max(-1.0) as i64,
        };
        from_origin.into_iter().zip(to_destination).map(span).collect()
    }

    fn add_arcs(
        &self,
        graph: &mut TimeSpace,
        nodes: &[Times],
        arcs: &[Times],
        stop: &Stop,
    ) -> Result<()> {
        for (times, &Move { from, to, steps, link }) in arcs.iter().zip(&self.moves) {
            stop.check()?;
            for span in times.spans() {
                let tail = nodes[from].number_at(span.first);
                let head = nodes[to].number_at(span.first + steps);
                graph.arcs.extend((0..span.len() as u32).map(|step| [tail + step, head + step]));
            }
            graph.link.resize(graph.arcs.len(), link);
        }
        Ok(())
    }

    fn list_arcs(&self, graph: &mut TimeSpace, arcs: &[Times], window: &Window) {
        let reach = self.reach(window);
        for (times, each) in arcs.iter().zip(&self.moves) {
            let Span { first, last } = each.starts(&reach);
            if first <= last {
                graph.window_arcs.values.extend(times.number_at(first)..=times.number_at(last));
            }
        }
        graph.window_arcs.close();
    }
}

/// A node for each station and step, and an arc for each link and each wait from each of those.
///
/// ```
/// use railgraph_core::Stop;
/// use railgraph_core::time_space::{Extent, Network, Window, on_steps};
/// let network = Network { stations: 2, links: &[[0, 1]], durations: &[2], horizon: 9 };
/// let window = Window { origin: 0, destination: 1, earliest: 1, latest: 4 };
/// let extent = Extent { windows: Some(&[window]), by_window: false, limit: 99 };
/// let graph = on_steps(&network, &extent, &Stop::default())?;
/// assert_eq!(graph.time, [1, 2, 3, 4]);
/// assert_eq!(graph.arcs, [[0, 1], [2, 3], [0, 2], [1, 3]]);
/// # Ok::<(), railgraph_core::Error>(())
/// ```
pub fn on_steps(network: &Network, extent: &Extent, stop: &Stop) -> Result<TimeSpace> {
    let Network { stations, links, durations, horizon } = *network;
    check_arcs(links, stations, stations)?;
    extent.check(stations)?;
    let timed = durations.len() == links.len() && !durations.contains(&0);
    require!(timed, "each link takes at least one step");
    let expansion = Expansion::new(network);
    let everything =
        [Window { origin: NONE, destination: NONE, earliest: 0, latest: horizon.into() }];

    let mut nodes = vec![Times::default(); stations];
    let mut arcs = vec![Times::default(); expansion.moves.len()];
    let mut listed = 0;
    for window in extent.windows.unwrap_or(&everything) {
        stop.check()?;
        let reach = expansion.reach(window);
        nodes.iter_mut().zip(&reach).for_each(|(times, &span)| times.add(span));
        for (times, each) in arcs.iter_mut().zip(&expansion.moves) {
            let starts = each.starts(&reach);
            times.add(starts);
            listed += if extent.by_window { starts.len() } else { 0 };
        }
    }
    let mut node_count = 0;
    let mut arc_count = 0;
    nodes.iter_mut().for_each(|times| times.number(&mut node_count));
    arcs.iter_mut().for_each(|times| times.number(&mut arc_count));
    if node_count.max(arc_count).max(listed) > extent.limit.min(i32::MAX as u64) {
        return Err(extent.exceeded());
    }

    room_for((2 * node_count + 3 * arc_count + listed) as usize, 4)?;
    let mut graph = TimeSpace::default();
    graph.time.reserve_exact(node_count as usize);
    graph.station.reserve_exact(node_count as usize);
    graph.arcs.reserve_exact(arc_count as usize);
    graph.link.reserve_exact(arc_count as usize);
    for (station, times) in (0..).zip(&nodes) {
        times.spans().for_each(|span| graph.time.extend(span.first as i32..=span.last as i32));
        graph.station.resize(graph.time.len(), station);
    }
    expansion.add_arcs(&mut graph, &nodes, &arcs, stop)?;
    for window in extent.listed() {
        stop.check()?;
        expansion.list_arcs(&mut graph, &arcs, window);
    }
    Ok(graph)
}
