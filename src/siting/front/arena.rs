//! Scores sets of sites under two objectives.

use super::archive::{Archive, Member, standing};
use super::indicators::Point;
use crate::siting::bound::enumerate::{Quarry, can_prune};
use crate::siting::instance::{Instance, Layout};
use crate::siting::objective::Form;
use crate::siting::score::{Plan, Rank, Score};
use crate::siting::search::Clock;
use crate::siting::term::{Kind, Term};
use crate::siting::{Objective, capacity};

pub struct Arena<'a> {
    pub instance: &'a Instance,
    pub clock: Clock<'a>,
    forms: [Form<'a>; 2],
    can_prune: bool,
    /// No plan stands better.
    best_standing: Score,
}

impl<'a> Arena<'a> {
    pub fn new(instance: &'a Instance, objectives: &'a [Objective; 2], clock: Clock<'a>) -> Self {
        let best_standing = standing(instance.score(&instance.all_open()));
        Arena {
            instance,
            clock,
            forms: objectives.each_ref().map(Objective::form),
            can_prune: can_prune(instance),
            best_standing,
        }
    }

    fn losses(&self, layout: &Layout) -> Point {
        self.forms.each_ref().map(|form| self.instance.loss(form, layout))
    }

    fn score(&self, layout: &Layout) -> Score {
        self.instance.score_by(|term| self.instance.total(term, layout), 0.0)
    }

    fn member_of(&self, Plan { mut sites, score, shares }: Plan, losses: Point) -> Member {
        sites.sort_unstable();
        let new = sites.iter().filter(|&&site| !self.instance.rules.is_existing[site]).count();
        Member { sites, shares, standing: standing(score), losses, rest: (score[Rank::Total], new) }
    }

    /// The member that some sites make where there are no capacities, given their layout.
    pub fn member_on(&self, sites: Vec<usize>, layout: &Layout) -> Member {
        let score = self.score(layout);
        let losses = self.forms.each_ref().map(|form| match form {
            Form::Sum(Term { kind: Kind::Cost, shares, zone: None }) if shares[..] == [1.0] => score[Rank::Total],
            _ => self.instance.loss(form, layout),
        });
        self.member_of(Plan { sites, score, shares: Vec::new() }, losses)
    }

    pub fn member(&self, sites: &[usize]) -> Member {
        let Some(capacities) = &self.instance.capacities else {
            return self.member_on(sites.to_vec(), &self.instance.layout(sites));
        };
        let plan = self.instance.judge(sites, self.clock);
        let losses = capacity::losses(self.instance, capacities, &plan, &self.forms);
        self.member_of(plan, losses)
    }
}

/// An archive that plans are tried for.
#[derive(Clone)]
pub struct Gatherer<'a> {
    pub arena: &'a Arena<'a>,
    pub archive: Archive,
}

impl Gatherer<'_> {
    /// Whether a layout stands better than the archive; None if they are level.
    fn stands_better(&self, layout: &Layout) -> Option<bool> {
        let Some(held) = self.archive.standing() else { return Some(true) };
        let own = standing(self.arena.score(layout));
        own.deciding(&held).map(|rank| own[rank] < held[rank])
    }
}

impl Quarry for Gatherer<'_> {
    fn is_promising(&self, layout: &Layout) -> bool {
        // More sites do not always make for more equality.
        let hope = |form: &Form| if matches!(form, Form::Gini) { 0.0 } else { self.arena.instance.loss(form, layout) };
        self.stands_better(layout)
            .unwrap_or_else(|| self.archive.match_for(self.arena.forms.each_ref().map(hope)).is_none())
    }

    fn consider(&mut self, sites: &[usize], layout: &Layout) {
        let arena = self.arena;
        let is_beaten = || self.archive.beats(arena.losses(layout));
        let is_worth_scoring = match (&arena.instance.capacities, self.archive.standing()) {
            (Some(_), _) => !arena.can_prune || self.is_promising(layout),
            // Nearly every plan ends here, so the standing is not worked out where it cannot help.
            (None, Some(held)) if !arena.best_standing.beats(&held) => !is_beaten(),
            (None, _) => self.stands_better(layout).unwrap_or_else(|| !is_beaten()),
        };
        if is_worth_scoring {
            self.archive.offer(&arena.member(sites));
        }
    }

    fn merge(&mut self, other: Self) {
        other.archive.members().iter().for_each(|member| self.archive.offer(member));
    }
}
