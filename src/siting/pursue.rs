//! Pursues one aim with every method that suits it, in rounds of growing effort.

use super::aim::Aim;
use super::bound::branch::Tree;
use super::bound::{Verdict, enumerate, integer};
use super::heuristic::swap::Swapper;
use super::heuristic::walk::Walk;
use super::rules::Fix;
use super::search::{Search, Work};
use super::table::Table;
use super::term::Kind;
use rand::SeedableRng;
use std::sync::Arc;

/// When one method gives way to the next.
#[derive(Clone, Copy, Debug)]
pub struct Strategy {
    /// Enumeration goes first where it takes no more work than this.
    pub enumerate_first: f64,
    /// The work that branching gets before HiGHS, where the Lagrangian bound suits the aim. Elsewhere it gets a tenth.
    pub before_highs: Work,
    /// Whether to go on improving the plan by iterated search, or leave that to the proof.
    pub iterate: bool,
    /// The most work on breaking ties, or on bounding a heuristic's plan, on a small table. With none, neither is done.
    pub on_ties: Work,
    /// The most work on any aim, where only a quick bound is wanted.
    pub limit: Option<Work>,
}

impl Strategy {
    pub const AUTO: Strategy = Strategy {
        enumerate_first: 1e8,
        before_highs: 25_000_000_000,
        iterate: true,
        on_ties: 300_000_000,
        limit: None,
    };
}

const FIRST_ROUND: Work = 10_000_000;
const LONGEST_ROUND: Work = 400_000_000;
const LARGEST_MODEL: usize = 1_500_000;

/// Finds prices at which the table's own best plan about meets the floors. They steer the search and raise the bound.
fn price_floors(search: &mut Search, aim: &mut Aim, soft: &[usize]) {
    let instance = search.instance;
    let scale = aim.scale(instance);
    let (mut brackets, mut best) = (vec![[0.0, f64::INFINITY]; soft.len()], (f64::NEG_INFINITY, aim.caps.clone()));
    for _ in 0..8 {
        let table = Table::new(instance, aim);
        let mut swapper = Swapper::new(&table, &instance.rules, &search.best.sites);
        swapper.descend(&[], search.clock);
        search.offer(swapper.sites());
        if swapper.value() > best.0 {
            best = (swapper.value(), aim.caps.clone());
        }
        let layout = instance.layout(swapper.sites());
        for (&index, [low, high]) in soft.iter().zip(&mut brackets) {
            let (floor, price) = &mut aim.caps[index];
            *if instance.total(&floor.term, &layout) > floor.limit { &mut *low } else { &mut *high } = *price;
            *price = if high.is_finite() { (*low + *high) / 2.0 } else { (4.0 * *low).max(scale / 50.0) };
        }
        if search.clock.is_over() || soft.iter().all(|&index| aim.caps[index].1 == 0.0) {
            break;
        }
    }
    aim.caps = best.1;
}

/// What the earlier ranks decide about the sites, where holding them leaves few plans. Prices would find that out far
/// more slowly. None if every plan that holds them has been offered.
fn narrow(search: &mut Search, aim: &Aim) -> Option<Vec<Fix>> {
    let (instance, all_open) = (search.instance, search.instance.all_open());
    let mut fixes = instance.rules.start();
    for (cap, _) in aim.caps[instance.floors.len()..]
        .iter()
        .filter(|(cap, _)| !instance.is_joint() && !cap.spares_nobody(instance, &all_open))
    {
        let within = Aim::all_within(cap);
        let mut tree = Tree::new(instance, &within, Arc::new(Table::new(instance, &within)), fixes, &search.best.sites);
        tree.explore(search, &within, 10 * FIRST_ROUND);
        fixes = Some(tree.common_fixes(instance)).filter(|_| !tree.is_exhausted())?;
    }
    Some(fixes)
}

