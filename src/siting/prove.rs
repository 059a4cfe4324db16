//! Proves a plan best, one rank after another.

use super::aim::Aim;
use super::bound::{Verdict, enumerate, integer, set_cover};
use super::capacity;
use super::heuristic::walk::Walk;
use super::instance::{Cap, Instance};
use super::objective::Form;
use super::pursue::{Strategy, pursue};
use super::score::{RANKS, Rank};
use super::search::{Search, Work};
use super::term::cost;

/// What tidying the best plan may take once the time is up.
const GRACE: std::time::Duration = std::time::Duration::from_millis(300);

/// What is known of the best plan.
#[derive(Clone, Copy, Debug)]
pub struct Proof {
    /// The first rank on which a better plan may exist; None if there is no such plan.
    pub open_rank: Option<Rank>,
    /// If that is the loss, the least that it can be.
    pub bound: Option<f64>,
}

/// What may change.
#[derive(Clone, Copy)]
enum Scope {
    Sites(Strategy),
    /// Only the allocation to the best plan's sites, with a limit on HiGHS's nodes.
    Allocation(Option<i32>),
}

/// Meets the floors if any plan can, and says whether that question is settled.
pub fn meet_floors(search: &mut Search, strategy: Strategy) -> bool {
    attempt(search, Rank::Shortfall, Scope::Sites(strategy)).is_complete
}

pub fn prove(search: &mut Search, strategy: Strategy) -> Proof {
    let instance = search.instance;
    let is_cheap = !instance.is_joint() && enumerate::work(instance) <= strategy.enumerate_first;
    let mut proof = Proof { open_rank: None, bound: None };
    if !(is_cheap && enumerate::enumerate(search)) {
        proof = by_ranks(search, Scope::Sites(strategy));
    }
    if proof.open_rank.is_some() && instance.is_joint() {
        // The search may have ended on an allocation that heeds only one rank.
        let clock = search.clock;
        search.clock = clock.with(clock.left().max(GRACE));
        search.offer_plan(instance.judge(&search.best.sites.clone(), search.clock));
        allocate(search, Some(super::ALLOCATION_NODES));
        search.clock = clock;
    }
    if search.clock.is_in_doubt() { Proof { open_rank: Some(Rank::Unserved), bound: None } } else { proof }
}

/// Finds the best allocation to the best plan's sites, and says whether it is proven.
pub fn allocate(search: &mut Search, nodes: Option<i32>) -> bool {
    !search.instance.is_joint() || by_ranks(search, Scope::Allocation(nodes)).open_rank.is_none()
}

fn by_ranks(search: &mut Search, scope: Scope) -> Proof {
    let (instance, clock) = (search.instance, search.clock);
    let mut proof = Proof { open_rank: None, bound: None };
    for rank in RANKS {
        if search.best.score[Rank::Shortfall] > 0.0 && rank > Rank::Shortfall
            || rank == Rank::Total && instance.term(rank) == instance.term(Rank::Loss)
        {
            break;
        }
        // The objective must get its turn, and so must the ties.
        search.clock = clock.with(match rank {
            Rank::Total => clock.left().max(GRACE),
            Rank::Loss => clock.left(),
            _ => clock.left() / 2,
        });
        let verdict = attempt(search, rank, scope);
        if !verdict.is_complete && proof.open_rank.is_none() {
            let has_bound = rank == Rank::Loss
                && (verdict.bound > f64::NEG_INFINITY || instance.objective != super::Objective::Gini);
            proof = Proof {
                open_rank: Some(rank),
                bound: has_bound.then(|| verdict.bound.clamp(0.0, search.best.score[rank])),
            };
        }
    }
    search.clock = clock;
    proof
}

fn follow(search: &mut Search, aim: Aim, scope: Scope, limit: Option<Work>) -> Verdict {
    match scope {
        _ if aim.cutoff(&search.best.score) == f64::NEG_INFINITY => Verdict::COMPLETE,
        Scope::Sites(strategy) => pursue(search, aim, strategy, limit),
        Scope::Allocation(nodes) => capacity::settle(search, &aim.with_nodes(nodes), &search.best.sites.clone()),
    }
}

fn attempt(search: &mut Search, rank: Rank, scope: Scope) -> Verdict {
    let (instance, best) = (search.instance, search.best.score);
    match (rank, instance.term(rank), instance.objective.form(), scope) {
        _ if best[rank] == 0.0 => Verdict::COMPLETE,
        (Rank::Shortfall, ..) => follow(search, Aim::floors(instance, &best), scope, None),
        (Rank::Unserved | Rank::Lacking, Some(term), ..)
            if (Cap { term: term.clone(), limit: best[rank] }).spares_nobody(instance, &instance.all_open()) =>
        {
            Verdict::COMPLETE
        }
        // No linear cap can hold these objectives where they are, so their ties are left to the search.
        (Rank::Total, _, Form::Gini | Form::Ranked { .. }, _) => Verdict::COMPLETE,
        (Rank::Total, _, _, Scope::Sites(Strategy { on_ties: 0, .. })) => Verdict::COMPLETE,
        (Rank::Total, Some(term), _, Scope::Sites(strategy)) => {
            follow(search, Aim::least(instance, rank, term, &best), scope, Some(strategy.on_ties))
        }
        (_, Some(term), ..) => follow(search, Aim::least(instance, rank, term, &best), scope, None),
        (_, _, Form::Threshold { weighted, share }, _) => bisect(search, weighted, share, scope),
        (_, _, form, Scope::Sites(strategy)) => without_a_table(search, form, strategy),
        _ => Verdict::COMPLETE,
    }
}

