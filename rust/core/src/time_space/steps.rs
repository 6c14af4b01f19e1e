//! The time-space graph on regular steps.

use super::distances::{Distances, FAR};
use super::{Extent, Span, TimeSpace, Window};
use crate::adjacency::{Adjacency, check_arcs};
use crate::error::require;
use crate::memory::room_for;
use crate::parallel::both;
use crate::{NONE, Result, Stop};

/// Stations and links, to expand over the steps `0..=horizon`.
#[derive(Clone, Copy, Debug)]
pub struct StationGraph<'a> {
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
#[derive(Clone, Copy)]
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
        if let Some(Numbered { span: last, .. }) = self.0.last_mut()
            && span.first <= last.last + 1
            && last.first <= span.last + 1
        {
            *last = Span { first: last.first.min(span.first), last: last.last.max(span.last) };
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
        self.0.sort_unstable_by_key(|numbered| numbered.span.first);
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
        let later = self.0.partition_point(|numbered| numbered.span.last < time);
        skip_to(&mut &self.0[later..], time)
    }
}

/// The number of a time, once the spans that end before it are dropped.
fn skip_to(spans: &mut &[Numbered], time: i64) -> u32 {
    while spans[0].span.last < time {
        *spans = &spans[1..];
    }
    spans[0].number as u32 + (time - spans[0].span.first) as u32
}

/// A link, or waiting: one step from a station to itself.
#[derive(Clone, Copy)]
struct Departure {
    from: usize,
    to: usize,
    steps: i64,
    link: u32,
}

impl Departure {
    /// When it can start, given when each station can be used.
    fn starts(&self, reach: &[Span]) -> Span {
        Span { first: reach[self.from].first, last: reach[self.to].last - self.steps }
    }
}

struct Expansion<'a> {
    network: &'a StationGraph<'a>,
    moves: Vec<Departure>,
    outward: Distances,
    inward: Distances,
}

impl<'a> Expansion<'a> {
    fn new(network: &'a StationGraph, windows: &[Window], stop: &Stop) -> Result<Self> {
        let StationGraph { stations, links, durations, .. } = *network;
        let wait = |station| Departure { from: station, to: station, steps: 1, link: NONE };
        let mut moves: Vec<Departure> = (0..stations).map(wait).collect();
        for (link, (&[from, to], &steps)) in (0..).zip(links.iter().zip(durations)) {
            moves.push(Departure {
                from: from as usize,
                to: to as usize,
                steps: steps.into(),
                link,
            });
        }
        let origins = windows.iter().map(|window| window.origin);
        let destinations = windows.iter().map(|window| window.destination);
        let (outward, inward) = both(
            stop,
            || Distances::new(Adjacency::leaving(links, stations), durations, origins, stop),
            || Distances::new(Adjacency::entering(links, stations), durations, destinations, stop),
        );
        Ok(Self { network, moves, outward: outward?, inward: inward? })
    }

    /// By station, when a path of the window can be there.
    fn reach(&self, window: &Window) -> Vec<Span> {
        let earliest = window.earliest.clamp(0, FAR);
        let latest = window.latest.clamp(-1, self.network.horizon.into());
        let from_origin = self.outward.from(window.origin);
        let to_destination = self.inward.from(window.destination);
        let span =
            |(since, until): (&i64, &i64)| Span { first: earliest + since, last: latest - until };
        from_origin.iter().zip(to_destination.iter()).map(span).collect()
    }

    /// When each of these moves can start, in some window.
    fn times(&self, moves: &[Departure], windows: &[Window], stop: &Stop) -> Result<Vec<Times>> {
        let mut found = vec![Times::default(); moves.len()];
        for window in windows {
            stop.check()?;
            let reach = self.reach(window);
            found.iter_mut().zip(moves).for_each(|(times, each)| times.add(each.starts(&reach)));
        }
        found.iter_mut().for_each(|times| times.number(&mut 0));
        Ok(found)
    }

