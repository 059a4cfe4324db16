//! The plans that no other beats in both of two objectives.
//!
//! Floors, unserved weight and missing backups come before both objectives, as they come before one. A plan is a set
//! of sites: under capacities it has the allocation of least cost, or that of the nearest-first rule.

mod archive;
mod arena;
mod epsilon;
mod examiner;
pub mod indicators;
mod local;
mod nsga2;
mod swarm;
#[cfg(test)]
mod tests;

pub use nsga2::Nsga2;
pub use swarm::Swarm;

use super::bound::enumerate;
use super::instance::Instance;
use super::pursue::Strategy;
use super::score::{Plan, Rank};
use super::search::{Clock, Search, Work};
use super::{Algorithm, Objective, Obstacle, Problem, Settings, Share};
use archive::{Archive, Member};
use arena::{Arena, Gatherer};
use epsilon::Stepper;
use examiner::Examiner;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// Trying every plan goes first where it takes no more work than this, and last where it takes no more than the second.
const ENUMERATE: [f64; 2] = [4e9, 1e12];
/// The work on each round of local search, and on each step of the first, quick sweep.
const LOCAL_WORK: Work = 20_000_000_000;
const QUICK_STEP: Work = 100_000_000;

#[derive(Clone, Copy, Debug)]
pub enum Population {
    Swarm(Swarm),
    Nsga2(Nsga2),
}

/// One plan of a front.
#[derive(Clone, Debug)]
pub struct Tradeoff {
    /// The open sites, in rising order.
    pub open: Vec<usize>,
    pub shares: Option<Vec<Share>>,
    /// In each objective's own terms.
    pub values: [f64; 2],
}

#[derive(Clone, Debug)]
pub struct Front {
    /// The best in the first objective comes first.
    pub plans: Vec<Tradeoff>,
    /// Every other plan is proven to be matched or beaten by one of these.
    pub is_complete: bool,
    /// The weight that each of them leaves unserved, and that of its missing backups.
    pub unserved: [f64; 2],
}

impl Population {
    fn run(self, arena: &Arena, random: &mut ChaCha8Rng) -> Archive {
        let mut examiner = Examiner::new(arena, Archive::default());
        match self {
            Population::Swarm(swarm) => swarm.run(&mut examiner, random, |_| {}),
            Population::Nsga2(nsga2) => nsga2.run(&mut examiner, random),
        }
        examiner.archive
    }
}

/// Runs a population on a search's one objective.
pub(super) fn breed(method: Population, search: &mut Search) {
    let objectives = [(); 2].map(|_| search.instance.objective.clone());
    let archive = method.run(&Arena::new(search.instance, &objectives, search.clock), &mut search.random);
    archive.members().iter().for_each(|member| _ = search.offer(&member.sites));
}

fn objectives(problem: &Problem) -> [Objective; 2] {
    [&problem.objective, problem.rival.as_ref().unwrap_or(&problem.objective)].map(Objective::clone)
}

fn describe(member: &Member, instance: &Instance, problem: &Problem) -> Tradeoff {
    let objectives = objectives(problem);
    Tradeoff {
        open: instance.open(problem, &member.sites),
        shares: problem.allocation.map(|_| instance.shares_of(&member.shares)),
        values: [0, 1]
            .map(|index| objectives[index].value(member.losses[index], instance.total_weight, &member.standing)),
    }
}

/// The plan that some sites make on a front, with no search for better ones.
pub fn tradeoff(problem: &Problem, open: &[usize], time_limit: Duration) -> Option<Tradeoff> {
    let (instance, objectives, doubt) = (Instance::new(problem)?, objectives(problem), AtomicBool::new(false));
    let member = Arena::new(&instance, &objectives, Clock::new(time_limit, &doubt)).member(&instance.local(open));
    Some(describe(&member, &instance, problem))
}

pub fn front(problem: &Problem, settings: Settings) -> Result<Front, Obstacle> {
    front_with(problem, settings, ENUMERATE, Strategy::AUTO)
}

