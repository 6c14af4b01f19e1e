//! One pass of the search for clusters: from each pattern, it gives every shunted part a partner.

use std::collections::BTreeMap;

use super::patterns::{Pattern, Ring};
use super::tables::{Partner, Tables};
use super::variables::Cluster;
use super::{EPSILON, Lines, quantised};
use crate::{NONE, Stop};

/// The search recurses once per shunting move of a cluster; past this it counts as out of budget.
const MAX_MOVES: usize = 200;

/// By lines and units used, the cheapest cluster.
pub(super) type Found = BTreeMap<(Lines, Vec<i64>), Cluster>;

#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub reach: f64,
    pub most_lines: u32,
    pub budget: i64,
}

/// One unit type's load, split into circulations.
struct Split {
    units: f64,
    reduced: f64,
    variables: Vec<u32>,
}

/// Its methods return `None` once the budget has run out, or it is to stop.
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
    /// The cluster so far.
    patterns: Vec<&'a Pattern>,
    shunts: Vec<u32>,
    /// By arc, the units that are not yet in a circulation.
    load: Vec<u32>,
    found: &'a mut Found,
    stop: &'a Stop,
}

/// Adds the clusters within the pass's reach; returns the budget left if that was enough.
pub(super) fn search(
    tables: &Tables,
    rings: &[Ring],
    costs: &[f64],
    pass: Pass,
    found: &mut Found,
    stop: &Stop,
) -> Option<i64> {
    let variables = tables.variables;
    let reach = pass.reach + EPSILON;
    let mut budget = pass.budget;
    let by_line: Vec<Vec<Pattern>> =
        rings.iter().map(|ring| ring.patterns(reach, &mut budget)).collect::<Option<_>>()?;
    let events = tables.partners.nodes();
    let mut having = vec![Vec::new(); events];
    for pattern in by_line.iter().flatten() {
        pattern.events.iter().for_each(|&event| having[event as usize].push(pattern));
    }
    let compositions = variables.compositions();
    let mut search = Search {
        tables,
        costs,
        having: &having,
        event_line: (0..events).map(|event| variables.line[event / compositions]).collect(),
        reach,
        most_lines: pass.most_lines,
        budget,
        barred: 0,
        open: Vec::new(),
        is_open: vec![false; events],
        patterns: Vec::new(),
        shunts: Vec::new(),
        load: vec![0; variables.arcs.len()],
        found,
        stop,
    };
    for (line, patterns) in by_line.iter().enumerate() {
        search.barred |= 1 << line;
        for pattern in patterns {
            search.join(pattern, NONE, 1 << line, pattern.reduced)?;
        }
    }
    Some(search.budget)
}

