//! All direct and indirect deadhead routes.

use rustc_hash::FxHashMap;

use crate::memory::room_for;
use crate::parallel::both;
use crate::{Error, NONE, Result, Stop};

/// A first service of the day.
#[derive(Clone, Copy, Debug)]
pub struct Service {
    /// Of its origin. Positions are metres in the up direction.
    pub position: f64,
    /// Whether it runs against that direction.
    pub down: bool,
    /// The length of its train.
    pub carriages: u32,
}

/// Where trains spend the night.
#[derive(Clone, Copy, Debug)]
pub struct Depot {
    /// Of its station.
    pub position: f64,
    /// The metres to that station, going up and going down.
    pub exit: [f64; 2],
    /// The longest train that it holds.
    pub carriages: u32,
}

/// Where trains can change direction.
#[derive(Clone, Copy, Debug)]
pub struct Switch {
    /// Of its station.
    pub position: f64,
    /// The metres that turning takes.
    pub turn: f64,
    /// Whether it can send trains up, and down.
    pub turns_to: [bool; 2],
}

/// Routes by service, then depot. A direct one comes first.
#[derive(Debug, Default)]
pub struct Routes {
    /// Each route's service.
    pub service: Vec<u32>,
    /// Its depot.
    pub depot: Vec<u32>,
    /// Its switch, or [`NONE`] if it is direct.
    pub switch: Vec<u32>,
    /// Its length.
    pub metres: Vec<f64>,
}

/// The line as trains of one direction see it: the usable switches are the first so many.
struct View {
    /// 0 for up and 1 for down.
    way: usize,
    /// The switches that turn to this direction, from the rearmost on, with where each is and what
    /// it adds to the positions of a route's two ends.
    switches: Vec<u32>,
    positions: Vec<f64>,
    detours: Vec<f64>,
    /// By depot, how many of those are behind it or at it.
    behind_depot: Vec<usize>,
    /// Where the depots are, from the rearmost on.
    depot_positions: Vec<f64>,
}

/// The routes of services that differ only in where between the same switches and depots they
/// start. The lengths are those to position 0.
#[derive(Default)]
struct Pattern {
    depot: Vec<u32>,
    switch: Vec<u32>,
    metres: Vec<f64>,
}

impl View {
    fn new(way: usize, depots: &[Depot], all: &[Switch]) -> Self {
        let position = |&switch: &u32| along(all[switch as usize].position, way);
        let mut switches: Vec<u32> = (0..all.len() as u32).collect();
        switches.retain(|&switch| all[switch as usize].turns_to[way]);
        switches.sort_by(|a, b| position(a).total_cmp(&position(b)));
        let positions: Vec<f64> = switches.iter().map(position).collect();
        let detour = |switch: &u32| all[*switch as usize].turn - 2.0 * position(switch);
        let detours = switches.iter().map(detour).collect();
        let behind_depot =
            depots.iter().map(|depot| behind(&positions, along(depot.position, way))).collect();
        let mut depot_positions: Vec<f64> =
            depots.iter().map(|at| along(at.position, way)).collect();
        depot_positions.sort_by(f64::total_cmp);
        Self { way, switches, positions, detours, behind_depot, depot_positions }
    }

    /// It stops once it has more than `most` routes.
    fn pattern(&self, service: &Service, depots: &[Depot], most: u64) -> Pattern {
        let origin = along(service.position, self.way);
        let behind_origin = behind(&self.positions, origin);
        let mut found = Pattern::default();
        for (number, depot) in depots.iter().enumerate() {
            if depot.carriages < service.carriages || found.switch.len() as u64 > most {
                continue;
            }
            let start = along(depot.position, self.way);
            if start <= origin {
                found.switch.push(NONE);
                found.metres.push(depot.exit[self.way] - start);
            }
            let turns = behind_origin.min(self.behind_depot[number]);
            let to_zero = depot.exit[1 - self.way] + start;
            found.switch.extend_from_slice(&self.switches[..turns]);
            found.metres.extend(self.detours[..turns].iter().map(|detour| to_zero + detour));
            found.depot.resize(found.switch.len(), number as u32);
        }
        found
    }
}

fn along(position: f64, way: usize) -> f64 {
    if way == 0 { position } else { -position }
}

fn behind(positions: &[f64], position: f64) -> usize {
    positions.partition_point(|&other| other <= position)
}

/// Lists every route from a depot to a service's origin, up to `limit` of them.
///
/// A direct route leaves the depot in the service's direction. An indirect one leaves against it
/// and turns at a switch that lies behind both the depot and the origin, or at either. These are
/// the routes, and the lengths of equation (2), in the study of deadheads on Chongqing's line 3.
///
/// ```
/// use railgraph_core::Stop;
/// use railgraph_core::deadhead::{Depot, Service, Switch, routes};
/// let service = Service { position: 300.0, down: false, carriages: 6 };
/// let depot = Depot { position: 1000.0, exit: [50.0; 2], carriages: 6 };
/// let switch = Switch { position: 0.0, turn: 20.0, turns_to: [true, false] };
/// let found = routes(&[service], &[depot], &[switch], 9, &Stop::default())?;
/// assert_eq!(found.metres, [50.0 + 1000.0 + 20.0 + 300.0]);
/// # Ok::<(), railgraph_core::Error>(())
/// ```
pub fn routes(
    services: &[Service],
    depots: &[Depot],
    switches: &[Switch],
    limit: u64,
    stop: &Stop,
) -> Result<Routes> {
    let views = [0, 1].map(|way| View::new(way, depots, switches));
    let mut known = FxHashMap::default();
    let mut patterns: Vec<Pattern> = Vec::new();
    // By service, its pattern and its origin.
    let mut kinds = Vec::with_capacity(services.len());
    let mut count = 0;
    for service in services {
        stop.check()?;
        let view = &views[usize::from(service.down)];
        let origin = along(service.position, view.way);
        let passed = behind(&view.positions, origin) + behind(&view.depot_positions, origin);
        let kind = *known.entry((view.way, passed, service.carriages)).or_insert_with(|| {
            patterns.push(view.pattern(service, depots, limit));
            patterns.len() - 1
        });
        kinds.push((kind, origin));
        count += patterns[kind].switch.len();
        if count as u64 > limit {
            return Err(Error::Limit { what: "deadhead routes", limit });
        }
    }
    room_for(count, 20)?;
    let own = || kinds.iter().map(|&(kind, origin)| (&patterns[kind], origin));
    let ((service, metres), (depot, switch)) = both(
        stop,
        || {
            let (mut service, mut metres) = (Vec::with_capacity(count), Vec::with_capacity(count));
            for (number, (pattern, origin)) in (0..).zip(own()) {
                metres.extend(pattern.metres.iter().map(|to_zero| to_zero + origin));
                service.resize(metres.len(), number);
            }
            (service, metres)
        },
        || {
            let (mut depot, mut switch) = (Vec::with_capacity(count), Vec::with_capacity(count));
            for (pattern, _) in own() {
                depot.extend_from_slice(&pattern.depot);
                switch.extend_from_slice(&pattern.switch);
            }
            (depot, switch)
        },
    );
    Ok(Routes { service, depot, switch, metres })
}
