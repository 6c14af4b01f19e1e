//! The simulation of delays.

use railgraph_core::delays::{Connection, Primary, Rotations};

use crate::support::go;

fn pair(primary: Primary, slack: f32) -> Rotations {
    Rotations {
        runs: vec![primary, Primary::Exponential(0.0)],
        observed: vec![0.0, 600.0],
        connections: vec![Connection { from: 0, to: 1, slack, periods: 0 }],
    }
}

#[test]
fn an_exponential_delay_passes_on_what_the_formula_says() {
    let tallies =
        pair(Primary::Exponential(180.0), 120.0).simulate(200_000, 0.0, 1, &go()).unwrap();
    let expected = 180.0 * (-120.0_f64 / 180.0).exp();
    assert!((tallies[1].departure / 200_000.0 / expected - 1.0).abs() < 0.02);
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| pair(Primary::Observed(0..2), 7.0).simulate(777, 60.0, 5, &go()).unwrap())
    };
    assert_eq!(with(1), with(3));
}

#[test]
fn a_connection_back_in_time_is_refused() {
    let mut rotations = pair(Primary::Exponential(1.0), 0.0);
    rotations.connections[0].from = 1;
    assert!(rotations.simulate(1, 0.0, 0, &go()).is_err());
}
