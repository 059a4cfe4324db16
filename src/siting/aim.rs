//! One step of a proof, as a linear problem: least of a sum, while the ranks before it stay where they are.

use super::instance::{Cap, Instance};
use super::objective::Form;
use super::score::{RANKS, Rank, Score};
use super::term::{Kind, Term};

/// A plan is proven best once none can be better by this share of its loss.
pub const TOLERANCE: f64 = 1e-7;

#[derive(Clone)]
pub struct Aim {
    pub rank: Rank,
    pub loss: Vec<Term>,
    /// What a plan must meet to be of interest, each with the price at which a relaxation may break it. Any prices of
    /// zero or more give a valid bound. The floors come first.
    pub caps: Vec<(Cap, f64)>,
    /// The most nodes that HiGHS may take over it, where the effort is limited.
    pub nodes: Option<i32>,
    wanted: Wanted,
}

#[derive(Clone, Copy)]
enum Wanted {
    /// Any plan with less loss. With whole values, at least 1 less.
    Better { is_whole: bool },
    /// Any one plan whose rank is down to `goal`, which needs a loss within `limit`.
    Within { limit: f64, goal: f64 },
}

impl Aim {
    /// Less of a rank that is this sum.
    pub fn least(instance: &Instance, rank: Rank, term: Term, best: &Score) -> Aim {
        Aim::new(instance, rank, Wanted::Better { is_whole: instance.is_whole(&term) }, vec![term], best)
    }

    /// Less of an ordered objective, whose points each have this size.
    pub fn ranked(instance: &Instance, size: Term, best: &Score) -> Aim {
        Aim::new(instance, Rank::Loss, Wanted::Better { is_whole: false }, vec![size], best)
    }

    /// A plan whose threshold objective is no more than `goal`.
    pub fn threshold(instance: &Instance, goal: f64, best: &Score) -> Option<Aim> {
        let Cap { term, limit } = beyond(instance, &instance.objective.form(), goal, best)?;
        Some(Aim::new(instance, Rank::Loss, Wanted::Within { limit, goal }, vec![term], best))
    }

    /// Every plan that meets a cap.
    pub fn all_within(cap: &Cap) -> Aim {
        Aim {
            rank: Rank::Total,
            loss: vec![cap.term.clone()],
            caps: Vec::new(),
            nodes: None,
            wanted: Wanted::Within { limit: cap.limit, goal: -1.0 },
        }
    }

    /// A plan that meets the floors.
    pub fn floors(instance: &Instance, best: &Score) -> Aim {
        let wanted = Wanted::Within { limit: instance.floors.iter().map(|floor| floor.limit).sum(), goal: 0.0 };
        Aim::new(
            instance,
            Rank::Shortfall,
            wanted,
            instance.floors.iter().map(|floor| floor.term.clone()).collect(),
            best,
        )
    }

    fn new(instance: &Instance, rank: Rank, wanted: Wanted, loss: Vec<Term>, best: &Score) -> Aim {
        let mut aim = Aim {
            rank,
            loss,
            caps: instance.floors.iter().map(|floor| (floor.clone(), 0.0)).collect(),
            nodes: None,
            wanted,
        };
        let earlier =
            RANKS.into_iter().filter(|&earlier| earlier < rank).filter_map(|earlier| match instance.term(earlier) {
                Some(term) => Some(Cap { term, limit: best[earlier] }),
                None if earlier == Rank::Loss => beyond(instance, &instance.objective.form(), best[earlier], best),
                None => None,
            });
        let (scale, all_open) = (aim.scale(instance), instance.all_open());
        let lightest = instance.weights.iter().copied().fold(f64::INFINITY, f64::min);
        let out_of_reach = (instance.total_weight / lightest).min(1e5);
        for (floor, price) in aim.caps.iter_mut().filter(|(floor, _)| matches!(floor.term.kind, Kind::Beyond { .. })) {
            *price = if floor.spares_nobody(instance, &all_open) { scale * out_of_reach } else { 0.0 };
        }
        for cap in earlier {
            // A cap that nobody can be spared from is priced out of reach. On any other, a price that high would
            // magnify the relaxation's slack until the bound said nothing.
            let price = match cap.spares_nobody(instance, &all_open) {
                true => out_of_reach,
                false if instance.objective == super::Objective::P90 && cap.term.kind != Kind::Missing => 0.5,
                false => 10.0,
            };
            aim.caps.push((cap, scale * price));
        }
        aim
    }

    pub fn with_nodes(self, nodes: Option<i32>) -> Aim {
        Aim { nodes, ..self }
    }

    /// The most that a unit of weight can lose.
    pub fn scale(&self, instance: &Instance) -> f64 {
        let most = |term: &Term| {
            term.shares.iter().sum::<f64>() * if term.kind == Kind::Cost { instance.largest_cost } else { 1.0 }
        };
        Some(self.loss.iter().map(most).sum()).filter(|&scale: &f64| scale > 0.0).unwrap_or(1.0)
    }

    /// The loss with the priced caps, and the constant to take from their sum.
    pub fn priced(&self) -> (Vec<Term>, f64) {
        let priced = self.caps.iter().filter(|(_, price)| *price > 0.0);
        let terms = self.loss.iter().cloned().chain(priced.clone().map(|(cap, price)| cap.term.times(*price)));
        (terms.collect(), priced.map(|(cap, price)| cap.limit * price).sum())
    }

    /// The loss above which a plan is of no interest; minus infinity once nothing is.
    pub fn cutoff(&self, best: &Score) -> f64 {
        match (self.wanted, best[self.rank]) {
            (Wanted::Better { .. }, 0.0) => f64::NEG_INFINITY,
            (Wanted::Better { is_whole: true }, loss) => loss - (TOLERANCE * loss).max(0.999),
            (Wanted::Better { is_whole: false }, loss) => loss * (1.0 - TOLERANCE),
            (Wanted::Within { goal, .. }, reached) if reached <= goal => f64::NEG_INFINITY,
            (Wanted::Within { limit, .. }, _) => limit * (1.0 + 1e-11) + 1e-9,
        }
    }

    /// Whether the aim is to find one plan, and not the least loss.
    pub fn is_a_test(&self) -> bool {
        matches!(self.wanted, Wanted::Within { .. })
    }

    /// The best that a bound on the loss implies.
    pub fn round_up(&self, bound: f64) -> f64 {
        if matches!(self.wanted, Wanted::Better { is_whole: true }) { (bound - 1e-4).ceil() } else { bound }
    }
}

/// What it takes for a threshold objective to be no more than `limit`.
pub fn beyond(instance: &Instance, form: &Form, limit: f64, best: &Score) -> Option<Cap> {
    let Form::Threshold { weighted, share } = *form else { return None };
    Some(Cap {
        term: Term::new(Kind::Beyond { limit, weighted }, vec![1.0]),
        limit: instance.allowed_beyond(best[Rank::Unserved], share),
    })
}
