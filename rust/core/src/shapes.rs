//! Distances between a trip's consecutive stops, along its drawn shape.

use rustc_hash::FxHashMap;

use crate::error::require;
use crate::{Paths, Result, Stop};

/// Latitude and longitude in degrees.
pub type Point = [f64; 2];

const METRES_PER_DEGREE: f64 = 111_194.9;
/// A stop further than this from its shape is taken not to lie on it.
const MAX_OFFSET_METRES: f64 = 300.0;

/// The metres to a call from the one before. Without coordinates both are NaN.
#[derive(Clone, Copy, Debug, Default)]
pub struct Distance {
    /// In a straight line.
    pub straight: f32,
    /// Along the shape if that passes both stops, and never less than the straight line.
    pub along: f32,
}

/// Measures each call of each trip; a trip's first call has 0.
///
/// `trips` lists stops, `shapes` lists points, and `trip_shape` may be out of range for "none", as
/// in the files of the General Transit Feed Specification. Each call is projected on the shape, in
/// order and at the least total offset, so a shape that loops or doubles back is followed.
///
/// ```
/// use railgraph_core::{Paths, Stop, shapes::hop_metres};
/// let corner = [[0.0, 0.0], [0.0, 0.01], [0.01, 0.01]];
/// let trips = Paths::from_iter([[0, 2]]);
/// let shapes = Paths::from_iter([[0, 1, 2]]);
/// let hops = hop_metres(&trips, &corner, &[0], &shapes, &corner, &Stop::default())?;
/// assert_eq!([hops[1].straight.round(), hops[1].along.round()], [1573.0, 2224.0]);
/// # Ok::<(), railgraph_core::Error>(())
/// ```
pub fn hop_metres(
    trips: &Paths,
    stops: &[Point],
    trip_shape: &[u32],
    shapes: &Paths,
    points: &[Point],
    stop: &Stop,
) -> Result<Vec<Distance>> {
    let within = |paths: &Paths, count: usize| paths.values.iter().all(|&at| (at as usize) < count);
    require!(trip_shape.len() == trips.len(), "each trip needs a shape");
    require!(within(trips, stops.len()), "a trip has an unknown stop");
    require!(within(shapes, points.len()), "a shape has an unknown point");
    let mut hops = Vec::with_capacity(trips.values.len());
    let mut known: FxHashMap<_, Vec<Distance>> = FxHashMap::default();
    for (calls, &shape) in trips.iter().zip(trip_shape) {
        stop.check()?;
        let has_shape = (shape as usize) < shapes.len();
        let line = if has_shape { shapes.get(shape as usize) } else { &[] };
        let measured = || measure(&located(calls, stops), &located(line, points));
        hops.extend_from_slice(known.entry((calls, shape)).or_insert_with(measured));
    }
    Ok(hops)
}

fn located(indices: &[u32], points: &[Point]) -> Vec<Point> {
    indices.iter().map(|&at| points[at as usize]).collect()
}

/// Metres north and east, on a plane that holds near this cosine of latitude.
fn offset([from_lat, from_lon]: Point, [to_lat, to_lon]: Point, cosine: f64) -> [f64; 2] {
    let east = to_lon - from_lon;
    let east = if east.abs() > 180.0 { east - 360f64.copysign(east) } else { east };
    [(to_lat - from_lat) * METRES_PER_DEGREE, east * cosine * METRES_PER_DEGREE]
}

fn cosine_at([latitude, _]: Point) -> f64 {
    latitude.to_radians().cos()
}

fn distance(from: Point, to: Point) -> f64 {
    let halfway = [(from[0] + to[0]) / 2.0, 0.0];
    let [north, east] = offset(from, to, cosine_at(halfway));
    (north * north + east * east).sqrt()
}

fn measure(calls: &[Point], line: &[Point]) -> Vec<Distance> {
    let position = project(calls, line);
    let mut hops = vec![Distance::default(); calls.len()];
    for at in 1..calls.len() {
        let straight = distance(calls[at - 1], calls[at]);
        let along = straight.max(position[at] - position[at - 1]);
        hops[at] = Distance { straight: straight as f32, along: along as f32 };
    }
    hops
}

/// The point of a segment that is nearest to a call.
struct Foot {
    /// How far off the call is, up to the most that counts.
    gap: f64,
    /// How far along the segment, from 0 to 1.
    share: f64,
}

fn foot(call: Point, cosine: f64, start: Point, end: Point) -> Foot {
    let [north, east] = offset(start, call, cosine);
    let [end_north, end_east] = offset(start, end, cosine);
    let length_squared = end_north * end_north + end_east * end_east + 1e-9;
    let share = ((north * end_north + east * end_east) / length_squared).clamp(0.0, 1.0);
    let gap = ((north - share * end_north).powi(2) + (east - share * end_east).powi(2)).sqrt();
    Foot { gap: gap.min(MAX_OFFSET_METRES), share }
}

/// Where each call lies along the line, or NaN.
fn project(calls: &[Point], line: &[Point]) -> Vec<f64> {
    let segments = line.len().saturating_sub(1);
    let mut position = vec![f64::NAN; calls.len()];
    if segments == 0 || segments * calls.len() > 50_000_000 {
        return position;
    }
    let mut start = vec![0.0; line.len()];
    for segment in 0..segments {
        start[segment + 1] = start[segment] + distance(line[segment], line[segment + 1]);
    }
    // By segment, the least total offset of the calls so far if they keep to it and those before.
    let mut cost = vec![0.0; segments];
    // By call and segment, the call's best segment among those up to this one.
    let mut best = Vec::with_capacity(segments * calls.len());
    for &call in calls {
        let cosine = cosine_at(call);
        let mut least = f64::INFINITY;
        let mut least_at = 0;
        for (segment, total) in cost.iter_mut().enumerate() {
            let here = *total + foot(call, cosine, line[segment], line[segment + 1]).gap;
            if here < least {
                least = here;
                least_at = segment as u32;
            }
            *total = least;
            best.push(least_at);
        }
    }
    let mut segment = segments - 1;
    for (at, &call) in calls.iter().enumerate().rev() {
        segment = best[at * segments + segment] as usize;
        let Foot { gap, share } = foot(call, cosine_at(call), line[segment], line[segment + 1]);
        if gap < MAX_OFFSET_METRES {
            position[at] = start[segment] + share * (start[segment + 1] - start[segment]);
        }
    }
    position
}

#[cfg(test)]
mod tests {
    use super::measure;

    #[test]
    fn a_loop_is_measured_all_the_way_round() {
        let line = [[0.0, 0.0], [0.0, 0.01], [0.01, 0.01], [0.01, 0.0], [0.0, 0.0]];
        let hops = measure(&[line[0], line[2], line[0]], &line);
        assert!((hops[1].straight - 1572.5).abs() < 1.0);
        assert!((hops[1].along - 2223.9).abs() < 1.0 && (hops[2].along - 2223.9).abs() < 1.0);
    }
}
