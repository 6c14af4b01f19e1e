//! The simulated annealing of rotations.

use pyo3::prelude::*;
use railgraph_core::NONE;
use railgraph_core::rotations::Run;
use railgraph_core::rotations::annealing::{
    Aim, Chain, Charger, ConnectionRule, Costs, Depot, Found, Lengths, Pool, Resource, Room, Rules,
    Station, Step, Trip,
};

use crate::arrays::{In, Table, records, table};
use crate::resource_paths::extensions_of;
use crate::rotations::{empty_runs_of, runs_of};
use crate::run::{deadline, run};

#[pyclass(module = "railgraph._native", frozen)]
pub struct Annealing(Rules);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ResourceIn<'py> {
    limit: f64,
    per_second: f64,
    per_metre: f64,
    empty_runs: Table<'py>,
    trips: Table<'py>,
    regains: Vec<f64>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct PoolIn<'py> {
    empty_runs: Table<'py>,
    turnarounds: In<'py, u32>,
    resources: Vec<ResourceIn<'py>>,
    makes_visits: bool,
    group: Option<u32>,
    length: u32,
    barred_depots: Vec<u32>,
    unit_price: i64,
    metre_price: i64,
}

/// The fields of [`Rules`].
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct RulesIn<'py> {
    trips: Table<'py>,
    pools: Vec<PoolIn<'py>>,
    most_units: Vec<Option<u32>>,
    depots: Table<'py>,
    chargers: Table<'py>,
    stations: Table<'py>,
    connection_rules: Table<'py>,
    ties: Vec<[u32; 2]>,
    period: u32,
    max_wait: Option<u32>,
    turns_around_empty_runs: bool,
    coupling_time: u32,
    uncoupling_time: u32,
    coupling_price: Option<i64>,
    fleet: Option<u32>,
    has_spare_units: bool,
    seeks_regularity: bool,
    mean_delay: Option<f64>,
    allowance: Option<[i64; 2]>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ChainIn<'py> {
    start: Table<'py>,
    seed: u64,
    length: u64,
    temperature: f64,
}

/// The steps, whether they are valid, their irregular connections, and all costs as they count.
type FoundOut<'py> = (Table<'py>, bool, i64, Costs);

fn resource_of(resource: &ResourceIn<'_>) -> PyResult<Resource> {
    Ok(Resource {
        limit: resource.limit,
        per_second: resource.per_second,
        per_metre: resource.per_metre,
        empty_runs: extensions_of(&resource.empty_runs)?,
        trips: extensions_of(&resource.trips)?,
        regains: resource.regains.clone(),
    })
}

fn pool_of(pool: &PoolIn<'_>) -> PyResult<Pool> {
    Ok(Pool {
        empty_runs: empty_runs_of(&pool.empty_runs)?,
        turnarounds: pool.turnarounds.as_slice()?.to_vec(),
        resources: pool.resources.iter().map(resource_of).collect::<PyResult<_>>()?,
        makes_visits: pool.makes_visits,
        group: pool.group,
        length: pool.length,
        barred_depots: pool.barred_depots.clone(),
        unit_price: pool.unit_price,
        metre_price: pool.metre_price,
    })
}

fn trips_of(trips: &Table<'_>) -> PyResult<Vec<Trip>> {
    let kinds = records!(trips, |first_service: u32,
                                 last_service: u32,
                                 slot_pool: u32,
                                 keeps_formation: bool| (
        [first_service, last_service],
        slot_pool,
        keeps_formation
    ));
    let trip = |(run, (services, pool, keeps_formation)): (Run, _)| Trip {
        run,
        visit_for: (run.least == 0).then_some(pool),
        services,
        keeps_formation,
    };
    Ok(runs_of(trips)?.into_iter().zip(kinds).map(trip).collect())
}

fn stations_of(stations: &Table<'_>) -> PyResult<Vec<Station>> {
    Ok(records!(stations, |places: u32, length: u32, max_wait: u32, bans_coupling: bool| {
        let max_wait = (max_wait != NONE).then_some(max_wait);
        Station { room: Room { places, length }, max_wait, bans_coupling }
    }))
}

fn steps_of(steps: &Table<'_>) -> PyResult<Vec<Step>> {
    Ok(records!(steps, |trip: u32,
                        next: u32,
                        depot: u32,
                        is_late: bool,
                        charger: u32,
                        pool: u32| {
        Step { trip, next, depot, is_late, charger, pool }
    }))
}

#[pymethods]
impl Annealing {
    #[new]
    fn new(given: RulesIn<'_>) -> PyResult<Self> {
        let connection_rules = records!(
            &given.connection_rules,
            |start: u32, end: u32, forbidden: bool, required: u32, earlier: u32| {
                ConnectionRule { from: start, to: end, forbidden, required, earlier }
            }
        );
        let depots = records!(&given.depots, |station: u32, places: u32, length: u32| {
            Depot { station, room: Room { places, length } }
        });
        Ok(Self(Rules {
            period: given.period,
            max_wait: given.max_wait,
            trips: trips_of(&given.trips)?,
            pools: given.pools.iter().map(pool_of).collect::<PyResult<_>>()?,
            most_units: given.most_units,
            depots,
            chargers: records!(&given.chargers, |station: u32, places: u32| Charger {
                station,
                places
            }),
            stations: stations_of(&given.stations)?,
            turns_around_empty_runs: given.turns_around_empty_runs,
            coupling_time: given.coupling_time,
            uncoupling_time: given.uncoupling_time,
            coupling_price: given.coupling_price,
            ties: given.ties,
            connection_rules,
            fleet: given.fleet,
            has_spare_units: given.has_spare_units,
            seeks_regularity: given.seeks_regularity,
            mean_delay: given.mean_delay,
            allowance: given.allowance,
        }))
    }

    fn improve<'py>(
        &self,
        py: Python<'py>,
        chains: Vec<ChainIn<'py>>,
        seconds: f64,
    ) -> PyResult<Vec<FoundOut<'py>>> {
        let chain = |chain: &ChainIn<'py>| {
            Ok(Chain {
                start: steps_of(&chain.start)?,
                seed: chain.seed,
                length: chain.length,
                temperature: chain.temperature,
            })
        };
        let chains: Vec<Chain> = chains.iter().map(chain).collect::<PyResult<_>>()?;
        let found = run(py, 0, |stop| self.0.improve(&chains, deadline(seconds), stop))?;
        found.into_iter().map(|found| self.out(py, found)).collect()
    }

    fn with_lengths<'py>(
        &self,
        py: Python<'py>,
        start: Table<'py>,
        aim: &str,
        most_units: Option<u32>,
        seed: u64,
        seconds: f64,
    ) -> PyResult<FoundOut<'py>> {
        let start = steps_of(&start)?;
        let aim = match aim {
            "cut" => Aim::Cut,
            "join" => Aim::Join,
            _ => Aim::Limit,
        };
        let lengths = Lengths { aim, most_units, seed };
        let found =
            run(py, 0, |stop| self.0.with_lengths(&start, lengths, deadline(seconds), stop))?;
        self.out(py, found)
    }
}

impl Annealing {
    fn out<'py>(&self, py: Python<'py>, found: Found) -> PyResult<FoundOut<'py>> {
        let Found { steps, is_valid, costs } = found;
        let [_, _, irregular, ..] = costs;
        let steps = table!(py, steps, trip, next, depot, is_late, charger, pool);
        Ok((steps, is_valid, irregular, self.0.ranked(costs)))
    }
}
