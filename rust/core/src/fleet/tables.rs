//! A scenario's variables, indexed for the search for clusters.

use super::Variables;
use crate::NONE;
use crate::adjacency::Adjacency;

/// What every pass shares.
pub(super) struct Tables<'a> {
    pub variables: &'a Variables,
    pub reduced: Vec<f64>,
    pub options: Adjacency,
    /// By event, its links as (variable, the event at the other end).
    pub links: Adjacency<(u32, u32)>,
    /// By arc, the circulations through it.
    pub through: Adjacency,
    /// By line, the circulation that is its whole ring.
    pub ring: Vec<u32>,
}

impl<'a> Tables<'a> {
    pub fn new(variables: &'a Variables, reduced: &[f64]) -> Self {
        let Variables { line, arcs, changes, circulations, types, .. } = variables;
        let (width, events) =
            (variables.compositions() as u32, line.len() * variables.compositions());
        let usable = |variable: u32| reduced[variable as usize].is_finite();
        let arrivals = (0..).zip(changes).filter(|&(at, _)| usable(at));
        let options = Adjacency::new(
            events,
            arrivals.map(|(at, change)| (change[0] * width + change[1], at)),
        );
        let ends = (changes.len() as u32..)
            .zip(&variables.links)
            .filter(|&(at, _)| usable(at))
            .flat_map(|(at, link)| {
                let [from, to] = arcs[link[0] as usize].map(|node| node * width + link[1]);
                [(from, (at, to)), (to, (at, from))]
            });
        let links = Adjacency::new(events, ends);
        let members = (0..circulations.len())
            .flat_map(|at| circulations.get(at).iter().map(move |&arc| (arc, at as u32)));
        let through = Adjacency::new(arcs.len(), members);
        let mut ring = vec![NONE; variables.lines()];
        for (at, circuit) in (0..)
            .zip(circulations.iter())
            .filter(|(_, c)| c.iter().all(|&arc| (arc as usize) < line.len()))
        {
            ring[line[circuit[0] as usize] as usize] = at;
        }
        // The search meets changes first, then links, and circulations last. Moving reduced cost
        // forward in that order changes no plan's total and prunes sooner.
        let mut reduced = reduced.to_vec();
        let mut toll = vec![0.0; arcs.len() * types];
        for (arc, unit) in
            (0..arcs.len()).rev().flat_map(|arc| (0..*types).map(move |unit| (arc, unit)))
        {
            let payers = through
                .of(arc as u32)
                .iter()
                .map(|&circuit| variables.circulation(circuit as usize, unit));
            toll[arc * types + unit] =
                if circulations.is_empty() { 0.0 } else { lower(&mut reduced, payers) };
        }
        for (variable, cost) in
            reduced[..changes.len() + variables.links.len()].iter_mut().enumerate()
        {
            let (arc, counts) = variables.load(variable as u32);
            *cost += counts
                .iter()
                .zip(&toll[arc * types..])
                .map(|(&n, toll)| f64::from(n) * toll)
                .sum::<f64>();
        }
        let fee = |event| lower(&mut reduced, links.of(event).iter().map(|link| link.0 as usize));
        let fees: Vec<f64> = (0..events as u32).map(fee).collect();
        for (at, change) in changes.iter().enumerate().filter(|(_, change)| change[3] != 0) {
            reduced[at] += fees[(change[0] * width + change[3]) as usize];
        }
        Self { variables, reduced, options, links, through, ring }
    }
}

/// Takes the least of these entries off all of them, and returns it; 0 if none is finite.
fn lower(values: &mut [f64], entries: impl Iterator<Item = usize> + Clone) -> f64 {
    let least = entries.clone().map(|at| values[at]).fold(f64::INFINITY, f64::min);
    let least = if least.is_finite() { least } else { 0.0 };
    entries.for_each(|at| values[at] -= least);
    least
}
