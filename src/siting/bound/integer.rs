//! Pursues an aim on HiGHS. The model starts short-sighted, and is mended wherever its answer proves too good.

use super::Verdict;
use super::model::Model;
use super::program::{Limits, Linear};
use crate::siting::aim::{Aim, TOLERANCE};
use crate::siting::instance::Instance;
use crate::siting::objective::Form;
use crate::siting::rules::Fix;
use crate::siting::score::Rank;
use crate::siting::search::Search;
use crate::siting::term::{Key, Kind, MISSING, Term};

/// A model that is still wrong after being mended so often is too loose to be of use.
const MOST_REPAIRS: usize = 20;

/// How hard to try.
#[derive(Clone, Copy)]
pub struct Effort {
    /// A model with more coefficients is not attempted.
    pub size: usize,
    pub nodes: Option<i32>,
}

/// For each point, its first arrival after those that count, if these sites are open.
fn horizons(instance: &Instance, sites: &[usize], levels: usize) -> Vec<Key> {
    let is_open = instance.rules.choice(sites).is_open;
    let rows = instance.rows().iter();
    rows.map(|row| row.iter().filter(|pair| is_open[pair.1 as usize]).nth(levels - 1).map_or(MISSING, |pair| pair.0))
        .collect()
}

/// The aim's loss, in the model.
fn objective(model: &mut Model, instance: &Instance, aim: &Aim, horizons: Option<&[Key]>) -> Linear {
    // A missing arrival costs nothing, and the model is far tighter with a loss that never falls. The caps hold the
    // missing weight where it is, so a charge on it is a constant.
    let (mut terms, mut charged) = (aim.loss.clone(), 0.0);
    let missing = aim.caps.iter().rfind(|(cap, _)| cap.term.kind == Kind::Missing).filter(|_| horizons.is_some());
    if let Some((cap, _)) = missing {
        terms.push(cap.term.times(aim.scale(instance)));
        charged = cap.limit * aim.scale(instance);
    }
    let (Rank::Loss, Form::Ranked { rank_weights, .. }) = (aim.rank, instance.objective.form()) else {
        let mut total = model.total(&terms, horizons);
        total.constant -= charged;
        return total;
    };

    // Rising rank weights are a mix of "the sum of the largest k", and each is k·t plus what exceeds t (Ogryczak and
    // Tamir 2003). Only the arrivals that no site could fill are missing here, so the others can be charged for.
    let sizes: Vec<Linear> = (0..instance.weights.len())
        .map(|point| {
            let mut size = Linear::default();
            let possible =
                instance.rows()[point].len() + instance.base.at(point).iter().filter(|&&key| key != MISSING).count();
            let charge = Term::new(
                Kind::Missing,
                (0..instance.objective.needs())
                    .map(|level| f64::from(level < possible) * aim.scale(instance))
                    .collect(),
            );
            let terms = [aim.loss[0].clone(), charge];
            size.add(
                &model.loss(point, &terms, horizons.map_or(MISSING, |horizons| horizons[point])),
                instance.weights[point],
            );
            size
        })
        .collect();
    let mut total = Linear::default();
    for (rank, rise) in rises(rank_weights) {
        let level = model.program.variable([0.0, f64::INFINITY], false);
        total.parts.push((level, rise * (sizes.len() - rank) as f64));
        for size in &sizes {
            let excess = model.program.variable([0.0, f64::INFINITY], false);
            total.parts.push((excess, rise));
            let mut sum = Linear::sum([excess, level]);
            sum.add(size, -1.0);
            model.program.at_least(&sum, 0.0);
        }
    }
    total
}

/// The ranks at which the weight changes, and by how much.
pub fn rises(rank_weights: &[f64]) -> Vec<(usize, f64)> {
    let rises = rank_weights.iter().zip([0.0].iter().chain(rank_weights)).map(|(weight, before)| weight - before);
    rises.enumerate().filter(|rise| rise.1 != 0.0).collect()
}

/// Looks among the plans that `fixes` allows. None if the model would be too large.
pub fn pursue(search: &mut Search, aim: &Aim, fixes: &[Fix], effort: Effort) -> Option<Verdict> {
    let instance = search.instance;
    let levels = aim
        .loss
        .iter()
        .filter(|term| matches!(term.kind, Kind::Cost | Kind::Fading { .. }))
        .map(|term| term.shares.len())
        .max();
    let mut seen = levels.map(|levels| horizons(instance, &search.best.sites, levels + 1));
    let (mut forbidden, mut bound) = (Vec::<Vec<usize>>::new(), None);
    loop {
        let counted = instance.rows().iter().enumerate().map(|(point, row)| {
            let near = row.iter().take_while(|pair| seen.as_ref().is_some_and(|seen| pair.0 <= seen[point]));
            near.filter(|pair| fixes[pair.1 as usize] == Fix::Free).count()
        });
        if counted.sum::<usize>() > effort.size {
            return bound.map(Verdict::partial);
        }
        let mut model = Model::new(instance, &instance.rules, fixes);
        aim.caps.iter().for_each(|(cap, _)| model.require(cap));
        forbidden.iter().for_each(|sites| model.forbid(sites));
        let objective = objective(&mut model, instance, aim, seen.as_deref());
        if model.program.size() > effort.size {
            return bound.map(Verdict::partial);
        }

        let cutoff = aim.cutoff(&search.best.score);
        let gap = if aim.is_a_test() { 0.0 } else { TOLERANCE / 4.0 * search.best.score[aim.rank] };
        let limits = Limits { cutoff, gap, first_will_do: aim.is_a_test(), nodes: effort.nodes, clock: search.clock };
        let answer = model.program.minimise(&objective, limits);
        let sites = answer.values.map(|values| model.sites(&values));
        sites.iter().for_each(|sites| _ = search.offer(sites));
        let (reached, cutoff) = (answer.bound.max(bound.unwrap_or(f64::NEG_INFINITY)), aim.cutoff(&search.best.score));
        if reached > cutoff || cutoff == f64::NEG_INFINITY {
            return Some(Verdict::COMPLETE);
        }
        bound = Some(reached);
        let Some(sites) = sites.filter(|_| answer.is_finished && forbidden.len() < MOST_REPAIRS) else {
            return bound.map(Verdict::partial);
        };
        for (seen, needed) in seen
            .iter_mut()
            .flatten()
            .zip(levels.map(|levels| horizons(instance, &sites, levels + 1)).unwrap_or_default())
        {
            *seen = needed.max(*seen);
        }
        forbidden.push(sites);
    }
}