fn front_with(
    problem: &Problem,
    settings: Settings,
    enumerate: [f64; 2],
    strategy: Strategy,
) -> Result<Front, Obstacle> {
    let (doubt, objectives) = (AtomicBool::new(false), objectives(problem));
    let clock = Clock::new(settings.time_limit, &doubt);
    let (instance, Plan { sites: first, .. }) = super::begin(problem, settings, clock, strategy)?;
    let mut stepper = Stepper::new(instance, &objectives, settings.seed);
    let arena = Arena::new(&stepper.instance, &objectives, clock);
    if let Algorithm::Population(method) = settings.algorithm {
        stepper.archive = method.run(&arena, &mut ChaCha8Rng::seed_from_u64(settings.seed));
    }
    if stepper.archive.standing().is_none_or(|standing| standing[Rank::Shortfall] > 0.0) {
        let patient = clock.with(clock.left().max(super::feasible::LEAST_TIME));
        stepper.archive.offer(&Arena::new(&stepper.instance, &objectives, patient).member(&first));
    }
    let is_complete = matches!(settings.algorithm, Algorithm::Auto | Algorithm::Exact)
        && complete(&mut stepper, settings, enumerate, strategy, clock);

    let members = stepper.archive.into_members();
    if members[0].standing[Rank::Shortfall] > 0.0 {
        return Err(Obstacle::OutOfTime);
    }
    Ok(Front {
        plans: members.iter().map(|member| describe(member, &stepper.instance, problem)).collect(),
        is_complete: is_complete && !clock.is_in_doubt(),
        unserved: [Rank::Unserved, Rank::Lacking].map(|rank| members[0].standing[rank]),
    })
}

/// Finds a good front soon and the whole front if time allows, and says whether it did.
fn complete(
    stepper: &mut Stepper,
    settings: Settings,
    [at_once, at_last]: [f64; 2],
    strategy: Strategy,
    clock: Clock,
) -> bool {
    let try_all = |stepper: &mut Stepper| {
        let arena = Arena::new(&stepper.instance, stepper.objectives, clock);
        let mut gatherer = Gatherer { arena: &arena, archive: std::mem::take(&mut stepper.archive) };
        let is_complete = enumerate::hunt(&stepper.instance, clock, &mut gatherer);
        stepper.archive = gatherer.archive;
        is_complete
    };
    let work = enumerate::work(&stepper.instance);
    // Under a very short limit, a good front is worth more than the first few plans in order.
    if work <= at_once.min(clock.left().as_secs_f64() * 1e9) {
        return try_all(stepper);
    }

    let quick = Strategy { limit: Some(QUICK_STEP), ..strategy };
    for objective in [1, 0] {
        stepper.step(
            objective,
            f64::INFINITY,
            if stepper.applies() { strategy } else { quick },
            clock.with(clock.left() / 3),
        );
    }
    let (mut random, mut explored) = (ChaCha8Rng::seed_from_u64(settings.seed), Default::default());
    let mut improve = |stepper: &mut Stepper, clock: Clock| {
        let arena = Arena::new(&stepper.instance, stepper.objectives, clock.with(clock.left() / 3));
        let mut examiner = Examiner::new(&arena, std::mem::take(&mut stepper.archive));
        Nsga2::TUNED.run(&mut examiner, &mut random);
        let arena = Arena::new(&stepper.instance, stepper.objectives, clock);
        stepper.archive = local::explore(&arena, examiner.archive, &mut explored, LOCAL_WORK);
    };
    // Ties are not part of a front's proof.
    let [quick, strategy] = [quick, strategy].map(|strategy| Strategy { on_ties: 0, ..strategy });
    if matches!(settings.algorithm, Algorithm::Auto) || !stepper.applies() {
        improve(stepper, clock.with(clock.left() / 3));
    }
    if stepper.applies() && stepper.sweep(quick, clock.with(clock.left() / 2)) {
        return true;
    }
    if matches!(settings.algorithm, Algorithm::Auto) {
        improve(stepper, clock.with(clock.left() / 3));
    }
    if work <= at_last / if stepper.applies() { 20.0 } else { 1.0 } {
        return try_all(stepper);
    }
    let mut idle = 0;
    while !clock.is_over() && idle < 5 {
        let before = stepper.archive.clone();
        if stepper.applies() && stepper.sweep(strategy, clock) {
            return true;
        }
        improve(stepper, clock);
        idle = if stepper.archive == before { idle + 1 } else { 0 };
    }
    false
}
