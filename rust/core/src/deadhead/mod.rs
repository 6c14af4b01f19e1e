//! Empty runs from depots to the first services of the day, on one double-track line.

mod routes;
mod schedule;

pub use routes::{Depot, Routes, Service, Switch, routes};
pub use schedule::{Cause, Leg, Schedule, schedule};