/// Improves the best plan for an aim, and tries to prove that nothing is left, within an optional limit on the work.
pub fn pursue(search: &mut Search, mut aim: Aim, strategy: Strategy, limit: Option<Work>) -> Verdict {
    let (instance, rules) = (search.instance, &search.instance.rules);
    if aim.cutoff(&search.best.score) == f64::NEG_INFINITY {
        return Verdict::COMPLETE;
    }
    let limit = limit.or(strategy.limit);
    aim.nodes = limit.map(|_| 200);
    let soft: Vec<usize> = (0..instance.floors.len()).filter(|&floor| aim.caps[floor].1 == 0.0).collect();
    if !soft.is_empty() && aim.rank != super::score::Rank::Shortfall {
        price_floors(search, &mut aim, &soft);
    }
    let table = Arc::new(Table::new(instance, &aim));
    // A large table needs more before its first bound is any good.
    let limit = limit.map(|limit| limit.saturating_mul(1 + (table.rows.len() as Work / 1000).min(8)));
    let start = search.best.sites.clone();
    let (mut iterated, mut polisher) = rayon::join(
        || {
            let mut swapper = Swapper::new(&table, rules, &rules.forced());
            swapper.fill();
            swapper.move_to(&rules.complete(swapper.sites(), 0..rules.len()).unwrap_or(start.clone()));
            swapper.descend(&[], search.clock);
            swapper
        },
        || Swapper::new(&table, rules, &start),
    );
    if polisher.value() < iterated.value() {
        iterated.move_to(&start);
        iterated.descend(&[], search.clock);
    }
    let Some(fixes) = (if strategy.before_highs > 0 { narrow(search, &aim) } else { Some(rules.start()) }) else {
        return Verdict::COMPLETE;
    };
    let mut tree = Tree::new(instance, &aim, table.clone(), fixes, iterated.sites());
    tree.try_sets(search, &aim, vec![iterated.sites().to_vec()]);

    let is_convex = aim.loss.iter().all(|term| *term == term.with_falling_shares());
    let is_faithful = is_convex && soft.is_empty() && instance.capacities.is_none();
    let is_median = is_faithful
        && rules.are_plain()
        && instance.floors.is_empty()
        && aim.loss.iter().all(|term| term.kind == Kind::Cost);
    let mut before_highs =
        Some(strategy.before_highs / if is_median { 1 } else { 10 }).filter(|_| !instance.is_joint());
    let mut random = rand_chacha::ChaCha8Rng::from_rng(&mut search.random);
    let (mut walk, mut idle, mut done, mut round) = (Walk::default(), 0, 0, FIRST_ROUND);
    let mut verdict = Verdict::partial(f64::NEG_INFINITY);
    loop {
        let over = limit.is_some_and(|limit| done >= limit);
        if before_highs.take_if(|before| done >= *before || over).is_some() {
            if limit.is_none() && enumerate::work(instance) <= 5.0 * done as f64 && enumerate::enumerate(search) {
                return Verdict::COMPLETE;
            }
            let effort =
                integer::Effort { size: if over { LARGEST_MODEL / 100 } else { LARGEST_MODEL }, nodes: aim.nodes };
            let found = (instance.capacities.is_none())
                .then(|| integer::pursue(search, &aim, &tree.common_fixes(instance), effort));
            verdict = found.flatten().unwrap_or(verdict);
        }
        let branched = tree.verdict(aim.cutoff(&search.best.score));
        if verdict.is_complete || branched.is_complete {
            return Verdict::COMPLETE;
        } else if over || search.clock.is_over() || tree.is_exhausted() {
            return Verdict::partial(aim.round_up(verdict.bound.max(branched.bound)));
        }

        // The swap search knows nothing of capacities. Where one kick may outlast a round, the first is left to the proof.
        let may_kick = strategy.iterate && instance.capacities.is_none() && (done > 0 || iterated.work < round);
        let (clock, kicks) = (search.clock, if may_kick { round } else { 0 });
        let (worked, now_idle) =
            rayon::join(|| tree.explore(search, &aim, round), || iterated.iterate(kicks, idle, &mut random, clock));
        (done, idle, round) = (done + worked, now_idle, (2 * round).min(LONGEST_ROUND));
        round = limit.map_or(round, |limit| round.min(limit.saturating_sub(done) + FIRST_ROUND));
        tree.try_sets(search, &aim, vec![iterated.sites().to_vec()]);
        if tree.verdict(aim.cutoff(&search.best.score)).is_complete {
            return Verdict::COMPLETE;
        }

        let (mut hints, mut spent) = (std::mem::take(&mut tree.hints), 0);
        hints.iter_mut().for_each(|hint| hint.sort_unstable());
        hints.dedup();
        for hint in hints.iter().rev() {
            let before = polisher.work;
            if instance.capacities.is_some() {
                tree.try_sets(search, &aim, vec![hint.clone()]);
            } else {
                polisher.move_to(hint);
                polisher.descend(&[], clock);
                if polisher.value() < iterated.value() {
                    iterated.move_to(polisher.sites());
                    idle = 0;
                }
                search.offer(polisher.sites());
            }
            spent += polisher.work - before + instance.judging_work();
            if spent > worked / 8 || clock.is_over() {
                break;
            }
        }
        let is_affordable =
            instance.judging_work() * rules.len() as Work <= round || (round == LONGEST_ROUND && !instance.is_joint());
        if !is_faithful && strategy.iterate && is_affordable && !(instance.is_joint() && instance.weights.len() > 1000)
        {
            walk.run(search, if instance.is_joint() { round / 2 } else { round }, 12);
        }
    }
}
