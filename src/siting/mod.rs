//! Choosing sites on a cost matrix. Nothing here knows of geometry.
//!
//! A [`Problem`] becomes an `Instance`, on which plans have a `Score`. `prove` takes the ranks of the score in turn,
//! states each as a linear `Aim`, and `pursue`s it with the methods in `heuristic` and `bound`. `front` does
//! the same for two objectives.

mod aim;
mod bound;
#[cfg(test)]
mod brute_force;
mod capacity;
mod feasible;
mod front;
mod heuristic;
mod instance;
mod lanes;
mod objective;
mod order;
mod problem;
mod prove;
mod pursue;
mod rules;
mod score;
mod search;
mod table;
mod term;
mod ties;

pub use feasible::{Obstacle, fewest};
pub use front::{Front, Nsga2, Population, Swarm, Tradeoff, front, indicators, tradeoff};
pub use heuristic::anneal::Anneal;
pub use heuristic::tabu::Tabu;
pub use objective::Objective;
pub use order::{Step, building_order};
pub use problem::{Allocation, Floor, Problem, Role, Share, Site};

use instance::Instance;
use prove::{Proof, prove};
use pursue::Strategy;
use rand::seq::SliceRandom;
use score::Rank;
use search::{Clock, Search};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// The effort for an allocation that comes with no claim of proof.
const ALLOCATION_NODES: i32 = 200;
const ALLOCATION_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug)]
pub enum Algorithm {
    /// A good plan at once, then search and proof side by side.
    Auto,
    /// All the effort goes to the proof.
    Exact,
    Tabu(Tabu),
    Anneal(Anneal),
    Population(Population),
}

