//! Tabu search, as in the Tehran study.

use super::moves::{Move, best_of, follow};
use crate::siting::search::Search;

#[derive(Clone, Copy, Debug)]
pub struct Tabu {
    /// For how many generations a site that has closed may not open again.
    pub tenure: usize,
    pub generations: usize,
    /// How many random moves each generation scores.
    pub neighbours: usize,
}

impl Tabu {
    /// The study's tuned values.
    pub fn tuned(has_capacity: bool) -> Tabu {
        if has_capacity {
            Tabu { tenure: 25, generations: 70, neighbours: 90 }
        } else {
            Tabu { tenure: 15, generations: 50, neighbours: 90 }
        }
    }

    /// Each generation takes its best neighbour, even a worse one. A tabu move is allowed if it beats the best plan.
    pub fn run(self, search: &mut Search) {
        let (instance, mut sites) = (search.instance, search.best.sites.clone());
        let mut free_from = vec![0; instance.rules.len()];
        for generation in 0..self.generations {
            let choice = instance.rules.choice(&sites);
            let mut moves: Vec<Move> =
                (0..self.neighbours).map_while(|_| Move::random(&choice, &mut search.random)).collect();
            moves.sort_unstable();
            moves.dedup();
            let allowed = follow(instance, &sites, &moves, search.clock).into_iter().filter(|(step, plan)| {
                step.opening.is_none_or(|site| generation >= free_from[site]) || plan.score.beats(&search.best.score)
            });
            if let Some((step, plan)) = best_of(allowed, |next| &next.1.score) {
                step.closing.iter().for_each(|&site| free_from[site] = generation + 1 + self.tenure);
                sites.clone_from(&plan.sites);
                search.offer_plan(plan);
            }
            if search.clock.is_over() {
                break;
            }
        }
    }
}
