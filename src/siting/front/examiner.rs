//! Scores a population's plans, and keeps the best of all that it has seen.

use super::archive::{Archive, Member, standing};
use super::arena::Arena;
use crate::siting::instance::{Instance, Layout};
use crate::siting::score::Score;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Less work than this is not worth handing to another thread.
const PARALLEL_WORK: u64 = 40_000;
/// It forgets what it knows beyond this many plans.
const MEMORY: usize = 200_000;
/// The most keys in the sites' own layouts.
const MOST_KEYS: usize = 30_000_000;

pub struct Examiner<'a> {
    pub arena: &'a Arena<'a>,
    pub archive: Archive,
    alone: Option<Vec<Layout>>,
    known: FxHashMap<Vec<usize>, Member>,
}

/// Each site's own layout. Where the sites reach much of the demand, these are united many times as fast as their
/// arrivals are added one by one. None elsewhere.
fn each_alone(instance: &Instance) -> Option<Vec<Layout>> {
    let keys = instance.base.firsts()?.len() * instance.reach.len();
    let reached: usize = instance.reach.iter().map(Vec::len).sum();
    (instance.capacities.is_none() && keys <= MOST_KEYS.min(8 * reached))
        .then(|| (0..instance.reach.len()).into_par_iter().map(|site| instance.layout(&[site])).collect())
}

impl<'a> Examiner<'a> {
    pub fn new(arena: &'a Arena<'a>, archive: Archive) -> Self {
        Examiner { arena, archive, alone: each_alone(arena.instance), known: FxHashMap::default() }
    }

    /// The members that some plans make, without their allocations, and without those that the clock cut off. Other
    /// threads score the first plans while the rest are still being made.
    pub fn examine(&mut self, mut plans: impl ExactSizeIterator<Item = Option<Vec<usize>>>) -> Vec<Member> {
        let batch = (PARALLEL_WORK / self.arena.instance.judging_work()) as usize + 1;
        let (mut batches, examiner) = (vec![Vec::new(); plans.len().div_ceil(batch)], &*self);
        rayon::in_place_scope(|scope| {
            for members in &mut batches {
                let some: Vec<Vec<usize>> = plans.by_ref().take(batch).flatten().collect();
                if plans.len() > 0 {
                    scope.spawn(move |_| *members = examiner.score(some));
                } else {
                    *members = examiner.score(some);
                }
            }
        });
        let offered = batches.into_iter().flatten().map(|member| {
            self.archive.offer(&member);
            Member { shares: Vec::new(), ..member }
        });
        offered.collect()
    }

    fn score(&self, plans: Vec<Vec<usize>>) -> Vec<Member> {
        let (arena, base) = (self.arena, &self.arena.instance.base);
        if arena.clock.is_over() {
            return Vec::new();
        }
        let Some(alone) = &self.alone else { return plans.iter().map(|sites| arena.member(sites)).collect() };
        let mut layout = base.clone();
        let members = plans.into_iter().map(|sites| {
            layout.unite(sites.iter().map(|&site| &alone[site]).chain(sites.is_empty().then_some(base)));
            arena.member_on(sites, &layout)
        });
        members.collect()
    }

    /// The same for one plan, which is scored only the first time. None stands for a choice that could not be made into
    /// a plan, and ranks last, as does a plan that the clock cut off.
    pub fn recall(&mut self, plan: Option<Vec<usize>>) -> Member {
        if self.known.len() > MEMORY {
            self.known.clear();
        }
        let member = plan.and_then(|mut sites| {
            sites.sort_unstable();
            self.known.get(&sites).cloned().or_else(|| {
                let member = self.examine([Some(sites)].into_iter()).pop()?;
                self.known.insert(member.sites.clone(), member.clone());
                Some(member)
            })
        });
        member.unwrap_or_else(|| Member {
            sites: Vec::new(),
            shares: Vec::new(),
            standing: standing(Score([f64::MAX; 5])),
            losses: [0.0; 2],
            rest: (0.0, 0),
        })
    }
}
