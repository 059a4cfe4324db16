//! The neighbours of a plan, scored in full. This works for every objective and constraint.

use crate::siting::instance::Instance;
use crate::siting::rules::Choice;
use crate::siting::score::{Plan, Score};
use crate::siting::search::Clock;
use rand::Rng;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

/// A site closes, another opens, or both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    pub closing: Option<usize>,
    pub opening: Option<usize>,
}

impl Move {
    pub fn apply(self, sites: &[usize]) -> Vec<usize> {
        sites.iter().copied().filter(|&site| Some(site) != self.closing).chain(self.opening).collect()
    }

    /// Every move that the rules allow and that closes this site, or none.
    pub fn all_closing(closing: Option<usize>, choice: &Choice) -> Vec<Move> {
        let openings = (0..choice.is_open.len()).map(Some).chain(closing.map(|_| None));
        openings
            .filter(|&opening| choice.may_change(closing, opening))
            .map(|opening| Move { closing, opening })
            .collect()
    }

    /// A move that the rules allow, if a fair number of tries finds one.
    pub fn random(choice: &Choice, random: &mut impl Rng) -> Option<Move> {
        let sites = choice.is_open.len();
        let tries = (0..20 * sites).map(|_| {
            let closing = choice.sites.choose(random).copied().filter(|_| random.random_bool(0.85));
            Move {
                closing,
                opening: Some(random.random_range(0..sites)).filter(|_| closing.is_none() || random.random_bool(0.9)),
            }
        });
        tries.into_iter().find(|step| choice.may_change(step.closing, step.opening))
    }
}

/// The plan that each move leads to, but for those that the clock cut off.
pub fn follow(instance: &Instance, sites: &[usize], moves: &[Move], clock: Clock) -> Vec<(Move, Plan)> {
    let groups: Vec<&[Move]> = moves.chunk_by(|a, b| a.closing == b.closing).collect();
    let plans = groups.into_par_iter().flat_map(|group| {
        let others =
            instance.capacities.is_none().then(|| instance.layout(&Move { opening: None, ..group[0] }.apply(sites)));
        group.par_iter().filter(move |_| !clock.is_over()).map(move |&step| {
            let Some(mut layout) = others.clone() else { return (step, instance.judge(&step.apply(sites), clock)) };
            step.opening.iter().for_each(|&site| layout.add(&instance.reach[site]));
            let mut sites = step.apply(sites);
            sites.sort_unstable();
            (step, Plan { sites, score: instance.score(&layout), shares: Vec::new() })
        })
    });
    plans.collect()
}

/// The first of the best.
pub fn best_of<T>(options: impl IntoIterator<Item = T>, score: impl Fn(&T) -> &Score) -> Option<T> {
    options.into_iter().reduce(|best, next| if score(&next).beats(score(&best)) { next } else { best })
}
