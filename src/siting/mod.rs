//! Choosing sites on a cost matrix. Nothing here knows of geometry.
//!
//! A [`Problem`] becomes an `Instance`, on which plans have a `Score`. `prove` takes the ranks of the score in turn,
//! states each as a linear `Aim`, and `pursue`s it with the methods in `heuristic` and `bound`.

mod aim;
mod bound;
#[cfg(test)]
mod brute_force;
mod capacity;
mod feasible;
mod heuristic;
mod instance;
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

pub use feasible::{Obstacle, fewest};
pub use heuristic::anneal::Anneal;
pub use heuristic::tabu::Tabu;
pub use objective::Objective;
pub use order::{Step, building_order};
pub use problem::{Allocation, Floor, Problem, Role, Share, Site};

use heuristic::moves::Move;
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
    /// No plan serves more, or has a better value.
    pub is_proven: bool,
    /// No plan serves more.
    pub serves_most: bool,
}

pub fn solve(problem: &Problem, settings: Settings) -> Result<Solution, Obstacle> {
    solve_with(
        problem,
        settings,
        Strategy { iterate: !matches!(settings.algorithm, Algorithm::Exact), ..Strategy::AUTO },
    )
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
    shares_of(&search)
}

fn shares_of(Search { instance, best, .. }: &Search) -> Vec<Share> {
    best.shares
        .iter()
        .map(|share| Share {
            point: instance.point_numbers[share.point],
            site: instance.site_numbers[share.site],
            ..*share
        })
        .collect()
}

fn solve_with(problem: &Problem, settings: Settings, strategy: Strategy) -> Result<Solution, Obstacle> {
    let doubt = AtomicBool::new(false);
    let clock = Clock::new(settings.time_limit, &doubt);
    let instance = Instance::new(problem);
    let found = instance.as_ref().map_or(Ok(None), |instance| {
        feasible::first_plan(
            instance,
            clock.with(settings.time_limit.max(feasible::LEAST_TIME)),
            settings.seed,
            strategy,
        )
    });
    let (Some(instance), Some(mut search)) = (&instance, found?) else {
        return Err(feasible::diagnose(problem, clock, strategy));
    };

    search.clock = clock;
    let proof = match settings.algorithm {
        Algorithm::Auto | Algorithm::Exact => prove(&mut search, strategy),
        Algorithm::Tabu(tabu) => measure(&mut search, strategy, |search| tabu.run(search)),
        Algorithm::Anneal(anneal) => measure(&mut search, strategy, |search| anneal.run(search)),
    };
    spare_needless_changes(&mut search);

    let best = &search.best;
    let (value, is_proven) =
        (instance.value(best.score[Rank::Loss], &best.score), proof.open_rank.is_none_or(|rank| rank > Rank::Loss));
    let least = if is_proven { Some(best.score[Rank::Loss]) } else { proof.bound };
    let kept = (0..problem.sites.len()).filter(|&site| problem.sites[site].role == Role::Kept);
    let open: std::collections::BTreeSet<usize> =
        kept.chain(best.sites.iter().map(|&site| instance.site_numbers[site])).collect();
    Ok(Solution {
        open: open.into_iter().collect(),
        shares: problem.allocation.map(|_| shares_of(&search)),
        value,
        bound: least.map(|loss| instance.value(loss.min(search.tolerated), &best.score)),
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

/// Where it costs nothing, does without a new station, or keeps an old one in its place.
fn spare_needless_changes(search: &mut Search) {
    let (instance, rules) = (search.instance, &search.instance.rules);
    let mut tries = 300_000_000 / (instance.judging_work() + (instance.weights.len() * rules.most) as u64);
    for closing in search.best.sites.clone().into_iter().filter(|&site| !rules.is_existing[site]).map(Some) {
        let choice = rules.choice(&search.best.sites);
        let openings = [None].into_iter().chain((0..rules.len()).filter(|&site| rules.is_existing[site]).map(Some));
        for opening in openings.filter(|&opening| choice.may_change(closing, opening)).take(tries as usize) {
            tries -= 1;
            let plan = instance.judge(&Move { closing, opening }.apply(&choice.sites), search.clock);
            if !search.best.score.beats(&plan.score) {
                search.best = plan;
                break;
            }
        }
    }
}