impl Algorithm {
    /// How many plans it tries, repeats included; None where that is not set beforehand.
    pub fn evaluations(self) -> Option<usize> {
        match self {
            Algorithm::Auto | Algorithm::Exact => None,
            Algorithm::Tabu(tabu) => Some(tabu.generations * tabu.neighbours),
            Algorithm::Anneal(anneal) => Some(anneal.temperatures().count() * anneal.neighbours),
            Algorithm::Population(Population::Swarm(swarm)) => Some((swarm.iterations + 1) * swarm.particles),
            Algorithm::Population(Population::Nsga2(nsga2)) => Some((nsga2.generations + 1) * nsga2.population),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub algorithm: Algorithm,
    pub seed: u64,
    pub time_limit: Duration,
}

#[derive(Clone, Debug)]
pub struct Solution {
    /// The open sites, in rising order.
    pub open: Vec<usize>,
    /// Under capacities, who is first due to each point with any weight, in the order of the points.
    pub shares: Option<Vec<Share>>,
    /// In the objective's own terms, as is the bound.
    pub value: f64,
    pub bound: Option<f64>,
    /// The weight of the arrivals that the objective needs, and that are missing.
    pub missing: f64,
    /// No plan serves more, or has a better value.
    pub is_proven: bool,
    /// No plan serves more.
    pub serves_most: bool,
}

impl From<&Solution> for Tradeoff {
    fn from(solution: &Solution) -> Tradeoff {
        Tradeoff { open: solution.open.clone(), shares: solution.shares.clone(), values: [solution.value; 2] }
    }
}

pub fn solve(problem: &Problem, settings: Settings) -> Result<Solution, Obstacle> {
    solve_with(
        problem,
        settings,
        Strategy { iterate: !matches!(settings.algorithm, Algorithm::Exact), ..Strategy::AUTO },
    )
}

/// As [`solve`], but a heuristic's plan comes with no bound, so that the time is the heuristic's own.
pub fn trial(problem: &Problem, settings: Settings) -> Result<Solution, Obstacle> {
    if matches!(settings.algorithm, Algorithm::Auto | Algorithm::Exact) {
        return solve(problem, settings);
    }
    solve_with(problem, settings, Strategy { on_ties: 0, ..Strategy::AUTO })
}

/// The best allocation to these sites that a fixed effort finds. The problem's roles and counts are set aside.
pub fn allocate(problem: &Problem, open: &[usize]) -> Vec<Share> {
    let sites = problem
        .sites
        .iter()
        .enumerate()
        .map(|(index, site)| Site { role: if open.contains(&index) { Role::Kept } else { Role::Barred }, ..*site });
    let Some(instance) = Instance::new(&Problem { sites: sites.collect(), count: 0..=open.len(), ..problem.clone() })
    else {
        return Vec::new();
    };
    let doubt = AtomicBool::new(false);
    let mut search = Search::new(&instance, &instance.rules.forced(), Clock::new(ALLOCATION_TIME, &doubt), 0);
    prove::allocate(&mut search, Some(ALLOCATION_NODES));
    instance.shares_of(&search.best.shares)
}

impl Instance {
    /// In the problem's own numbers.
    fn shares_of(&self, shares: &[Share]) -> Vec<Share> {
        shares
            .iter()
            .map(|share| Share {
                point: self.point_numbers[share.point],
                site: self.site_numbers[share.site],
                ..*share
            })
            .collect()
    }

    /// A plan's sites in the problem's own numbers, with those that are folded in.
    fn open(&self, problem: &Problem, sites: &[usize]) -> Vec<usize> {
        let kept = (0..problem.sites.len()).filter(|&site| problem.sites[site].role == Role::Kept);
        let open: std::collections::BTreeSet<usize> =
            kept.chain(sites.iter().map(|&site| self.site_numbers[site])).collect();
        open.into_iter().collect()
    }

    /// The instance's own numbers for those of the problem's sites that it has.
    fn local(&self, sites: &[usize]) -> Vec<usize> {
        sites.iter().filter_map(|site| self.site_numbers.binary_search(site).ok()).collect()
    }
}

/// The instance, and a plan that meets every constraint.
fn begin(
    problem: &Problem,
    settings: Settings,
    clock: Clock,
    strategy: Strategy,
) -> Result<(Instance, score::Plan), Obstacle> {
    let Some(instance) = Instance::new(problem) else { return Err(feasible::diagnose(problem, clock, strategy)) };
    let patient = clock.with(settings.time_limit.max(feasible::LEAST_TIME));
    let found = feasible::first_plan(&instance, patient, settings.seed, strategy)?.map(|search| search.best);
    found.map(|plan| (instance, plan)).ok_or_else(|| feasible::diagnose(problem, clock, strategy))
}

fn solve_with(problem: &Problem, settings: Settings, strategy: Strategy) -> Result<Solution, Obstacle> {
    let doubt = AtomicBool::new(false);
    let clock = Clock::new(settings.time_limit, &doubt);
    let (instance, first) = begin(problem, settings, clock, strategy)?;
    let (mut search, former) =
        (Search::from_plan(&instance, first, clock, settings.seed), instance.local(&problem.former));
    let proof = match settings.algorithm {
        Algorithm::Auto | Algorithm::Exact => prove(&mut search, strategy),
        Algorithm::Tabu(tabu) => measure(&mut search, strategy, |search| tabu.run(search)),
        Algorithm::Anneal(anneal) => measure(&mut search, strategy, |search| anneal.run(search)),
        Algorithm::Population(method) => measure(&mut search, strategy, |search| front::breed(method, search)),
    };
    ties::spare_needless_changes(&mut search, &former);

    let best = &search.best;
    let (value, is_proven) =
        (instance.value(best.score[Rank::Loss], &best.score), proof.open_rank.is_none_or(|rank| rank > Rank::Loss));
    let least = if is_proven { Some(best.score[Rank::Loss]) } else { proof.bound };
    Ok(Solution {
        open: instance.open(problem, &best.sites),
        shares: problem.allocation.map(|_| instance.shares_of(&best.shares)),
        value,
        bound: least.map(|loss| instance.value(loss.min(search.tolerated), &best.score)),
        missing: best.score[Rank::Unserved].max(best.score[Rank::Lacking]),
        is_proven,
        serves_most: proof.open_rank.is_none_or(|rank| rank > Rank::Unserved),
    })
}

/// Runs a heuristic from a random plan, and then bounds its result without improving it, so that the plan is the
/// heuristic's own.
fn measure(search: &mut Search, strategy: Strategy, heuristic: impl FnOnce(&mut Search)) -> Proof {
    let (instance, feasible) = (search.instance, search.best.clone());
    let mut sites: Vec<usize> = (0..instance.rules.len()).collect();
    sites.shuffle(&mut search.random);
    if let Some(sites) = instance.rules.complete(&[], sites) {
        search.best = instance.judge(&sites, search.clock);
    }
    let clock = search.clock;
    search.clock = clock.with(clock.left().mul_f64(0.8));
    heuristic(search);
    search.clock = clock;
    prove::allocate(search, Some(ALLOCATION_NODES));
    if search.best.score[Rank::Shortfall] > 0.0 {
        search.best = feasible;
    }

    if strategy.on_ties == 0 {
        return Proof { open_rank: Some(Rank::Unserved), bound: None };
    }
    let mut rival = search.clone();
    let proof = prove(&mut rival, Strategy { limit: Some(strategy.on_ties), ..strategy });
    search.tolerated = rival.tolerated;
    match (rival.best.score.deciding(&search.best.score), proof.open_rank) {
        (Some(rank), _) if rank < Rank::Loss => Proof { open_rank: Some(rank), bound: None },
        (Some(Rank::Loss), None | Some(Rank::Total)) => {
            Proof { open_rank: Some(Rank::Loss), bound: Some(rival.best.score[Rank::Loss] * (1.0 - aim::TOLERANCE)) }
        }
        _ => proof,
    }
}
