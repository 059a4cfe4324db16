//! Tries every plan, passing over those that could not win even with all the remaining sites.

use crate::siting::Objective;
use crate::siting::instance::{Instance, Layout};
use crate::siting::rules::Choice;
use crate::siting::score::{Rank, Score};
use crate::siting::search::{Clock, Search};
use rayon::prelude::*;

/// The most keys that are kept for pruning.
const MOST_KEYS: usize = 30_000_000;

/// The work of scoring every plan.
pub fn work(instance: &Instance) -> f64 {
    let rules = &instance.rules;
    let choose = |from: usize, count: usize| {
        (0..count).map(|taken| from.saturating_sub(taken) as f64 / (taken + 1) as f64).product::<f64>()
    };
    let pool = |existing: bool| {
        (0..rules.len()).filter(|&site| !rules.is_forced[site] && rules.is_existing[site] == existing).count()
    };
    let (existing, new, forced) = (pool(true), pool(false), rules.forced());
    let owed = rules.least_existing.saturating_sub(forced.iter().filter(|&&site| rules.is_existing[site]).count());
    let counts = (rules.least.saturating_sub(forced.len())..=rules.most.saturating_sub(forced.len())).take(64);
    let plans = counts.flat_map(|count| {
        (owed..=count.min(existing)).map(move |staying| choose(existing, staying) * choose(new, count - staying))
    });
    plans.sum::<f64>() * instance.judging_work() as f64
}

/// A score that no plan made of this layout's sites can beat, if the instance has such a thing.
fn optimistic(instance: &Instance, layout: &Layout) -> Score {
    let mut score = instance.score(layout);
    if instance.objective == Objective::Gini {
        score.0[Rank::Loss as usize] = 0.0;
    }
    score
}

/// Whether more sites, and no capacities, can only lower every point's costs.
pub fn can_prune(instance: &Instance) -> bool {
    (instance.capacities.is_none() || instance.base.depth() == 1) && instance.is_monotone()
}

/// What an enumeration looks for, and keeps the best of.
pub trait Quarry: Clone + Send + Sync {
    /// Whether some plan made of this layout's sites could be of interest. It is asked only if [`can_prune`] holds.
    fn is_promising(&self, layout: &Layout) -> bool;
    fn consider(&mut self, sites: &[usize], layout: &Layout);
    /// Takes what a copy has found.
    fn merge(&mut self, other: Self);
}

/// The best plan for one objective.
#[derive(Clone)]
struct Best<'a> {
    search: Search<'a>,
    can_prune: bool,
}

impl Quarry for Best<'_> {
    fn is_promising(&self, layout: &Layout) -> bool {
        optimistic(self.search.instance, layout).beats(&self.search.best.score)
    }

    fn consider(&mut self, sites: &[usize], layout: &Layout) {
        let Search { instance, clock, ref best, .. } = self.search;
        let may_win = match instance.capacities {
            None => instance.score(layout).beats(&best.score),
            Some(_) => !self.can_prune || self.is_promising(layout),
        };
        if may_win {
            self.search.offer_plan(instance.judge(sites, clock));
        }
    }

    fn merge(&mut self, other: Self) {
        self.search.offer_plan(other.search.best);
    }
}

struct Branch<'a, Q> {
    instance: &'a Instance,
    free: &'a [usize],
    /// For each free site, the arrivals from it and all after it. Empty where that cannot be used.
    remaining: &'a [Layout],
    clock: Clock<'a>,
    quarry: Q,
}

/// Offers the best plan to the search, and says whether it got through them all.
pub fn enumerate(search: &mut Search) -> bool {
    let mut best = Best { search: search.clone(), can_prune: can_prune(search.instance) };
    let is_complete = hunt(search.instance, search.clock, &mut best);
    search.offer_plan(best.search.best);
    is_complete
}

/// Shows the quarry every plan that could be of interest to it, and says whether it got through them all.
pub fn hunt(instance: &Instance, clock: Clock, quarry: &mut impl Quarry) -> bool {
    let (rules, points, depth) = (&instance.rules, instance.weights.len(), instance.base.depth());
    let mut free: Vec<usize> = (0..rules.len()).filter(|&site| !rules.is_forced[site]).collect();
    // Existing stations come first, so that a plan which has passed over too many ends at once.
    free.sort_by_key(|&site| !rules.is_existing[site]);
    let mut remaining: Vec<Layout> = Vec::new();
    if free.len() * points * depth <= MOST_KEYS && can_prune(instance) {
        for &site in free.iter().rev() {
            let mut layout = remaining.last().cloned().unwrap_or_else(|| Layout::empty(points, depth));
            layout.add(&instance.reach[site]);
            remaining.push(layout);
        }
        remaining.reverse();
    }
    let forced = rules.forced();
    let layout = instance.layout(&forced);
    if rules.admit(&forced) {
        quarry.consider(&forced, &layout);
    }
    for firsts in (0..free.len()).collect::<Vec<_>>().chunks(8) {
        let found = firsts.par_iter().map(|&first| {
            let mut branch = Branch { instance, free: &free, remaining: &remaining, clock, quarry: quarry.clone() };
            branch.extend(&mut rules.choice(&forced), &layout, first..first + 1);
            branch.quarry
        });
        found.collect::<Vec<_>>().into_iter().for_each(|found| quarry.merge(found));
    }
    !clock.is_over()
}

impl<Q: Quarry> Branch<'_, Q> {
    /// Tries every plan whose next site is at one of these places in the list.
    fn extend(&mut self, choice: &mut Choice, layout: &Layout, places: std::ops::Range<usize>) {
        let (instance, rules) = (self.instance, &self.instance.rules);
        let mut next = layout.clone();
        let existing = choice.sites.iter().filter(|&&site| rules.is_existing[site]).count();
        for place in places.filter(|place| choice.may_add(self.free[*place])).collect::<Vec<_>>() {
            let site = self.free[place];
            let is_too_late = choice.sites.len() + self.free.len() - place < rules.least
                || (existing < rules.least_existing && !rules.is_existing[site]);
            if is_too_late || (place % 8 == 0 || instance.capacities.is_some()) && self.clock.is_over() {
                return;
            }
            let is_last = choice.sites.len() + 1 == rules.most;
            if let Some(remaining) = self.remaining.get(place).filter(|_| !is_last || place % 16 == 0) {
                next.unite([layout, remaining]);
                if !self.quarry.is_promising(&next) {
                    return;
                }
            }
            next.reset_to(layout);
            next.add(&instance.reach[site]);
            choice.open(site);
            if choice.sites.len() >= rules.least
                && existing + usize::from(rules.is_existing[site]) >= rules.least_existing
            {
                self.quarry.consider(&choice.sites, &next);
            }
            if !is_last {
                self.extend(choice, &next, place + 1..self.free.len());
            }
            choice.close(site);
        }
    }
}
