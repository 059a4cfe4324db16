//! An instance as an integer program, with no variable for a pair.
//!
//! A point's loss is a sum of steps, each paid while too few of the sites nearer than that step are open. Points with
//! the same nearer sites share their variables, which merges equal rows. Capacities are left out and far steps may be
//! cut off, so the model can only understate a loss.

use super::program::{Linear, Program};
use crate::siting::instance::{Cap, Instance};
use crate::siting::rules::{Fix, Rules};
use crate::siting::term::{Key, Term};
use rand::{Rng, SeedableRng};
use rustc_hash::FxHashMap;

/// Above this many sites, a step is tied to the one before it, and not to all its sites again.
const MOST_REPEATED: usize = 12;

/// What it takes for the variables of a shortage to tell the truth.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rigour {
    /// Later levels cost less, so the cheapest way to be short is the true one.
    Loose,
    /// Each must be 1 where there is such a shortage.
    Forced,
    /// It pays to be short, as where an estimate undercuts a route, so each must also be 0 where there is none.
    BothWays,
}

pub struct Model<'a> {
    instance: &'a Instance,
    /// Its first variables say which sites are open.
    pub program: Program,
    fixes: &'a [Fix],
    /// A random number for each site. Their sum stands for a set of sites.
    marks: Vec<u128>,
    /// By set, count and rigour: the first of the variables "fewer than 1, 2, … of the set are open".
    shortages: FxHashMap<(u128, usize, Rigour), usize>,
}

impl<'a> Model<'a> {
    pub fn new(instance: &'a Instance, rules: &Rules, fixes: &'a [Fix]) -> Self {
        let (mut program, sites) = (Program::default(), 0..rules.len());
        for &fix in fixes {
            program.variable([f64::from(fix == Fix::Open), f64::from(fix != Fix::Shut)], true);
        }
        program.require(&Linear::sum(sites.clone()), [rules.least as f64, rules.most as f64]);
        program
            .at_least(&Linear::sum(sites.clone().filter(|&site| rules.is_existing[site])), rules.least_existing as f64);
        if rules.budget.is_finite() {
            program.at_most(
                &Linear { constant: 0.0, parts: rules.prices.iter().copied().enumerate().collect() },
                rules.budget,
            );
        }
        program.at_most(&Linear::sum(sites.clone().filter(|&site| rules.is_change[site])), rules.most_changes as f64);
        cliques(rules, fixes).into_iter().for_each(|clique| program.at_most(&Linear::sum(clique), 1.0));
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        Model {
            instance,
            program,
            fixes,
            marks: sites.map(|_| random.random()).collect(),
            shortages: FxHashMap::default(),
        }
    }

    pub fn sites(&self, values: &[f64]) -> Vec<usize> {
        (0..self.fixes.len()).filter(|&site| values[site] > 0.5).collect()
    }

    /// Rules out exactly this set of sites.
    pub fn forbid(&mut self, sites: &[usize]) {
        let parts = (0..self.fixes.len()).map(|site| (site, if sites.contains(&site) { 1.0 } else { -1.0 }));
        self.program.at_most(&Linear { constant: 0.0, parts: parts.collect() }, sites.len() as f64 - 1.0);
    }

    pub fn require(&mut self, cap: &Cap) {
        let sum = self.total(std::slice::from_ref(&cap.term), None);
        self.program.at_most(&sum, cap.limit * (1.0 + 1e-10));
    }

    /// The sum of some terms over all the points. `horizons` gives the last arrival to be told apart at each.
    pub fn total(&mut self, terms: &[Term], horizons: Option<&[Key]>) -> Linear {
        let mut total = Linear::default();
        for (point, &weight) in self.instance.weights.iter().enumerate() {
            total.add(&self.loss(point, terms, horizons.map_or(Key::MAX, |horizons| horizons[point])), weight);
        }
        total
    }

