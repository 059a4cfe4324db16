//! Choosing sites on a cost matrix. Nothing here knows of geometry.

mod descent;
mod enumerate;
mod instance;
mod problem;
mod score;

pub use problem::{Objective, Problem, Role};

use instance::Instance;
use std::time::{Duration, Instant};

pub struct Settings {
    pub seed: u64,
    pub time_limit: Duration,
}

pub struct Solution {
    /// The open sites, in rising order.
    pub open: Vec<usize>,
    pub proven: bool,
}

pub fn solve(problem: &Problem, settings: &Settings) -> Solution {
    let deadline = Instant::now() + settings.time_limit;
    let instance = Instance::new(problem);
    let mut best = descent::search(&instance, settings.seed, deadline);
    let proven = enumerate::is_cheap(&instance) && enumerate::improve(&instance, &mut best, deadline);
    let mut open: Vec<usize> =
        problem.kept().chain(best.sites.iter().map(|&site| instance.sites[site].index)).collect();
    open.sort_unstable();
    Solution { open, proven }
}
