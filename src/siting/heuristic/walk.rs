//! Iterated descent on the full score, for what a table does not capture.

use super::moves::{Move, best_of, follow};
use crate::siting::score::Plan;
use crate::siting::search::{Search, Work};
use rand::Rng;
use rand::seq::SliceRandom;

/// A search that can be paused.
#[derive(Default)]
pub struct Walk {
    current: Option<Plan>,
    /// The closings whose moves have yet to be tried from the current plan.
    untried: Vec<Option<usize>>,
    /// The descents since the best plan last improved.
    pub idle: usize,
}

impl Walk {
    /// Goes on for about so much work, or until so many descents in a row have been in vain.
    pub fn run(&mut self, search: &mut Search, work: Work, patience: usize) {
        let (instance, mut done) = (search.instance, 0);
        while done < work && self.idle < patience && !search.clock.is_over() {
            let Some(current) = &self.current else {
                self.go_to(search.best.clone(), search);
                continue;
            };
            let Some(closing) = self.untried.pop() else {
                let mut sites = search.best.sites.clone();
                for _ in 0..search.random.random_range(2..=4) {
                    sites = Move::random(&instance.rules.choice(&sites), &mut search.random)
                        .map_or(sites.clone(), |step| step.apply(&sites));
                }
                self.idle += 1;
                done += instance.judging_work();
                self.go_to(instance.judge(&sites, search.clock), search);
                continue;
            };
            let moves = Move::all_closing(closing, &instance.rules.choice(&current.sites));
            done += instance.judging_work() * (moves.len() + 1) as Work;
            let best = best_of(follow(instance, &current.sites, &moves, search.clock), |next| &next.1.score);
            if let Some((_, plan)) = best.filter(|next| next.1.score.beats(&current.score)) {
                self.go_to(plan, search);
            }
        }
    }

    fn go_to(&mut self, plan: Plan, search: &mut Search) {
        self.untried = plan.sites.iter().copied().map(Some).chain([None]).collect();
        self.untried.shuffle(&mut search.random);
        if search.offer_plan(plan.clone()) {
            self.idle = 0;
        }
        self.current = Some(plan);
    }
}
