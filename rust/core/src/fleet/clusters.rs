//! Lists the clusters of a scenario whose reduced cost is within a reach.

use std::collections::BTreeMap;

use super::patterns::{Pattern, Ring};
use super::tables::Tables;
use super::{EPSILON, Lines, Variables};
use crate::error::require;
use crate::{NONE, Paths, Result, Stop};

/// The search recurses once per shunting move of a cluster; past this it counts as out of budget.
const MAX_MOVES: usize = 200;

/// Clusters, each as its variables, and how complete the list is.
pub struct Listing {
    pub clusters: Paths,
    /// Every plan has at least this reduced cost.
    pub floor: f64,
    /// A plan with a cluster that is not listed, or matched by a listed one, has this much more.
    pub reach: f64,
}

/// Widens the reach, up to `wanted`, while a pass takes under `budget` steps.
///
/// `reduced` is never negative, and infinite for variables that are ruled out. Single lines and
/// pairs are cheap to list and make good plans, so they are also listed beyond the reach.
pub fn clusters(
    variables: &Variables,
    costs: &[f64],
    reduced: &[f64],
    wanted: f64,
    budget: i64,
    stop: &Stop,
) -> Result<Listing> {
    variables.check()?;
    require!(
        costs.len() == variables.len() && reduced.len() == costs.len(),
        "each variable needs its costs"
    );
    let tables = Tables::new(variables, reduced);
    let ring = |line| Ring::new(variables, &tables.reduced, &tables.options, line);
    let rings: Vec<Ring> = (0..variables.lines() as u32).map(ring).collect();
    let crossing = |link: &[u32; 2]| {
        let [from, to] = variables.arcs[link[0] as usize].map(|node| variables.line[node as usize]);
        from != to
    };
    let sizes = if variables.links.iter().any(crossing) { &[Lines::BITS, 2, 1][..] } else { &[1] };
    let (mut found, mut proven) = (BTreeMap::new(), None);
    let mut done: f64 = 0.0;
    for &most_lines in sizes {
        let mut reach = (done * 1.5).max(wanted / 256.0);
        while done < wanted {
            stop.check()?;
            let Some(left) = Search::run(
                &tables,
                &rings,
                costs,
                reach.min(wanted),
                most_lines,
                budget,
                &mut found,
            ) else {
                break;
            };
            done = reach.min(wanted);
            reach *= if left > budget - budget / 64 {
                2.0
            } else if left > budget / 2 {
                1.3
            } else {
                break;
            };
        }
        proven.get_or_insert(done);
    }
    let mut clusters = Paths::default();
    found.values().for_each(|(_, chosen)| clusters.push(chosen));
    Ok(Listing {
        clusters,
        floor: rings.iter().map(|ring| ring.least).sum(),
        reach: proven.unwrap_or(0.0),
    })
}

/// By lines and units used, the least cost and the variables that have it.
type Found = BTreeMap<(Lines, Vec<i64>), (f64, Vec<u32>)>;

struct Search<'a> {
    tables: &'a Tables<'a>,
    costs: &'a [f64],
    /// By event, the patterns that have it, cheapest first.
    having: &'a [Vec<&'a Pattern>],
    event_line: Vec<u32>,
    reach: f64,
    most_lines: u32,
    budget: i64,
    /// Lines up to the cluster's first, which may not join it.
    barred: Lines,
    /// The events that still need a partner, as a list and as flags.
    open: Vec<u32>,
    is_open: Vec<bool>,
    patterns: Vec<&'a Pattern>,
    links: Vec<u32>,
    load: Vec<u32>,
    found: &'a mut Found,
}

impl<'a> Search<'a> {
    /// One pass; returns the budget left if it was complete.
    fn run(
        tables: &Tables,
        rings: &[Ring],
        costs: &[f64],
        reach: f64,
        most_lines: u32,
        mut budget: i64,
        found: &mut Found,
    ) -> Option<i64> {
        let (variables, reach) = (tables.variables, reach + EPSILON);
        let by_line: Vec<Vec<Pattern>> =
            rings.iter().map(|ring| ring.patterns(reach, &mut budget)).collect::<Option<_>>()?;
        let mut having = vec![Vec::new(); tables.links.nodes()];
        for pattern in by_line.iter().flatten() {
            pattern.events.iter().for_each(|&event| having[event as usize].push(pattern));
        }
        let mut search = Search {
            tables,
            costs,
            having: &having,
            event_line: (0..having.len())
                .map(|event| variables.line[event / variables.compositions()])
                .collect(),
            reach,
            most_lines,
            budget,
            barred: 0,
            open: Vec::new(),
            is_open: vec![false; having.len()],
            patterns: Vec::new(),
            links: Vec::new(),
            load: vec![0; variables.arcs.len()],
            found,
        };
        for (line, patterns) in by_line.iter().enumerate() {
            search.barred |= 1 << line;
            patterns
                .iter()
                .try_for_each(|pattern| search.join(pattern, NONE, 1 << line, pattern.reduced))?;
        }
        Some(search.budget)
    }

    /// Adds a line's pattern, whose event `met` already has its partner.
    fn join(&mut self, pattern: &'a Pattern, met: u32, lines: Lines, reduced: f64) -> Option<()> {
        let before = self.open.len();
        self.open.extend(pattern.events.iter().filter(|&&event| event != met));
        self.open[before..].iter().for_each(|&event| self.is_open[event as usize] = true);
        self.patterns.push(pattern);
        self.grow(lines, reduced)?;
        self.patterns.pop();
        self.open.drain(before..).for_each(|event| self.is_open[event as usize] = false);
        Some(())
    }

