//! All direct and indirect deadhead routes.

use crate::{Error, NONE, Result, Stop};

/// Positions are metres in the up direction; arrays of two are by direction, up first.
pub struct Service {
    pub position: f64,
    pub down: bool,
    pub carriages: u32,
}

pub struct Depot {
    pub position: f64,
    pub exit: [f64; 2],
    /// The longest train that it holds.
    pub carriages: u32,
}

pub struct Switch {
    pub position: f64,
    pub turn: f64,
    pub turns_to: [bool; 2],
}

/// Routes by service, then depot; a direct one has the switch [`NONE`] and comes first.
#[derive(Default)]
pub struct Routes {
    pub service: Vec<u32>,
    pub depot: Vec<u32>,
    pub switch: Vec<u32>,
    pub metres: Vec<f64>,
}

/// A direct route leaves the depot in the service's direction. An indirect one leaves against it
/// and turns at a switch that lies behind both the depot and the origin, or at either.
///
/// ```
/// use railgraph_core::Stop;
/// use railgraph_core::deadhead::{Depot, Service, Switch, routes};
/// let service = Service { position: 300.0, down: false, carriages: 6 };
/// let depot = Depot { position: 1000.0, exit: [50.0; 2], carriages: 6 };
/// let switch = Switch { position: 0.0, turn: 20.0, turns_to: [true, false] };
/// assert_eq!(routes(&[service], &[depot], &[switch], 9, &Stop::default()).unwrap().metres, [1370.0]);
/// ```
pub fn routes(
    services: &[Service],
    depots: &[Depot],
    switches: &[Switch],
    limit: u64,
    stop: &Stop,
) -> Result<Routes> {
    // Seen along a direction, the usable switches are the first so many.
    let along = |position: f64, way: usize| if way == 0 { position } else { -position };
    let sorted = [0, 1].map(|way| {
        let mut usable: Vec<u32> =
            (0..switches.len() as u32).filter(|&k| switches[k as usize].turns_to[way]).collect();
        let position = |k: &u32| along(switches[*k as usize].position, way);
        usable.sort_by(|a, b| position(a).total_cmp(&position(b)));
        let detours: Vec<f64> =
            usable.iter().map(|k| switches[*k as usize].turn - 2.0 * position(k)).collect();
        (usable.iter().map(position).collect::<Vec<_>>(), detours, usable)
    });
    let behind =
        |position: f64, way: usize| sorted[way].0.partition_point(|&at| at <= along(position, way));
    let behind_depots: Vec<[usize; 2]> =
        depots.iter().map(|depot| [0, 1].map(|way| behind(depot.position, way))).collect();
    // By depot: whether there is a direct route, and the number of indirect ones.
    let options = |service: &Service| {
        let (way, carriages) = (usize::from(service.down), service.carriages);
        let (origin, turns) = (along(service.position, way), behind(service.position, way));
        let holding = (0u32..)
            .zip(depots.iter().zip(&behind_depots))
            .filter(move |(_, (depot, _))| depot.carriages >= carriages);
        holding.map(move |(at, (depot, before))| {
            (at, depot, along(depot.position, way) <= origin, turns.min(before[way]))
        })
    };
    let mut count = 0;
    for service in services {
        stop.check()?;
        count += options(service)
            .map(|(_, _, direct, turns)| usize::from(direct) + turns)
            .sum::<usize>();
        if count as u64 > limit {
            return Err(Error::Limit { what: "deadhead routes", limit });
        }
    }
    let column = || Vec::with_capacity(count);
    let mut found = Routes {
        service: column(),
        depot: column(),
        switch: column(),
        metres: Vec::with_capacity(count),
    };
    for (at, service) in (0..).zip(services) {
        stop.check()?;
        let way = usize::from(service.down);
        let (origin, (_, detours, usable)) = (along(service.position, way), &sorted[way]);
        for (number, depot, direct, turns) in options(service) {
            let start = along(depot.position, way);
            if direct {
                found.switch.push(NONE);
                found.metres.push(depot.exit[way] + origin - start);
            }
            found.switch.extend_from_slice(&usable[..turns]);
            found.metres.extend(
                detours[..turns].iter().map(|detour| depot.exit[1 - way] + start + origin + detour),
            );
            found.depot.resize(found.switch.len(), number);
        }
        found.service.resize(found.switch.len(), at);
    }
    Ok(found)
}
