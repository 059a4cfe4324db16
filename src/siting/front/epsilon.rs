//! The ε-constraint method: the best of one objective, under an ever tighter cap on the other.
//!
//! The front is complete once the capped objective's own optimum is proven, and so is each step on the way there.

use super::archive::{Archive, Member, standing};
use super::arena::Arena;
use crate::siting::Objective;
use crate::siting::aim::{TOLERANCE, beyond};
use crate::siting::instance::{Cap, Instance};
use crate::siting::objective::Form;
use crate::siting::prove::prove;
use crate::siting::pursue::Strategy;
use crate::siting::score::Rank;
use crate::siting::search::{Clock, Search};
use crate::siting::term::Kind;

/// No plan with less than `below` of the other objective has less than `least` of this one.
struct Lemma {
    objective: usize,
    below: f64,
    least: f64,
}

/// It changes the instance's objective as it goes.
pub struct Stepper<'a> {
    pub instance: Instance,
    pub objectives: &'a [Objective; 2],
    pub archive: Archive,
    seed: u64,
    lemmas: Vec<Lemma>,
}

/// The easier an objective is to hold by a cap, and the fewer values it takes, the lower.
fn awkwardness(objective: &Objective) -> u8 {
    match objective.form() {
        Form::Threshold { share: 0.0, weighted } => u8::from(weighted),
        Form::Threshold { .. } => 2,
        Form::Sum(term) if matches!(term.kind, Kind::Uncovered { .. }) => 3,
        Form::Sum(term) if term.kind != Kind::Cost => 4,
        Form::Sum(_) => 5,
        Form::Ranked { .. } | Form::Gini => 6,
    }
}

impl<'a> Stepper<'a> {
    pub fn new(instance: Instance, objectives: &'a [Objective; 2], seed: u64) -> Self {
        Stepper { instance, objectives, archive: Archive::default(), seed, lemmas: Vec::new() }
    }

    /// Whether both objectives have a bound that a step can be proven by.
    pub fn applies(&self) -> bool {
        self.objectives.iter().all(|objective| !matches!(objective.form(), Form::Ranked { .. } | Form::Gini))
    }

    /// The best member in one objective, among those with less than `below` of the other.
    fn best(&self, objective: usize, below: f64) -> Option<&Member> {
        let within = self.archive.members().iter().filter(|member| member.losses[1 - objective] < below);
        within.min_by(|a, b| a.losses[objective].total_cmp(&b.losses[objective]))
    }

    /// What it takes to have less than `below` of an objective.
    fn cap(&self, objective: usize, below: f64, start: &Member) -> Option<Cap> {
        match self.objectives[objective].form() {
            Form::Sum(term) => Some(Cap {
                limit: if self.instance.is_whole(&term) { below - 1.0 } else { below * (1.0 - TOLERANCE) },
                term,
            }),
            form => beyond(&self.instance, &form, below.next_down(), &start.standing),
        }
    }

    /// Looks for the best plan in one objective with less than `below` of the other, and says whether the archive is proven
    /// to hold it. The search starts from a member that meets the cap; with none, nothing is left to find.
    pub fn step(&mut self, objective: usize, below: f64, strategy: Strategy, clock: Clock) -> bool {
        let is_sum = matches!(self.objectives[1 - objective].form(), Form::Sum(_));
        let Some(start) = self.best(objective, if is_sum { below * (1.0 - TOLERANCE) } else { below }).cloned() else {
            return true;
        };
        let settles = |lemma: &Lemma| {
            lemma.objective == objective && lemma.below >= below && lemma.least >= start.losses[objective]
        };
        if self.lemmas.iter().any(settles) {
            return true;
        }

        let floors = self.instance.floors.len();
        self.instance.floors.extend(self.cap(1 - objective, below, &start).filter(|_| below.is_finite()));
        self.instance.objective = self.objectives[objective].clone();
        let mut search = Search::new(&self.instance, &start.sites, clock, self.seed);
        let (proof, found) = (prove(&mut search, strategy), search.best);
        self.instance.floors.truncate(floors);

        let member = Arena::new(&self.instance, self.objectives, clock).member(&found.sites);
        if member.standing.beats(&start.standing) {
            self.lemmas.clear();
        }
        let is_proven = proof.open_rank.is_none_or(|rank| rank > Rank::Loss)
            && standing(found.score).deciding(&member.standing).is_none();
        self.lemmas.extend(is_proven.then_some(Lemma { objective, below, least: member.losses[objective] }));
        self.archive.offer(&member);
        is_proven
    }

    /// Goes from one end of the front to the other, and says whether it is proven complete.
    pub fn sweep(&mut self, strategy: Strategy, clock: Clock) -> bool {
        let capped = usize::from(awkwardness(&self.objectives[1]) <= awkwardness(&self.objectives[0]));
        let standing = self.archive.standing();
        let mut is_complete = self.step(capped, f64::INFINITY, strategy, clock);
        let mut below = f64::INFINITY;
        while self.best(1 - capped, below).is_some() {
            if clock.is_over() {
                return false;
            }
            // Once a step has failed, the rest are for the plans that they find, and no one of them may take all the time.
            is_complete &=
                self.step(1 - capped, below, strategy, clock.with(clock.left() / if is_complete { 2 } else { 6 }));
            below = self.best(1 - capped, below).map_or(0.0, |member| member.losses[capped]);
        }
        is_complete
            && standing.zip(self.archive.standing()).is_some_and(|(before, after)| before.deciding(&after).is_none())
    }
}
