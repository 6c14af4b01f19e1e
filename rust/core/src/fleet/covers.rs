//! For sets of lines, the *covers* that run each with the unit types of one side alone.
//!
//! A plan gives each line to one of the two [sides](super::sides), so it is two such covers. Only
//! covers that can be part of a plan within some *reach* of the best, at one of a few prices, are
//! kept.

use std::array::from_fn;
use std::ops::Range;

use super::catalogue::Catalogue;
use super::frontier::Frontier;
use super::sides::{Grid, Scale};
use super::values::{PRICES, Values, any_within, greater, lesser, minus, most_above, plus};
use super::variables::Cluster;
use crate::{NONE, Result, Stop};

/// Sorting and pricing a cell takes as long as so many steps.
const STEPS_OF_A_CELL: usize = 12;

/// The units that some lines take, and the least that they cost with them.
#[derive(Clone, Copy)]
pub(super) struct Cover {
    pub cell: u32,
    /// At most what it is above the least for its lines, at any of the prices.
    excess: f32,
    pub cost: f64,
}

/// The clusters of one side on one set of lines.
struct Block<'a> {
    lines: usize,
    options: Vec<(Cover, Values)>,
    /// By cover.
    clusters: Vec<&'a Cluster>,
    least: Values,
}

/// One side's clusters. The cells of its `grid` can be added, since it has room for the sum.
pub(super) struct Side<'a> {
    pub grid: Grid,
    /// By first line.
    blocks: Vec<Vec<Block<'a>>>,
    /// By axis of the grid: the most that any fleet has, and the prices of one part of a unit.
    axes: Vec<(usize, Values)>,
    /// By set of lines.
    pub least: Vec<Values>,
}

/// By set of lines, its covers, from the least excess up.
pub(super) struct Covers {
    options: Vec<Cover>,
    ranges: Vec<Range<u32>>,
    /// The steps that finding them took.
    pub work: usize,
}

impl Covers {
    pub fn of(&self, lines: usize) -> &[Cover] {
        let Range { start, end } = self.ranges[lines];
        &self.options[start as usize..end as usize]
    }
}

impl<'a> Side<'a> {
    /// The `clusters` of these `types`, for fleets of at `most` so many units.
    pub fn new(
        catalogue: &'a Catalogue,
        own: impl Fn(&Cluster) -> bool,
        types: &[usize],
        most: &[f64],
        prices: &[&[f64]; PRICES],
        scale: Scale,
    ) -> Option<Self> {
        let fits = |units: &[f64]| units.iter().zip(most).all(|(units, most)| *units < most + 1e-6);
        let usable = |cluster: &&Cluster| own(cluster) && fits(&cluster.usage);
        let mut room = most.to_vec();
        for cluster in catalogue.groups.iter().flat_map(|group| &group.clusters).filter(usable) {
            types.iter().for_each(|&at| room[at] = room[at].max(most[at] + cluster.usage[at]));
        }
        let grid = Grid::new(types, &vec![0.0; most.len()], &room, scale)?;
        let axis = |&unit: &usize| {
            (scale.count(most[unit]), from_fn(|at| prices[at][unit] / scale.parts as f64))
        };
        let axes = types.iter().map(axis).collect();
        let mut side = Self { grid, blocks: Vec::new(), axes, least: Vec::new() };
        let mut blocks: Vec<Vec<Block>> = (0..catalogue.lines()).map(|_| Vec::new()).collect();
        for group in &catalogue.groups {
            let lines = group.lines as usize;
            let mut block = Block {
                lines,
                options: Vec::new(),
                clusters: Vec::new(),
                least: [f64::INFINITY; PRICES],
            };
            for cluster in group.clusters.iter().filter(usable) {
                let cell = side.grid.cell(&cluster.usage)? as u32;
                let values = side.values(cell, cluster.cost);
                block.least = lesser(&block.least, &values);
                block.options.push((Cover { cell, excess: 0.0, cost: cluster.cost }, values));
                block.clusters.push(cluster);
            }
            if !block.options.is_empty() {
                blocks[lines.trailing_zeros() as usize].push(block);
            }
        }
        side.blocks = blocks;
        side.least = side.least_by_set();
        Some(side)
    }

    /// Infinite where the cell has more units than any fleet.
    #[inline]
    fn values(&self, cell: u32, cost: f64) -> Values {
        let mut values = [cost; PRICES];
        for (amount, (most, prices)) in self.grid.amounts(cell).zip(&self.axes) {
            if amount > *most {
                return [f64::INFINITY; PRICES];
            }
            values = from_fn(|at| values[at] + amount as f64 * prices[at]);
        }
        values
    }

