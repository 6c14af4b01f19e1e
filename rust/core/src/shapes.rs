//! Distances between a trip's consecutive stops, along its drawn shape.

use rustc_hash::FxHashMap;

use crate::error::require;
use crate::{Paths, Result, Stop};

/// Latitude and longitude in degrees.
pub type Point = [f64; 2];

const METRES_PER_DEGREE: f64 = 111_194.9;
/// A stop further than this from its shape is taken not to lie on it.
const MAX_OFFSET_METRES: f64 = 300.0;

/// For each call of each trip, the metres from the call before: `[straight, along the shape]`.
///
/// `trips` lists stops, `shapes` lists points, and `trip_shape` may be out of range for "none".
/// Without a shape that passes both stops the second figure is the first; without coordinates
/// both are NaN.
pub fn hop_metres(
    trips: &Paths,
    stops: &[Point],
    trip_shape: &[u32],
    shapes: &Paths,
    points: &[Point],
    stop: &Stop,
) -> Result<Vec<[f32; 2]>> {
    require!(trip_shape.len() == trips.len(), "each trip needs a shape");
    require!(
        trips.values.iter().all(|&at| (at as usize) < stops.len()),
        "a trip has an unknown stop"
    );
    require!(
        shapes.values.iter().all(|&at| (at as usize) < points.len()),
        "a shape has an unknown point"
    );
    let mut hops = Vec::with_capacity(trips.values.len());
    let mut known = FxHashMap::default();
    for (calls, &shape) in trips.iter().zip(trip_shape) {
        stop.check()?;
        let pattern: &Vec<[f32; 2]> = known.entry((calls, shape)).or_insert_with(|| {
            let line =
                if (shape as usize) < shapes.len() { shapes.get(shape as usize) } else { &[] };
            let located = |list: &[u32], at: &[Point]| {
                list.iter().map(|&k| at[k as usize]).collect::<Vec<_>>()
            };
            measure(&located(calls, stops), &located(line, points))
        });
        hops.extend_from_slice(pattern);
    }
    Ok(hops)
}

/// The offset of `to` from `from` in metres, on a plane that holds near this cosine of latitude.
fn offset(from: Point, to: Point, cosine: f64) -> [f64; 2] {
    let east = to[1] - from[1];
    let east = if east.abs() > 180.0 { east - 360f64.copysign(east) } else { east };
    [(to[0] - from[0]) * METRES_PER_DEGREE, east * cosine * METRES_PER_DEGREE]
}

fn distance(from: Point, to: Point) -> f64 {
    let [north, east] = offset(from, to, ((from[0] + to[0]) / 2.0).to_radians().cos());
    (north * north + east * east).sqrt()
}

fn measure(calls: &[Point], line: &[Point]) -> Vec<[f32; 2]> {
    let along = project(calls, line);
    let hop = |at: usize| {
        let straight = distance(calls[at - 1], calls[at]);
        [straight as f32, straight.max(along[at] - along[at - 1]) as f32]
    };
    (0..calls.len()).map(|at| if at == 0 { [0.0; 2] } else { hop(at) }).collect()
}

/// Where each call lies along the line, or NaN. Calls keep their order, at the least total
/// offset, so a line that loops or doubles back is followed correctly.
fn project(calls: &[Point], line: &[Point]) -> Vec<f64> {
    let segments = line.len().saturating_sub(1);
    let mut along = vec![f64::NAN; calls.len()];
    if segments == 0 || segments * calls.len() > 50_000_000 {
        return along;
    }
    let mut start = vec![0.0];
    line.windows(2)
        .for_each(|ends| start.push(start[start.len() - 1] + distance(ends[0], ends[1])));
    let foot = |call: Point, cosine: f64, segment: usize| {
        let (a, b) =
            (offset(line[segment], call, cosine), offset(line[segment], line[segment + 1], cosine));
        let share =
            ((a[0] * b[0] + a[1] * b[1]) / (b[0] * b[0] + b[1] * b[1] + 1e-9)).clamp(0.0, 1.0);
        let gap = ((a[0] - share * b[0]).powi(2) + (a[1] - share * b[1]).powi(2)).sqrt();
        (gap.min(MAX_OFFSET_METRES), share)
    };
    // `best[call][segment]` is the call's best segment among those up to this one.
    let (mut cost, mut best) = (vec![0.0; segments], Vec::with_capacity(segments * calls.len()));
    for &call in calls {
        let cosine = call[0].to_radians().cos();
        let mut least = (f64::INFINITY, 0);
        for (segment, total) in cost.iter_mut().enumerate() {
            let here = *total + foot(call, cosine, segment).0;
            if here < least.0 {
                least = (here, segment as u32);
            }
            *total = least.0;
            best.push(least.1);
        }
    }
    let mut segment = segments - 1;
    for (at, &call) in calls.iter().enumerate().rev() {
        segment = best[at * segments + segment] as usize;
        let (gap, share) = foot(call, call[0].to_radians().cos(), segment);
        if gap < MAX_OFFSET_METRES {
            along[at] = start[segment] + share * (start[segment + 1] - start[segment]);
        }
    }
    along
}

#[cfg(test)]
mod tests {
    use super::measure;

    #[test]
    fn a_loop_is_measured_all_the_way_round() {
        let line = [[0.0, 0.0], [0.0, 0.01], [0.01, 0.01], [0.01, 0.0], [0.0, 0.0]];
        let hops = measure(&[line[0], line[2], line[0]], &line);
        assert!((hops[1][0] - 1572.5).abs() < 1.0);
        assert!((hops[1][1] - 2223.9).abs() < 1.0 && (hops[2][1] - 2223.9).abs() < 1.0);
    }
}
