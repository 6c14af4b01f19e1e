//! Empty runs from depots to the first services of the day, on one double-track line.
//!
//! [`routes`] lists the candidates for a model to choose from, and [`schedule`] times the chosen
//! ones.

mod legs;
mod placer;
mod routes;
mod schedule;

pub use legs::{Cause, Delay, Headways, Leg, Schedule};
pub use routes::{Depot, Routes, Service, Switch, routes};
pub use schedule::schedule;
