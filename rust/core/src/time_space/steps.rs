//! The time-space graph on regular steps.

use super::{TimeSpace, Window, check_windows};
use crate::adjacency::check_arcs;
use crate::error::require;
use crate::shortest::{hops, tree};
use crate::{Error, NONE, Result, Stop};

/// Disjoint stretches of time, each numbered on from the one before.
#[derive(Clone, Default)]
struct Stretches(Vec<(i64, i64, u64)>);

impl Stretches {
    fn add(&mut self, (first, last): (i64, i64)) {
        if first <= last {
            if self.0.len() == self.0.capacity() {
                self.number(&mut 0);
                self.0.reserve(self.0.len());
            }
            self.0.push((first, last, 0));
        }
    }

    /// Merges what overlaps, and numbers the times from `next` on.
    fn number(&mut self, next: &mut u64) {
        self.0.sort_unstable();
        self.0.dedup_by(|later, kept| {
            let joins = later.0 <= kept.1 + 1;
            kept.1 = if joins { kept.1.max(later.1) } else { kept.1 };
            joins
        });
        for (first, last, number) in &mut self.0 {
            *number = *next;
            *next += (*last - *first + 1) as u64;
        }
    }

    fn at(&self, time: i64) -> u32 {
        let (first, _, number) = self.0[self.0.partition_point(|stretch| stretch.0 <= time) - 1];
        number as u32 + (time - first) as u32
    }
}

/// Expands directed `links` over the steps `0..=horizon`. `limit` bounds nodes and arcs, and also
/// the total length of the windows' arc lists, which are made only if `by_window`.
///
/// ```
/// use railgraph_core::Stop;
/// use railgraph_core::time_space::{Window, on_steps};
/// let window = Window { origin: 0, destination: 1, earliest: 1, latest: 4 };
/// let graph = on_steps(&[[0, 1]], &[2], (2, 9), Some(&[window]), false, 99, &Stop::default()).unwrap();
/// assert_eq!((graph.time, graph.arcs.len()), (vec![1, 2, 3, 4], 4));
/// ```
pub fn on_steps(
    links: &[[u32; 2]],
    durations: &[u32],
    (stations, horizon): (usize, i32),
    windows: Option<&[Window]>,
    by_window: bool,
    limit: u64,
    stop: &Stop,
) -> Result<TimeSpace> {
    check_arcs(links, stations, stations)?;
    check_windows(windows, stations)?;
    require!(
        durations.len() == links.len() && !durations.contains(&0),
        "each link takes at least one step"
    );
    // Waiting is a link of one step from a station to itself.
    let waits = (0..stations as u32).map(|station| ([station; 2], 1, NONE));
    let moves: Vec<_> = waits
        .chain(
            (0..)
                .zip(links.iter().zip(durations))
                .map(|(at, (&ends, &steps))| (ends, i64::from(steps), at)),
        )
        .collect();
    let (weights, both) = (
        durations.iter().map(|&steps| f64::from(steps)).collect::<Vec<_>>(),
        [0, 1].map(|from| hops(links, stations, from)),
    );
    // By station, the first and the last time at which a path of the window can be there.
    let reach = |window: &Window| -> Vec<(i64, i64)> {
        let away = |way: usize, end: u32| {
            if end == NONE { vec![0.0; stations] } else { tree(&both[way], &weights, end).0 }
        };
        let (earliest, latest) =
            (window.earliest.max(0) as f64, window.latest.min(horizon.into()) as f64);
        let both = away(0, window.origin).into_iter().zip(away(1, window.destination));
        both.map(|(from, to)| ((earliest + from).min(4e9) as i64, (latest - to).max(-1.0) as i64))
            .collect()
    };
    let everything =
        [Window { origin: NONE, destination: NONE, earliest: 0, latest: horizon.into() }];
    let leaving = |reach: &[(i64, i64)], ends: [u32; 2], steps: i64| {
        (reach[ends[0] as usize].0, reach[ends[1] as usize].1 - steps)
    };

    let (mut nodes, mut arcs) =
        (vec![Stretches::default(); stations], vec![Stretches::default(); moves.len()]);
    let mut listed = 0;
    for window in windows.unwrap_or(&everything) {
        stop.check()?;
        let reach = reach(window);
        nodes.iter_mut().zip(&reach).for_each(|(times, &stretch)| times.add(stretch));
        for (times, &(ends, steps, _)) in arcs.iter_mut().zip(&moves) {
            let (first, last) = leaving(&reach, ends, steps);
            times.add((first, last));
            listed += (last - first + 1).max(0) as u64 * u64::from(by_window);
        }
    }
    let (mut node_count, mut arc_count) = (0, 0);
    nodes.iter_mut().for_each(|times| times.number(&mut node_count));
    arcs.iter_mut().for_each(|times| times.number(&mut arc_count));
    if node_count.max(arc_count).max(listed) > limit.min(i32::MAX as u64) {
        return Err(Error::Limit { what: "nodes or arcs in the time-space graph", limit });
    }

    let mut graph = TimeSpace::default();
    graph.time.reserve_exact(node_count as usize);
    graph.station.reserve_exact(node_count as usize);
    graph.arcs.reserve_exact(arc_count as usize);
    graph.link.reserve_exact(arc_count as usize);
    for (station, times) in (0..).zip(&nodes) {
        times.0.iter().for_each(|&(first, last, _)| graph.time.extend(first as i32..=last as i32));
        graph.station.resize(graph.time.len(), station);
    }
    for (times, &([from, to], steps, link)) in arcs.iter().zip(&moves) {
        stop.check()?;
        for &(first, last, _) in &times.0 {
            let (tail, head) =
                (nodes[from as usize].at(first), nodes[to as usize].at(first + steps));
            graph
                .arcs
                .extend((0..(last - first + 1) as u32).map(|step| [tail + step, head + step]));
        }
        graph.link.resize(graph.arcs.len(), link);
    }
    for window in windows.unwrap_or_default().iter().filter(|_| by_window) {
        stop.check()?;
        let reach = reach(window);
        for (times, &(ends, steps, _)) in arcs.iter().zip(&moves) {
            let (first, last) = leaving(&reach, ends, steps);
            if first <= last {
                graph.window_arcs.values.extend(times.at(first)..=times.at(last));
            }
        }
        graph.window_arcs.close();
    }
    Ok(graph)
}