    /// The blocks that can take the first of these lines.
    fn first_of(&self, lines: usize) -> impl Iterator<Item = &Block<'a>> {
        let blocks = self.blocks[lines.trailing_zeros() as usize].iter();
        blocks.filter(move |block| block.lines & !lines == 0)
    }

    /// The sets that are `wanted`, each with the limits on its covers, and all that their covers
    /// are made from. The larger sets come first.
    fn needed(&self, wanted: impl Iterator<Item = (usize, Values)>) -> Vec<(usize, Values)> {
        let mut place = vec![NONE; self.least.len()];
        let mut all_limits: Vec<Values> = Vec::new();
        for (lines, limits) in wanted {
            place[lines] = all_limits.len() as u32;
            all_limits.push(limits);
        }
        let mut needed = Vec::new();
        for lines in (1..self.least.len()).rev() {
            let Some(&limits) = all_limits.get(place[lines] as usize) else { continue };
            needed.push((lines, limits));
            for block in self.first_of(lines) {
                let left = lines ^ block.lines;
                let limits = minus(&limits, &block.least);
                if let Some(known) = all_limits.get_mut(place[left] as usize) {
                    *known = greater(known, &limits);
                } else if any_within(&self.least[left], &limits) {
                    place[left] = all_limits.len() as u32;
                    all_limits.push(limits);
                }
            }
        }
        needed
    }

    /// The covers of the `wanted` sets that are within their limits at any of the prices. `None` if
    /// that takes more than `budget` steps.
    pub fn covers(
        &self,
        wanted: impl Iterator<Item = (usize, Values)>,
        budget: usize,
        stop: &Stop,
    ) -> Result<Option<Covers>> {
        let mut covers = Covers {
            options: vec![Cover { cell: 0, excess: 0.0, cost: 0.0 }],
            ranges: vec![0..0; self.least.len()],
            work: 0,
        };
        covers.ranges[0] = 0..1;
        let mut frontier = Frontier::new(&self.grid);
        for (lines, limits) in self.needed(wanted).into_iter().rev() {
            stop.check()?;
            covers.work += self.combine(&covers, lines, &limits, &mut frontier);
            let start = covers.options.len();
            let offered = frontier.drain(|cell, cost| {
                let values = self.values(cell, cost);
                if any_within(&values, &limits) {
                    let excess = (-most_above(&self.least[lines], &values) as f32).next_down();
                    covers.options.push(Cover { cell, excess, cost });
                }
            });
            covers.options[start..].sort_unstable_by(|a, b| a.excess.total_cmp(&b.excess));
            covers.ranges[lines] = start as u32..covers.options.len() as u32;
            covers.work += STEPS_OF_A_CELL * offered;
            if covers.work > budget {
                return Ok(None);
            }
        }
        Ok(Some(covers))
    }

    /// The clusters of which a cover for these lines was made.
    pub fn trace(&self, covers: &Covers, mut lines: usize, mut option: Cover) -> Vec<&'a Cluster> {
        let mut clusters = Vec::new();
        while lines != 0 {
            let parts_of = |block: &Block<'a>| {
                let rests = covers.of(lines ^ block.lines);
                block.options.iter().zip(&block.clusters).find_map(|((first, _), &cluster)| {
                    let adds_up = |rest: &&Cover| {
                        first.cell + rest.cell == option.cell
                            && first.cost + rest.cost == option.cost
                    };
                    rests.iter().find(adds_up).map(|&rest| (cluster, rest))
                })
            };
            let parts = self.first_of(lines).find_map(parts_of);
            let (cluster, rest) = parts.expect("every way was made of a cluster and a rest");
            clusters.push(cluster);
            lines ^= cluster.lines as usize;
            option = rest;
        }
        clusters
    }

    /// Joins each cluster of the first line to each cover for the lines left. Returns the steps.
    fn combine(
        &self,
        covers: &Covers,
        lines: usize,
        limits: &Values,
        frontier: &mut Frontier,
    ) -> usize {
        let mut work = 0;
        for block in self.first_of(lines) {
            let left = lines ^ block.lines;
            let rests = covers.of(left);
            if rests.is_empty() {
                continue;
            }
            let limits = minus(limits, &self.least[left]);
            work += 2;
            if !any_within(&block.least, &limits) {
                continue;
            }
            work += 2 * block.options.len();
            for (option, values) in &block.options {
                let room = most_above(&limits, values);
                for rest in rests.iter().take_while(|rest| f64::from(rest.excess) <= room) {
                    frontier.offer(option.cell + rest.cell, option.cost + rest.cost);
                    work += 1;
                }
            }
        }
        work
    }

    fn least_by_set(&self) -> Vec<Values> {
        let mut least = Vec::with_capacity(1 << self.blocks.len());
        least.push([0.0; PRICES]);
        for lines in 1..1 << self.blocks.len() {
            let ways = self.first_of(lines).map(|it| plus(&it.least, &least[lines ^ it.lines]));
            least.push(ways.fold([f64::INFINITY; PRICES], |least, way| lesser(&least, &way)));
        }
        least
    }
}
