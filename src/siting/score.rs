//! How plans rank.

use super::Share;
use super::instance::{Instance, Layout};
use super::objective::Form;
use super::term::{Key, Kind, MISSING, Term, cost};

/// What plans are compared on, in this order. Less is always better.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Rank {
    /// The weight by which the floors are missed.
    Shortfall,
    Unserved,
    /// The weight of the missing backups, where the objective needs them.
    Lacking,
    /// The objective, as a loss.
    Loss,
    /// The sum of weight times first-due cost, which breaks ties.
    Total,
}

pub const RANKS: [Rank; 5] = [Rank::Shortfall, Rank::Unserved, Rank::Lacking, Rank::Loss, Rank::Total];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score(pub [f64; 5]);

#[derive(Clone, Debug)]
pub struct Plan {
    pub sites: Vec<usize>,
    pub score: Score,
    /// Who serves whom, by point, where there are capacities.
    pub shares: Vec<Share>,
}

impl std::ops::Index<Rank> for Score {
    type Output = f64;

    fn index(&self, rank: Rank) -> &f64 {
        &self.0[rank as usize]
    }
}

impl Score {
    /// The first rank on which two scores differ by more than rounding.
    pub fn deciding(&self, other: &Score) -> Option<Rank> {
        RANKS.into_iter().find(|&rank| (self[rank] - other[rank]).abs() > 1e-10 * self[rank].max(other[rank]))
    }

    pub fn beats(&self, other: &Score) -> bool {
        self.deciding(other).is_some_and(|rank| self[rank] < other[rank])
    }
}

impl Instance {
    /// The sum that a rank is, if it is one.
    pub fn term(&self, rank: Rank) -> Option<Term> {
        match (rank, self.objective.form()) {
            (Rank::Unserved, _) => Some(Term::new(Kind::Missing, vec![1.0])),
            (Rank::Lacking, _) => {
                Some(Term::new(Kind::Missing, vec![1.0; self.objective.needs()])).filter(|term| term.shares.len() > 1)
            }
            (Rank::Loss, Form::Sum(term)) => Some(term),
            (Rank::Total, _) => Some(Term::new(Kind::Cost, vec![1.0])),
            _ => None,
        }
    }

    pub fn score(&self, layout: &Layout) -> Score {
        self.score_portions(layout.points().enumerate().map(|(point, keys)| (point, 1.0, keys)))
    }

    /// From each portion's point, its share of that point, and its arrivals, in the order of the points.
    pub fn score_portions<'a>(&self, portions: impl Iterator<Item = (usize, f64, &'a [Key])> + Clone) -> Score {
        let weights = &self.weights;
        let total = |term: &Term| -> f64 {
            portions
                .clone()
                .map(|(point, share, keys)| share * weights[point] * term.of(point, keys, weights[point]))
                .sum()
        };
        let (mut unserved, mut sum) = (0.0, 0.0);
        for (point, share, keys) in portions.clone() {
            if keys[0] == MISSING {
                unserved += share * weights[point]
            } else {
                sum += share * weights[point] * cost(keys[0])
            }
        }
        let served = portions
            .clone()
            .filter(|portion| portion.2[0] != MISSING)
            .map(|(point, share, keys)| (cost(keys[0]), share * weights[point]));
        let ranked = |term: &Term| {
            let mut sums = vec![0.0; weights.len()];
            portions.clone().for_each(|(point, share, keys)| {
                sums[point] += share * weights[point] * term.of(point, keys, weights[point])
            });
            sums
        };
        let loss = match self.objective.form() {
            Form::Sum(Term { kind: Kind::Cost, shares, .. }) if shares == [1.0] => sum,
            Form::Sum(term) => total(&term),
            Form::Threshold { weighted: true, .. } => {
                ranked(&Term::new(Kind::Cost, vec![1.0])).into_iter().fold(0.0, f64::max)
            }
            Form::Threshold { share: 0.0, .. } => served.map(|pair| pair.0).fold(0.0, f64::max),
            Form::Threshold { share, .. } => {
                threshold(&mut served.collect::<Vec<_>>(), self.allowed_beyond(unserved, share) - unserved)
            }
            Form::Ranked { term, rank_weights } => {
                let mut sums = ranked(&term);
                sums.sort_unstable_by_key(|sum| sum.to_bits());
                sums.iter().zip(rank_weights).map(|(sum, weight)| sum * weight).sum()
            }
            Form::Gini => gini(served.collect(), sum),
        };
        let short = self
            .floors
            .iter()
            .map(|floor| total(&floor.term) - floor.limit)
            .filter(|&short| short > 1e-11 * self.total_weight);
        let lacking =
            if self.objective.needs() > 1 { self.term(Rank::Lacking).map_or(0.0, |term| total(&term)) } else { 0.0 };
        Score([short.fold(0.0, |sum, short| sum + short), unserved, lacking, loss, sum])
    }

    /// The weight that may lie beyond a threshold, the unserved included.
    pub fn allowed_beyond(&self, unserved: f64, share: f64) -> f64 {
        unserved + share * (1.0 + 9e-12) * (self.total_weight - unserved)
    }

    /// A score's loss in the objective's own terms.
    pub fn value(&self, loss: f64, score: &Score) -> f64 {
        self.objective.value(loss, self.total_weight, score[Rank::Unserved].max(score[Rank::Lacking]))
    }
}

/// The least cost with no more than `allowed` weight above it.
fn threshold(mut costs: &mut [(f64, f64)], mut allowed: f64) -> f64 {
    let mut found = 0.0;
    while !costs.is_empty() {
        let (below, &mut (cost, weight), above) =
            costs.select_nth_unstable_by_key(costs.len() / 2, |pair| pair.0.to_bits());
        let higher: f64 = above.iter().map(|pair| pair.1).sum();
        if higher > allowed {
            costs = above;
        } else {
            (found, allowed, costs) = (cost, allowed - higher - weight, below);
        }
    }
    found
}

/// The weighted differences of all pairs, over the weight times the sum.
fn gini(mut costs: Vec<(f64, f64)>, sum: f64) -> f64 {
    costs.sort_unstable_by_key(|pair| pair.0.to_bits());
    let (mut below, mut spread, mut last, mut differences) = (0.0, 0.0, 0.0, 0.0);
    for (cost, weight) in costs {
        spread += below * (cost - last);
        differences += weight * spread;
        (below, last) = (below + weight, cost);
    }
    if sum > 0.0 { differences / (below * sum) } else { 0.0 }
}