/// The least value above `limit` that a threshold can take.
fn next_value(instance: &Instance, weighted: bool, limit: f64) -> f64 {
    let pairs = instance.arrivals();
    let values = pairs.map(|(point, key)| cost(key) * if weighted { instance.weights[point as usize] } else { 1.0 });
    values.filter(|&value| value > limit).fold(f64::INFINITY, f64::min)
}

/// Closes in on the least threshold from both sides.
fn bisect(search: &mut Search, weighted: bool, share: f64, scope: Scope) -> Verdict {
    let instance = search.instance;
    if let (true, Scope::Sites(strategy)) = (share > 0.0 || instance.capacities.is_some(), scope) {
        start_from_median(search, strategy);
        Walk::default().run(search, 1_000_000_000, 1);
    }
    // Nothing under `low` is possible. Tests up to `tried` were too hard to be worth finishing.
    let (mut low, mut tried, mut deciding) = (0.0, 0.0, Vec::new());
    while low < search.best.score[Rank::Loss] {
        let high = search.best.score[Rank::Loss];
        let from = f64::max(low, tried);
        let is_last = high - from <= 0.002 * high || next_value(instance, weighted, from) >= high;
        let goal = if is_last { high.next_down() } else { (from + high) / 2.0 };
        let Some(aim) = Aim::threshold(instance, goal, &search.best.score) else { break };
        let verdict = match scope {
            Scope::Sites(strategy) if set_cover::applies(search, &aim) => {
                set_cover::pursue(search, &aim, &mut deciding, if strategy.before_highs > 0 { 3000 } else { 0 })
            }
            _ => follow(search, aim, scope, (!is_last).then_some(500_000_000)),
        };
        match (search.best.score[Rank::Loss] <= goal, verdict.is_complete) {
            (true, _) => {}
            (false, true) => low = next_value(instance, weighted, goal),
            (false, false) if is_last || search.clock.is_over() => return Verdict::partial(low),
            (false, false) => tried = goal,
        }
    }
    Verdict::COMPLETE
}

/// Offers a good plan for the total cost, which is a fair start for any objective.
fn start_from_median(search: &mut Search, strategy: Strategy) {
    let instance = search.instance;
    if let Some(term) = instance.term(Rank::Total) {
        let mut aim = Aim::least(instance, Rank::Loss, term, &search.best.score);
        aim.rank = Rank::Total;
        pursue(search, aim, Strategy { before_highs: Work::MAX, ..strategy }, Some(0));
    }
}

/// For the objectives that depend on the order of all the points.
fn without_a_table(search: &mut Search, form: Form, strategy: Strategy) -> Verdict {
    let instance = search.instance;
    let is_quick = strategy.limit.is_some();
    start_from_median(search, strategy);
    let (mut walk, work) = (Walk::default(), enumerate::work(instance));
    walk.run(search, if is_quick { 0 } else { work.min(3e9) as Work }, 3);

    let mut bound = f64::NEG_INFINITY;

    if let Form::Ranked { term, rank_weights } = form {
        let hope = instance.score(&instance.cheapest());
        let serves_all_it_can = hope.deciding(&search.best.score).is_none_or(|rank| rank >= Rank::Loss);
        bound = if serves_all_it_can && instance.base.depth() == 1 { hope[Rank::Loss] } else { 0.0 };
        let rises = integer::rises(rank_weights);
        let is_convex = rises.iter().all(|rise| rise.1 > 0.0) && rises.len() * instance.weights.len() <= 50_000;
        if is_convex
            && !is_quick
            && serves_all_it_can
            && instance.capacities.is_none()
            && work > 100.0 * strategy.enumerate_first
        {
            let aim = Aim::ranked(instance, term, &search.best.score);
            match integer::pursue(search, &aim, &instance.rules.start(), integer::Effort { size: 400_000, nodes: None })
            {
                Some(verdict) if verdict.is_complete => return verdict,
                Some(verdict) => bound = bound.max(verdict.bound),
                None => {}
            }
        }
    }
    if is_quick {
        return Verdict::partial(bound);
    }
    // Pruning may make up for a few times more work than the default time limit allows.
    let may_finish = work <= 3e11;
    walk.run(search, if may_finish { (work / 20.0) as Work } else { Work::MAX }, 60);
    if may_finish && enumerate::enumerate(search) { Verdict::COMPLETE } else { Verdict::partial(bound) }
}