    /// The patterns that may join the cluster with this event.
    fn newcomers(&self, event: u32, lines: Lines) -> &'a [&'a Pattern] {
        let closed = lines.count_ones() >= self.most_lines
            || (lines | self.barred) >> self.event_line[event as usize] & 1 == 1;
        if closed { &[] } else { &self.having[event as usize] }
    }

    /// Finds a partner for the open event whose cheapest partner is dearest.
    fn grow(&mut self, lines: Lines, reduced: f64) -> Option<()> {
        let tables = self.tables;
        let mut hardest = (-1.0, NONE);
        for &event in self.open.iter().rev().filter(|&&event| self.is_open[event as usize]) {
            let price = |&(link, other): &(u32, u32)| {
                let newcomer = || {
                    self.newcomers(other, lines)
                        .first()
                        .map_or(f64::INFINITY, |first| first.reduced)
                };
                tables.reduced[link as usize]
                    + if self.is_open[other as usize] { 0.0 } else { newcomer() }
            };
            let least = tables.links.of(event).iter().map(price).fold(f64::INFINITY, f64::min);
            self.budget -= 1;
            if reduced + least > self.reach {
                return Some(());
            } else if least > hardest.0 {
                hardest = (least, event);
            }
        }
        (self.budget > 0 && self.links.len() < MAX_MOVES).then_some(())?;
        let event = hardest.1;
        if event == NONE {
            return self.record(reduced);
        }
        self.is_open[event as usize] = false;
        for &(link, other) in tables.links.of(event) {
            let reduced = reduced + tables.reduced[link as usize];
            self.links.push(link);
            if self.is_open[other as usize] && reduced <= self.reach {
                self.is_open[other as usize] = false;
                self.grow(lines, reduced)?;
                self.is_open[other as usize] = true;
            }
            let (reach, wider) = (self.reach, lines | 1 << self.event_line[other as usize]);
            for pattern in
                self.newcomers(other, lines).iter().take_while(|p| reduced + p.reduced <= reach)
            {
                self.join(pattern, other, wider, reduced + pattern.reduced)?;
            }
            self.links.pop();
        }
        self.is_open[event as usize] = true;
        Some(())
    }

    /// Gives a closed cluster its circulations, and keeps it if it is the best of its kind.
    fn record(&mut self, mut reduced: f64) -> Option<()> {
        let variables = self.tables.variables;
        let mut chosen: Vec<u32> =
            self.patterns.iter().flat_map(|p| &p.changes).chain(&self.links).copied().collect();
        let carriers = chosen.len();
        self.budget -= 10;
        for unit in (0..variables.types).filter(|_| !variables.circulations.is_empty()) {
            for &variable in &chosen[..carriers] {
                let (arc, counts) = variables.load(variable);
                self.load[arc] = counts[unit];
            }
            let mut best = None;
            self.circulate(unit, self.reach - reduced, &mut Vec::new(), &mut best);
            chosen[..carriers]
                .iter()
                .for_each(|&variable| self.load[variables.load(variable).0] = 0);
            (self.budget > 0).then_some(())?;
            let Some((_, cost, circulations)) = best.filter(|best| reduced + best.1 <= self.reach)
            else {
                return Some(());
            };
            reduced += cost;
            chosen.extend(circulations);
        }
        let (lines, cost, usage) = variables.total(&chosen, self.costs);
        let key = (lines, usage.iter().map(|units| (units / EPSILON).round() as i64).collect());
        let kept = self.found.entry(key).or_insert((f64::INFINITY, Vec::new()));
        if cost < kept.0 {
            *kept = (cost, chosen);
        }
        Some(())
    }

    /// Splits one type's load into circulations: first through the shunting arcs, then whole rings.
    /// `best` keeps the split with the fewest units, as (units, reduced cost, variables).
    fn circulate(
        &mut self,
        unit: usize,
        room: f64,
        taken: &mut Vec<u32>,
        best: &mut Option<(f64, f64, Vec<u32>)>,
    ) {
        let (tables, variables) = (self.tables, self.tables.variables);
        self.budget -= 2;
        if room < 0.0 || self.budget <= 0 {
            return;
        }
        let Some(arc) =
            self.links.iter().map(|&link| variables.load(link).0).find(|&arc| self.load[arc] > 0)
        else {
            let mut all = taken.clone();
            for node in self.patterns.iter().map(|pattern| variables.load(pattern.changes[0]).0) {
                let ring = variables
                    .circulation(tables.ring[variables.line[node] as usize] as usize, unit);
                all.extend(std::iter::repeat_n(ring as u32, self.load[node] as usize));
            }
            let units = all
                .iter()
                .map(|&variable| variables.usage[variable as usize * variables.types + unit])
                .sum();
            if best.as_ref().is_none_or(|best| units < best.0) {
                *best = Some((
                    units,
                    all.iter().map(|&variable| tables.reduced[variable as usize]).sum(),
                    all,
                ));
            }
            return;
        };
        for &circuit in tables.through.of(arc as u32) {
            let (arcs, variable) = (
                variables.circulations.get(circuit as usize),
                variables.circulation(circuit as usize, unit),
            );
            if arcs.iter().all(|&arc| self.load[arc as usize] > 0) {
                arcs.iter().for_each(|&arc| self.load[arc as usize] -= 1);
                taken.push(variable as u32);
                self.circulate(unit, room - tables.reduced[variable], taken, best);
                taken.pop();
                arcs.iter().for_each(|&arc| self.load[arc as usize] += 1);
            }
        }
    }
}
