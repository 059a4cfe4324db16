//! The state that all methods share: the best plan so far, the clock and the random numbers.
//!
//! Effort is counted in steps of work, never in seconds, so that a result cannot depend on the machine. Only the time
//! limit reads the clock.

use super::capacity;
use super::instance::Instance;
use super::score::Plan;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Roughly a nanosecond's worth.
pub type Work = u64;

#[derive(Clone, Copy)]
pub struct Clock<'a> {
    deadline: Instant,
    /// Set once an allocation that a rule fixes could not be proven, after which nothing can be.
    doubt: &'a AtomicBool,
}

impl<'a> Clock<'a> {
    pub fn new(limit: Duration, doubt: &'a AtomicBool) -> Self {
        Clock { deadline: Instant::now() + limit, doubt }
    }

    pub fn left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }

    pub fn is_over(&self) -> bool {
        self.left().is_zero()
    }

    pub fn with(self, left: Duration) -> Self {
        Clock::new(left, self.doubt)
    }

    pub fn cast_doubt(&self) {
        self.doubt.store(true, Ordering::Relaxed);
    }

    pub fn is_in_doubt(&self) -> bool {
        self.doubt.load(Ordering::Relaxed)
    }
}

#[derive(Clone)]
pub struct Search<'a> {
    pub instance: &'a Instance,
    pub best: Plan,
    pub clock: Clock<'a>,
    pub random: ChaCha8Rng,
    /// The least loss that is possible among the allocations that were close enough to pass as settled.
    pub tolerated: f64,
}

impl Instance {
    /// The plan that a set of sites makes. Where the allocation is open to choice, it is a good one found quickly.
    pub fn judge(&self, sites: &[usize], clock: Clock) -> Plan {
        let mut sites = sites.to_vec();
        sites.sort_unstable();
        match &self.capacities {
            Some(capacities) => capacity::judge(self, capacities, sites, clock),
            None => Plan { score: self.score(&self.layout(&sites)), sites, shares: Vec::new() },
        }
    }

    /// About what [`Instance::judge`] takes, given the layout of all but one site.
    pub fn judging_work(&self) -> Work {
        let per_point = match &self.capacities {
            None if self.term(super::score::Rank::Loss).is_some() || self.objective == super::Objective::Max => {
                3 * self.base.depth()
            }
            None => 30,
            Some(_) if self.is_joint() => 60 * self.rules.most,
            Some(_) if self.least_cost.is_some() => 2000 * self.rules.most,
            Some(_) => self.rules.len() + 5 * self.rules.most,
        };
        (self.weights.len() * (per_point + 2 * self.floors.len()) + 100) as Work
    }
}

impl<'a> Search<'a> {
    pub fn new(instance: &'a Instance, start: &[usize], clock: Clock<'a>, seed: u64) -> Self {
        Search::from_plan(instance, instance.judge(start, clock), clock, seed)
    }

    pub fn from_plan(instance: &'a Instance, best: Plan, clock: Clock<'a>, seed: u64) -> Self {
        Search { instance, best, clock, random: ChaCha8Rng::seed_from_u64(seed), tolerated: f64::INFINITY }
    }

    /// Takes a set of sites if it is a plan, and a better one.
    pub fn offer(&mut self, sites: &[usize]) -> bool {
        let is_best = sites.len() == self.best.sites.len()
            && sites.iter().all(|site| self.best.sites.binary_search(site).is_ok());
        !is_best && self.instance.rules.admit(sites) && self.offer_plan(self.instance.judge(sites, self.clock))
    }

    pub fn offer_plan(&mut self, plan: Plan) -> bool {
        let is_better = plan.score.beats(&self.best.score);
        if is_better {
            self.best = plan;
        }
        is_better
    }
}