    /// Each arc's tail and head.
    fn ends(&self, nodes: &[Times], arcs: &[Times], count: usize) -> Vec<[u32; 2]> {
        let mut ends = Vec::with_capacity(count);
        for (times, &Departure { from, to, steps, .. }) in arcs.iter().zip(&self.moves) {
            // Spans come in order, so the nodes' spans that hold them do too.
            let (mut tails, mut heads) = (&nodes[from].0[..], &nodes[to].0[..]);
            for span in times.spans() {
                let tail = skip_to(&mut tails, span.first);
                let head = skip_to(&mut heads, span.first + steps);
                ends.extend((0..span.len() as u32).map(|step| [tail + step, head + step]));
            }
        }
        ends
    }

    /// The graph without its arcs' ends.
    fn labels(&self, nodes: &[Times], arcs: &[Times], counts: [usize; 2]) -> TimeSpace {
        let [node_count, arc_count] = counts;
        let mut graph = TimeSpace::default();
        graph.time.reserve_exact(node_count);
        graph.station.reserve_exact(node_count);
        graph.link.reserve_exact(arc_count);
        for (station, times) in (0..).zip(nodes) {
            times
                .spans()
                .for_each(|span| graph.time.extend(span.first as i32..span.last as i32 + 1));
            graph.station.resize(graph.time.len(), station);
        }
        for (times, each) in arcs.iter().zip(&self.moves) {
            let count: u64 = times.spans().map(|span| span.len()).sum();
            graph.link.resize(graph.link.len() + count as usize, each.link);
        }
        graph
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
/// use railgraph_core::time_space::{Extent, StationGraph, Window, on_steps};
/// let network = StationGraph { stations: 2, links: &[[0, 1]], durations: &[2], horizon: 9 };
/// let window = Window { origin: 0, destination: 1, earliest: 1, latest: 4 };
/// let extent = Extent { windows: Some(&[window]), by_window: false, limit: 99 };
/// let graph = on_steps(&network, &extent, &Stop::default())?;
/// assert_eq!(graph.time, [1, 2, 3, 4]);
/// assert_eq!(graph.arcs, [[0, 1], [2, 3], [0, 2], [1, 3]]);
/// # Ok::<(), railgraph_core::Error>(())
/// ```
pub fn on_steps(network: &StationGraph, extent: &Extent, stop: &Stop) -> Result<TimeSpace> {
    let StationGraph { stations, links, durations, horizon } = *network;
    check_arcs(links, stations, stations)?;
    extent.check(stations)?;
    let timed = durations.len() == links.len() && !durations.contains(&0);
    require!(timed, "each link takes at least one step");
    let everything =
        Window { origin: NONE, destination: NONE, earliest: 0, latest: horizon.into() };
    let mut windows = extent.windows.unwrap_or(&[everything]).to_vec();
    // In this order most spans come in order too, or run on from the last.
    windows.sort_by_key(|window| window.earliest);
    let expansion = Expansion::new(network, &windows, stop)?;
    // The nodes' times are those of a move that goes nowhere in no time.
    let stay = |station| Departure { from: station, to: station, steps: 0, link: NONE };
    let all_moves: Vec<Departure> =
        (0..stations).map(stay).chain(expansion.moves.iter().copied()).collect();
    let (front, back) = all_moves.split_at(all_moves.len() / 2);
    let times = |moves| expansion.times(moves, &windows, stop);
    let (front, back) = both(stop, || times(front), || times(back));
    let mut nodes = front?;
    nodes.extend(back?);
    let mut arcs = nodes.split_off(stations);
    let mut node_count = 0;
    let mut arc_count = 0;
    nodes.iter_mut().for_each(|times| times.number(&mut node_count));
    arcs.iter_mut().for_each(|times| times.number(&mut arc_count));
    let mut listed = 0;
    for window in extent.listed() {
        stop.check()?;
        let reach = expansion.reach(window);
        listed += expansion.moves.iter().map(|each| each.starts(&reach).len()).sum::<u64>();
    }
    if node_count.max(arc_count).max(listed) > extent.limit.min(i32::MAX as u64) {
        return Err(extent.exceeded());
    }

    room_for((2 * node_count + 3 * arc_count + listed) as usize, 4)?;
    let (mut graph, ends) = both(
        stop,
        || expansion.labels(&nodes, &arcs, [node_count as usize, arc_count as usize]),
        || expansion.ends(&nodes, &arcs, arc_count as usize),
    );
    graph.arcs = ends;
    for window in extent.listed() {
        stop.check()?;
        expansion.list_arcs(&mut graph, &arcs, window);
    }
    Ok(graph)
}
