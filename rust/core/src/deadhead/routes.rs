//! All direct and indirect deadhead routes.

use crate::memory::room_for;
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
}

/// The routes from one depot to one service.
struct Ways {
    depot: usize,
    direct: bool,
    /// How many switches, from the rearmost on, give an indirect one.
    turns: usize,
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
        Self { way, switches, positions, detours, behind_depot }
    }

    fn ways(&self, service: &Service, depots: &[Depot]) -> impl Iterator<Item = Ways> {
        let origin = along(service.position, self.way);
        let behind_origin = behind(&self.positions, origin);
        let holding =
            (0..depots.len()).filter(|&depot| depots[depot].carriages >= service.carriages);
        holding.map(move |depot| Ways {
            depot,
            direct: along(depots[depot].position, self.way) <= origin,
            turns: behind_origin.min(self.behind_depot[depot]),
        })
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
    let mut count = 0;
    for service in services {
        stop.check()?;
        for ways in views[usize::from(service.down)].ways(service, depots) {
            count += usize::from(ways.direct) + ways.turns;
        }
        if count as u64 > limit {
            return Err(Error::Limit { what: "deadhead routes", limit });
        }
    }
    room_for(count, 20)?;
    let mut found = Routes {
        service: Vec::with_capacity(count),
        depot: Vec::with_capacity(count),
        switch: Vec::with_capacity(count),
        metres: Vec::with_capacity(count),
    };
    for (number, service) in (0..).zip(services) {
        stop.check()?;
        let view = &views[usize::from(service.down)];
        let origin = along(service.position, view.way);
        for Ways { depot, direct, turns } in view.ways(service, depots) {
            let exit = depots[depot].exit;
            let start = along(depots[depot].position, view.way);
            if direct {
                found.switch.push(NONE);
                found.metres.push(exit[view.way] + origin - start);
            }
            let both_ends = exit[1 - view.way] + start + origin;
            found.switch.extend_from_slice(&view.switches[..turns]);
            found.metres.extend(view.detours[..turns].iter().map(|detour| both_ends + detour));
            found.depot.resize(found.switch.len(), depot as u32);
        }
        found.service.resize(found.switch.len(), number);
    }
    Ok(found)
}
