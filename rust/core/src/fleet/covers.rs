//! For every set of lines, the *covers* that run it with the unit types of one side alone.
//!
//! A plan gives each line to one of the two [sides](super::sides), so it is two such covers. Only
//! covers that can be part of a plan within some *reach* of the best, at one of a few prices, are
//! kept.

use std::array::from_fn;
use std::ops::Range;

use super::catalogue::Catalogue;
use super::dot;
use super::sides::Grid;
use super::variables::Cluster;

/// How many sets of prices evaluate the covers.
pub(super) const PRICES: usize = 8;
/// A cost plus the units at each set of prices.
pub(super) type Values = [f64; PRICES];

fn plus(one: &Values, other: &Values) -> Values {
    from_fn(|at| one[at] + other[at])
}

fn lesser(one: &Values, other: &Values) -> Values {
    from_fn(|at| if other[at] < one[at] { other[at] } else { one[at] })
}

fn any_within(values: &Values, limits: &Values) -> bool {
    values.iter().zip(limits).fold(false, |any, (value, limit)| any | (value <= limit))
}

/// The units that some lines take, and the least that they cost with them.
#[derive(Clone, Copy)]
pub(super) struct Cover {
    pub cell: u32,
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
    /// By cell, its units at each set of prices; infinite where they are more than any fleet has.
    priced: Vec<Values>,
    /// By set of lines.
    pub least: Vec<Values>,
}

/// By set of lines, its covers.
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
    ) -> Option<Self> {
        let fits = |units: &[f64]| units.iter().zip(most).all(|(units, most)| *units < most + 0.5);
        let usable = |cluster: &&Cluster| own(cluster) && fits(&cluster.usage);
        let mut room = most.to_vec();
        for cluster in catalogue.groups.iter().flat_map(|group| &group.clusters).filter(usable) {
            types.iter().for_each(|&at| room[at] = room[at].max(most[at] + cluster.usage[at]));
        }
        let grid = Grid::new(types, &vec![0.0; most.len()], &room)?;
        let price = |cell| match grid.units(cell, most.len()) {
            units if fits(&units) => from_fn(|at| dot(prices[at], &units)),
            _ => [f64::INFINITY; PRICES],
        };
        let priced: Vec<Values> = (0..grid.cells).map(price).collect();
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
                let cell = grid.cell(&cluster.usage)?;
                let values = priced[cell].map(|units| units + cluster.cost);
                block.least = lesser(&block.least, &values);
                block.options.push((Cover { cell: cell as u32, cost: cluster.cost }, values));
                block.clusters.push(cluster);
            }
            if !block.options.is_empty() {
                blocks[lines.trailing_zeros() as usize].push(block);
            }
        }
        let least = least_by_set(&[&blocks]);
        Some(Self { grid, blocks, priced, least })
    }

    /// By set of lines, the least that it takes with the types of both sides.
    pub fn least_of_both(sides: &[Self; 2]) -> Vec<Values> {
        least_by_set(&[&sides[0].blocks, &sides[1].blocks])
    }

    /// The covers that leave a whole plan within `reach` of the least, by `both` sides' values.
    /// `None` if that takes more than `budget` steps.
    pub fn covers(&self, both: &[Values], reach: f64, budget: usize) -> Option<Covers> {
        let all = both.len() - 1;
        let mut covers = Covers {
            options: vec![Cover { cell: 0, cost: 0.0 }],
            ranges: vec![0..0; all + 1],
            work: 0,
        };
        covers.ranges[0] = 0..1;
        let mut cheapest = vec![f64::INFINITY; self.grid.cells];
        let mut touched = Vec::new();
        for lines in 1..=all {
            let limits: Values = from_fn(|at| both[all][at] + reach - both[all ^ lines][at]);
            if !any_within(&self.least[lines], &limits) {
                continue;
            }
            covers.work += self.combine(&covers, lines, &limits, &mut cheapest, &mut touched);
            let start = covers.options.len() as u32;
            for cell in touched.drain(..) {
                let cost = std::mem::replace(&mut cheapest[cell as usize], f64::INFINITY);
                if any_within(&self.priced[cell as usize].map(|units| units + cost), &limits) {
                    covers.options.push(Cover { cell, cost });
                }
            }
            covers.ranges[lines] = start..covers.options.len() as u32;
            if covers.work > budget {
                return None;
            }
        }
        Some(covers)
    }

    /// The clusters of which a cover for these lines was made.
    pub fn trace(&self, covers: &Covers, mut lines: usize, mut option: Cover) -> Vec<&'a Cluster> {
        let mut clusters = Vec::new();
        while lines != 0 {
            let blocks = self.blocks[lines.trailing_zeros() as usize].iter();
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
            let parts = blocks.filter(|block| block.lines & !lines == 0).find_map(parts_of);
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
        cheapest: &mut [f64],
        touched: &mut Vec<u32>,
    ) -> usize {
        let mut work = 0;
        let blocks = self.blocks[lines.trailing_zeros() as usize].iter();
        for block in blocks.filter(|block| block.lines & !lines == 0) {
            let left = lines ^ block.lines;
            let rests = covers.of(left);
            if rests.is_empty() {
                continue;
            }
            work += block.options.len();
            for (option, values) in &block.options {
                if !any_within(&plus(values, &self.least[left]), limits) {
                    continue;
                }
                work += rests.len();
                for rest in rests {
                    let cell = option.cell + rest.cell;
                    let known = &mut cheapest[cell as usize];
                    if *known == f64::INFINITY {
                        touched.push(cell);
                    }
                    let cost = option.cost + rest.cost;
                    *known = if cost < *known { cost } else { *known };
                }
            }
        }
        work
    }
}

fn least_by_set(sides: &[&Vec<Vec<Block>>]) -> Vec<Values> {
    let mut least = vec![[f64::INFINITY; PRICES]; 1 << sides[0].len()];
    least[0] = [0.0; PRICES];
    for lines in 1..least.len() {
        let blocks = sides.iter().flat_map(|blocks| &blocks[lines.trailing_zeros() as usize]);
        for block in blocks.filter(|block| block.lines & !lines == 0) {
            least[lines] = lesser(&least[lines], &plus(&block.least, &least[lines ^ block.lines]));
        }
    }
    least
}
