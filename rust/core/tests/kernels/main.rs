//! Every kernel against brute force, on small random inputs from a fixed seed.
//!
//! `PROPTEST_CASES=20000 PROPTEST_RNG_SEED=7 cargo test --release` searches wider.

mod annealing;
mod circuits;
mod covers;
mod deadhead;
mod delays;
mod fleet;
mod flows;
mod multi_commodity;
mod pods;
mod resource_paths;
mod rotations;
mod routes;
mod support;
mod text;
mod time_space;
mod timetable;
mod trains;