impl<'a> Search<'a> {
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
        let full = lines.count_ones() >= self.most_lines;
        let taken = || (lines | self.barred) >> self.event_line[event as usize] & 1 == 1;
        if full || taken() { &[] } else { &self.having[event as usize] }
    }

    /// The least reduced cost that a partner for the event adds.
    fn cheapest_partner(&self, event: u32, lines: Lines) -> f64 {
        let price = |partner: &Partner| {
            let shunt = self.tables.reduced[partner.shunt as usize];
            if self.is_open[partner.event as usize] {
                return shunt;
            }
            let newcomer = self.newcomers(partner.event, lines).first();
            newcomer.map_or(f64::INFINITY, |pattern| shunt + pattern.reduced)
        };
        self.tables.partners.of(event).iter().map(price).fold(f64::INFINITY, f64::min)
    }

    /// Finds a partner for the open event whose cheapest partner is dearest.
    fn grow(&mut self, lines: Lines, reduced: f64) -> Option<()> {
        let mut hardest = NONE;
        let mut dearest = -1.0;
        for &event in self.open.iter().rev().filter(|&&event| self.is_open[event as usize]) {
            let least = self.cheapest_partner(event, lines);
            self.budget -= 1;
            if reduced + least > self.reach {
                return Some(());
            } else if least > dearest {
                hardest = event;
                dearest = least;
            }
        }
        if self.budget <= 0 || self.shunts.len() >= MAX_MOVES || self.stop.check().is_err() {
            return None;
        } else if hardest == NONE {
            return self.record(reduced);
        }
        self.is_open[hardest as usize] = false;
        for &partner in self.tables.partners.of(hardest) {
            self.shunts.push(partner.shunt);
            self.meet(partner.event, lines, reduced + self.tables.reduced[partner.shunt as usize])?;
            self.shunts.pop();
        }
        self.is_open[hardest as usize] = true;
        Some(())
    }

    /// Goes on with the event at a shunt's other end: one of the cluster's own, or a newcomer's.
    #[inline(always)]
    fn meet(&mut self, event: u32, lines: Lines, reduced: f64) -> Option<()> {
        if self.is_open[event as usize] && reduced <= self.reach {
            self.is_open[event as usize] = false;
            self.grow(lines, reduced)?;
            self.is_open[event as usize] = true;
        }
        let wider = lines | 1 << self.event_line[event as usize];
        for pattern in self.newcomers(event, lines) {
            if reduced + pattern.reduced > self.reach {
                break;
            }
            self.join(pattern, event, wider, reduced + pattern.reduced)?;
        }
        Some(())
    }

    /// Gives a closed cluster its circulations, and keeps it if it is the best of its kind.
    fn record(&mut self, mut reduced: f64) -> Option<()> {
        let variables = self.tables.variables;
        let changes = self.patterns.iter().flat_map(|pattern| &pattern.changes);
        let mut chosen: Vec<u32> = changes.chain(&self.shunts).copied().collect();
        let carriers = chosen.len();
        self.budget -= 10;
        let circulating_types = if variables.circulations.is_empty() { 0 } else { variables.types };
        for unit in 0..circulating_types {
            let split = self.best_split(&chosen[..carriers], unit, self.reach - reduced);
            if self.budget <= 0 {
                return None;
            }
            let Some(split) = split.filter(|split| reduced + split.reduced <= self.reach) else {
                return Some(());
            };
            reduced += split.reduced;
            chosen.extend(split.variables);
        }
        let cluster = variables.cluster(chosen, self.costs);
        let kind = (cluster.lines, cluster.usage.iter().map(quantised).collect());
        if self.found.get(&kind).is_none_or(|known| cluster.cost < known.cost) {
            self.found.insert(kind, cluster);
        }
        Some(())
    }

    /// The split of this type's load that takes the fewest units, among those within `room`.
    fn best_split(&mut self, carriers: &[u32], unit: usize, room: f64) -> Option<Split> {
        let variables = self.tables.variables;
        for load in carriers.iter().map(|&variable| variables.load(variable)) {
            self.load[load.arc] = load.units[unit];
        }
        let mut best = None;
        self.circulate(unit, room, &mut Vec::new(), &mut best);
        for &variable in carriers {
            self.load[variables.load(variable).arc] = 0;
        }
        best
    }

    /// Splits the load into circulations: first through the shunting arcs, then whole rings.
    fn circulate(
        &mut self,
        unit: usize,
        room: f64,
        taken: &mut Vec<u32>,
        best: &mut Option<Split>,
    ) {
        let tables = self.tables;
        let variables = tables.variables;
        self.budget -= 2;
        if room < 0.0 || self.budget <= 0 {
            return;
        }
        let mut shunting = self.shunts.iter().map(|&shunt| variables.load(shunt).arc);
        let Some(loaded) = shunting.find(|&arc| self.load[arc] > 0) else {
            let split = self.with_rings(unit, taken.clone());
            if best.as_ref().is_none_or(|best| split.units < best.units) {
                *best = Some(split);
            }
            return;
        };
        for &circuit in tables.through.of(loaded as u32) {
            let arcs = variables.circulations.get(circuit as usize);
            let variable = variables.circulation(circuit as usize, unit);
            if arcs.iter().all(|&arc| self.load[arc as usize] > 0) {
                arcs.iter().for_each(|&arc| self.load[arc as usize] -= 1);
                taken.push(variable as u32);
                self.circulate(unit, room - tables.reduced[variable], taken, best);
                taken.pop();
                arcs.iter().for_each(|&arc| self.load[arc as usize] += 1);
            }
        }
    }

    /// With the shunting arcs done, what is left on a line goes round its ring.
    fn with_rings(&self, unit: usize, mut taken: Vec<u32>) -> Split {
        let tables = self.tables;
        let variables = tables.variables;
        for pattern in &self.patterns {
            let node = variables.load(pattern.changes[0]).arc;
            let ring = tables.ring[variables.line[node] as usize];
            let variable = variables.circulation(ring as usize, unit) as u32;
            taken.extend(std::iter::repeat_n(variable, self.load[node] as usize));
        }
        let units = |&variable: &u32| variables.usage[variable as usize * variables.types + unit];
        Split {
            units: taken.iter().map(units).sum(),
            reduced: taken.iter().map(|&variable| tables.reduced[variable as usize]).sum(),
            variables: taken,
        }
    }
}