    /// The loss for each unit of one point's weight.
    pub fn loss(&mut self, point: usize, terms: &[Term], horizon: Key) -> Linear {
        let (instance, terms) = (self.instance, terms.iter().filter(|term| term.counts(point)));
        let Some(levels) = terms.clone().map(|term| term.shares.len()).max() else { return Linear::default() };
        // The possible arrivals in order, as far as the last that can matter. One with no site is certain.
        let possible = instance.rows()[point].iter().filter(|pair| self.fixes[pair.1 as usize] != Fix::Shut);
        let possible =
            possible.map(|&(key, site)| (key, Some(site as usize).filter(|&site| self.fixes[site] == Fix::Free)));
        let mut arrivals: Vec<(Key, Option<usize>)> =
            possible.chain(instance.base.at(point).iter().map(|&key| (key, None))).collect();
        arrivals.sort();
        let certain: Vec<usize> =
            (0..arrivals.len()).filter(|&place| arrivals[place].1.is_none()).take(levels).collect();

        // For each level, the loss of an arrival at each place. Beyond the horizon, all have the least of theirs.
        let by_level = certain.iter().enumerate().map(|(level, &last)| {
            let loss = |&(key, _): &(Key, _)| {
                terms.clone().map(|term| term.at(level, key, instance.weights[point])).sum::<f64>()
            };
            let mut losses: Vec<f64> = arrivals[..=last].iter().map(loss).collect();
            let far = &mut losses[arrivals.partition_point(|arrival| arrival.0 <= horizon).min(last)..];
            far.fill(far.iter().copied().fold(f64::INFINITY, f64::min));
            losses
        });
        let by_level: Vec<Vec<f64>> = by_level.collect();

        let mut loss = Linear { constant: by_level.iter().map(|losses| losses[0]).sum(), parts: Vec::new() };
        let (mut nearer, mut mark, mut filled) = (Vec::new(), 0_u128, 0);
        // The last step's shortage, and the sites and certain arrivals that it had.
        let mut previous: Option<(Linear, usize, usize)> = None;
        for (place, &(_, site)) in
            arrivals[..certain[levels - 1]].iter().enumerate().take_while(|(_, arrival)| arrival.0 <= horizon)
        {
            match site {
                Some(site) => (mark, _) = (mark.wrapping_add(self.marks[site]), nearer.push(site)),
                None => filled += 1,
            }
            let steps: Vec<f64> = by_level[filled..].iter().map(|losses| losses[place + 1] - losses[place]).collect();
            let Some(count) = steps.iter().rposition(|&step| step != 0.0).map(|last| last + 1) else { continue };
            let rigour = match &steps[..count] {
                steps if steps.iter().any(|&step| step < 0.0) => Rigour::BothWays,
                steps if steps.windows(2).any(|pair| pair[0] < pair[1]) => Rigour::Forced,
                _ => Rigour::Loose,
            };
            let first = match self.shortages.get(&(mark, count, rigour)) {
                Some(&first) => first,
                None => {
                    let chain = previous.filter(|(shortage, _, had)| {
                        nearer.len() > MOST_REPEATED && shortage.parts.len() + had == count + filled
                    });
                    let first = self.add_shortage(
                        &nearer,
                        count,
                        rigour,
                        chain.map(|(shortage, sites, had)| (shortage, sites, filled - had)),
                    );
                    *self.shortages.entry((mark, count, rigour)).or_insert(first)
                }
            };
            loss.parts.extend((first..).zip(steps[..count].iter().copied()));
            previous = Some((Linear::sum(first..first + count), nearer.len(), filled));
        }
        loss
    }

    /// `chain` is the shortage of an earlier step, how many of the sites it had, and the certain arrivals since.
    fn add_shortage(
        &mut self,
        sites: &[usize],
        count: usize,
        rigour: Rigour,
        chain: Option<(Linear, usize, usize)>,
    ) -> usize {
        let variables: Vec<usize> =
            (0..count).map(|_| self.program.variable([0.0, 1.0], rigour != Rigour::Loose)).collect();
        let with = |sites: &[usize]| Linear::sum(variables.iter().chain(sites).copied());
        match chain {
            Some((earlier, had, certain)) => {
                let mut sum = with(&sites[had..]);
                sum.add(&earlier, -1.0);
                self.program.at_least(&sum, -(certain as f64));
            }
            None => self.program.at_least(&with(sites), count as f64),
        }
        for (&variable, needed) in variables.iter().zip(1_u32..).filter(|_| rigour != Rigour::Loose) {
            let mut sum = Linear::sum(sites.iter().copied());
            sum.parts.push((variable, f64::from(needed)));
            self.program.at_least(&sum, f64::from(needed));
            if rigour == Rigour::BothWays {
                let most = sites.len().min(self.instance.rules.most).max(needed as usize) as f64;
                sum.parts.push((variable, most + 1.0 - 2.0 * f64::from(needed)));
                self.program.at_most(&sum, most);
            }
        }
        variables[0]
    }
}

/// Groups of sites that are all too close to each other, which between them hold every such pair.
fn cliques(rules: &Rules, fixes: &[Fix]) -> Vec<Vec<usize>> {
    let is_live = |site: &usize| fixes[*site] != Fix::Shut;
    let near: Vec<rustc_hash::FxHashSet<usize>> =
        rules.conflicts.iter().map(|sites| sites.iter().copied().collect()).collect();
    let (mut cliques, mut unheld) = (Vec::new(), near.clone());
    for site in (0..rules.len()).filter(is_live) {
        for other in rules.conflicts[site].iter().copied().filter(is_live) {
            if unheld[site].contains(&other) {
                let mut clique = vec![site, other];
                for third in rules.conflicts[site].iter().copied().filter(is_live) {
                    clique.extend(clique.iter().all(|member| near[third].contains(member)).then_some(third));
                }
                clique.iter().for_each(|&member| clique.iter().for_each(|other| _ = unheld[member].remove(other)));
                cliques.push(clique);
            }
        }
    }
    cliques
}
