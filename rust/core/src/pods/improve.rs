//! Anneals routed plans, in sweeps over the slices of time.

use std::time::{Duration, Instant};

use super::Pods;
use super::assign::Cooling;
use super::itinerary::{Routes, jobs_on};
use crate::adjacency::Adjacency;
use crate::error::require;
use crate::random::Random;
use crate::{Result, Stop};

/// Rounds for each job in a sweep.
const ROUNDS_PER_JOB: usize = 5;
/// What a sweep adds to the worth of a job that it leaves out, in mean link times.
const CLAIM: f64 = 2.0;
/// The share of those claims that each sweep forgets.
const FORGOTTEN: f64 = 0.03;

/// What [`Pods::improve`] is after, and how far it goes.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Of ruin and recreate.
    pub rounds: usize,
    /// Whether it seeks more jobs at any cost. Those that are often left out then push out others,
    /// which are easier to place again.
    pub insistent: bool,
    /// It stops once the cost less the jobs' worth is this low. If it is insistent, the cost counts
    /// as 0.
    pub enough: f64,
    /// Searches with different seeds go different ways.
    pub seed: u64,
}

impl Effort {
    /// In mean link times.
    fn temperature(&self, progress: f64) -> f64 {
        let [hot, cold]: [f64; 2] = if self.insistent { [0.6, 0.2] } else { [0.5, 0.05] };
        hot * (cold / hot).powf(progress)
    }
}

impl Pods {
    /// Routes at least as good, by ruin and recreate that is evaluated by real itineraries.
    ///
    /// See the [module](super) for an example.
    pub fn improve(
        &self,
        routes: &Routes,
        effort: Effort,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<Routes> {
        self.check()?;
        require!(self.could_run(routes), "the routes are those of another problem");
        let search = |seed| self.anneal(routes, Effort { seed, ..effort }, deadline, stop);
        if self.has_slices() {
            return search(effort.seed);
        }
        // One slice leaves a core free for a second search.
        let (one, other) = rayon::join(|| search(effort.seed), || search(!effort.seed));
        let (one, other) = (one?, other?);
        Ok(if self.net_cost(&other) < self.net_cost(&one) { other } else { one })
    }

    fn anneal(
        &self,
        routes: &Routes,
        effort: Effort,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<Routes> {
        let hops = Adjacency::leaving(&self.links, self.capacity.len());
        let mut random = Random::seeded(effort.seed);
        let sweeps = effort.rounds.div_ceil(ROUNDS_PER_JOB * self.requests.len().max(1));
        let began = Instant::now();
        let time = deadline.saturating_duration_since(began).max(Duration::from_micros(1));
        let mut best = routes.clone();
        let mut least_cost = self.net_cost(routes);
        let mut current = routes.clone();
        let mut with_claims = self.clone();
        let mut progress = 0.0;
        for done in 1..=sweeps {
            let reached = if effort.insistent { -self.worth(&best) } else { least_cost };
            if reached <= effort.enough || !stop.has_time(deadline) {
                break;
            }
            // Cooling follows the sweeps, or the clock where that runs out first.
            let by_clock = 2.0 * began.elapsed().div_duration_f64(time) - 1.0;
            let next = (done as f64 / sweeps as f64).max(by_clock).max(progress);
            let temperatures = [effort.temperature(progress), effort.temperature(next)];
            let cooling = Cooling { rounds: ROUNDS_PER_JOB, temperatures, deadline };
            progress = next;
            let [found, last] = with_claims.sweep(&hops, &current, &cooling, &mut random, stop)?;
            current = last;
            if effort.insistent {
                self.update_claims(&mut with_claims, &current);
            }
            let cost = self.net_cost(&found);
            if cost < least_cost - 1e-6 {
                (best, least_cost) = (found, cost);
            }
        }
        Ok(best)
    }

    fn update_claims(&self, with_claims: &mut Self, routes: &Routes) {
        for (request, real) in with_claims.requests.iter_mut().zip(&self.requests) {
            request.worth -= FORGOTTEN * (request.worth - real.worth);
        }
        let claim = CLAIM * self.mean_link_time();
        for job in self.unhandled(routes.0.iter().flat_map(|path| jobs_on(path))) {
            with_claims.requests[job as usize].worth += claim;
        }
    }

    fn worth(&self, routes: &Routes) -> f64 {
        let jobs = routes.0.iter().flat_map(|path| jobs_on(path));
        jobs.map(|job| self.request(job).worth).sum()
    }

    /// Empty running and lateness, less the worth of the jobs.
    fn net_cost(&self, routes: &Routes) -> f64 {
        let running: f64 = routes.0.iter().map(|path| self.describe(path.clone()).cost).sum();
        running - self.worth(routes)
    }
}
