//! Branch and bound over the sites, on the Lagrangian bound, fixing every site that the bound decides.

use super::dual::{Ascent, Dual};
use super::{Verdict, pairs};
use crate::siting::aim::Aim;
use crate::siting::capacity;
use crate::siting::instance::Instance;
use crate::siting::rules::Fix;
use crate::siting::search::{Clock, Search, Work};
use crate::siting::table::Table;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Nodes are expanded this many at a time, whatever the number of threads, so that the result does not depend on it.
const BATCH: usize = 4;
const ROOT_PATIENCE: usize = 80;
const NODE_PATIENCE: usize = 20;

struct Node {
    bound: f64,
    fixes: Vec<Fix>,
    prices: Vec<f64>,
    table: Arc<Table>,
    /// How many sites were free when the table was last cut down.
    table_sites: usize,
}

/// A set of sites that is still to be scored, with a bound on its loss.
type Leaf = (f64, Vec<usize>);

#[derive(Default)]
struct Expansion {
    children: Vec<Node>,
    leaves: Vec<Leaf>,
    /// A plan near the relaxed one.
    hint: Option<Vec<usize>>,
    work: Work,
}

pub struct Tree {
    open: Vec<Node>,
    leaves: Vec<Leaf>,
    /// Sets of sites whose best allocation might still be of interest.
    unsettled: Vec<Leaf>,
    /// The least bound of the sets whose allocation could not be settled.
    abandoned: f64,
    tried: FxHashSet<Vec<usize>>,
    has_started: bool,
    /// Plans worth polishing, the latest last.
    pub hints: Vec<Vec<usize>>,
}

impl Tree {
    /// The prices start from what the rows lose in a good plan.
    pub fn new(instance: &Instance, aim: &Aim, table: Arc<Table>, fixes: Vec<Fix>, start: &[usize]) -> Tree {
        let is_open = instance.rules.choice(start).is_open;
        let tolls = table.has_loads.then(|| capacity::tolls(instance, aim, start));
        let prices = table.rows.iter().map(|row| {
            if let Some(tolls) = &tolls {
                let open = row.entries.iter().filter(|entry| is_open[entry.site as usize]);
                let tolled = open.map(|entry| {
                    entry.loss + f64::from(entry.is_route) * tolls[entry.site as usize] * row.load / row.weight
                });
                if let Some(least) =
                    tolled.min_by(f64::total_cmp).filter(|&least| least > 0.0 && least < row.worst() / 2.0)
                {
                    return least;
                }
            }
            let last = row.least(&is_open).nth(row.fallback.len() - 1).map_or(0.0, |least| least.0);
            let dearest = row.entries.last().map_or(0.0, |entry| entry.loss);
            if dearest > 0.0 { last.min(dearest) } else { last / 2.0 }
        });
        let root = Node {
            bound: f64::NEG_INFINITY,
            fixes,
            prices: prices.collect(),
            table,
            table_sites: instance.rules.len(),
        };
        Tree {
            open: vec![root],
            leaves: Vec::new(),
            unsettled: Vec::new(),
            abandoned: f64::INFINITY,
            tried: FxHashSet::default(),
            has_started: false,
            hints: Vec::new(),
        }
    }

    pub fn verdict(&self, cutoff: f64) -> Verdict {
        let bounds =
            self.open.iter().map(|node| node.bound).chain(self.leaves.iter().chain(&self.unsettled).map(|leaf| leaf.0));
        match bounds.fold(self.abandoned, f64::min) {
            bound if bound > cutoff || cutoff == f64::NEG_INFINITY => Verdict::COMPLETE,
            bound => Verdict::partial(bound),
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.open.is_empty() && self.leaves.is_empty() && self.unsettled.is_empty()
    }

    /// What holds of every plan that is still of interest.
    pub fn common_fixes(&self, instance: &Instance) -> Vec<Fix> {
        let of_leaf = |leaf: &Leaf| {
            instance
                .rules
                .choice(&leaf.1)
                .is_open
                .into_iter()
                .map(|open| if open { Fix::Open } else { Fix::Shut })
                .collect()
        };
        let all = self.open.iter().map(|node| node.fixes.clone()).chain(self.leaves.iter().map(of_leaf));
        let common = all.reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| if a == b { a } else { Fix::Free }).collect());
        common.unwrap_or_else(|| instance.rules.start())
    }

    /// Goes on for about so much work, and returns how much it was.
    pub fn explore(&mut self, search: &mut Search, aim: &Aim, work: Work) -> Work {
        let (instance, mut done) = (search.instance, 0);
        // The last few plans are not worth another round.
        let is_ending =
            |tree: &Tree| tree.open.is_empty() && tree.leaves.len() <= 4 * BATCH && instance.capacities.is_none();
        while (done < work || is_ending(self))
            && !search.clock.is_over()
            && !(self.open.is_empty() && self.leaves.is_empty())
        {
            let (cutoff, clock) = (aim.cutoff(&search.best.score), search.clock);
            if !self.leaves.is_empty() {
                let batch = self.leaves.split_off(self.leaves.len().saturating_sub(BATCH));
                let sets: Vec<Vec<usize>> =
                    batch.into_iter().filter(|leaf| leaf.0 <= cutoff).map(|leaf| leaf.1).collect();
                done += instance.judging_work() * sets.len() as Work;
                self.try_sets(search, aim, sets);
                continue;
            }
            self.open.retain(|node| node.bound <= cutoff);
            let batch = self.open.split_off(self.open.len().saturating_sub(BATCH));
            let patience = if std::mem::replace(&mut self.has_started, true) { NODE_PATIENCE } else { ROOT_PATIENCE };
            let expansions: Vec<Expansion> =
                batch.into_par_iter().map(|node| expand(node, instance, cutoff, patience, clock)).collect();
            for expansion in expansions {
                done += expansion.work;
                self.open.extend(expansion.children);
                self.leaves.extend(expansion.leaves);
                self.hints.extend(expansion.hint);
            }
            self.leaves.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        // With few points a quick allocation can be far from the best, and the best prunes far more. With many it is not.
        let is_due = (self.open.is_empty() && self.leaves.is_empty()) || instance.weights.len() < 1000;
        self.unsettled.sort_by(|a, b| b.0.total_cmp(&a.0));
        while let Some((bound, sites)) = self.unsettled.pop_if(|_| is_due && !search.clock.is_over()) {
            if bound <= aim.cutoff(&search.best.score) {
                let verdict = capacity::settle(search, aim, &sites);
                self.abandoned = self.abandoned.min(verdict.bound.max(bound));
                done += 20_000_000;
                if !self.open.is_empty() && done >= work + work / 2 {
                    break;
                }
            }
        }
        done
    }

    /// Offers plans to the search, and notes those whose allocation has yet to be settled.
    pub fn try_sets(&mut self, search: &mut Search, aim: &Aim, mut sets: Vec<Vec<usize>>) {
        let (instance, clock, cutoff) = (search.instance, search.clock, aim.cutoff(&search.best.score));
        sets.iter_mut().for_each(|sites| sites.sort_unstable());
        sets.retain(|sites| instance.capacities.is_none() || self.tried.insert(sites.clone()));
        let judge = |sites: &Vec<usize>| match instance.is_joint() {
            true => capacity::sketch(instance, aim, sites, cutoff),
            false => (f64::INFINITY, Some(instance.judge(sites, clock))),
        };
        for ((bound, plan), sites) in sets.par_iter().map(judge).collect::<Vec<_>>().into_iter().zip(sets) {
            plan.into_iter().for_each(|plan| _ = search.offer_plan(plan));
            self.unsettled.extend((bound <= cutoff).then_some((bound, sites)));
        }
    }
}

fn expand(mut node: Node, instance: &Instance, cutoff: f64, patience: usize, clock: Clock) -> Expansion {
    let rules = &instance.rules;
    let mut expansion = Expansion { work: 20 * rules.len() as Work, ..Expansion::default() };
    let free = |fixes: &[Fix]| (0..fixes.len()).filter(|&site| fixes[site] == Fix::Free).collect::<Vec<_>>();
    let Some(open) = rules.propagate(&mut node.fixes) else { return expansion };
    let count = free(&node.fixes).len();
    if count == 0 {
        expansion.leaves.extend(open.is_plan().then_some((node.bound, open.sites)));
        return expansion;
    }
    if count * 10 < node.table_sites * 7 {
        expansion.work += 3 * node.table.entries() as Work + 100 * node.table.rows.len() as Work;
        (node.table, node.table_sites) = (Arc::new(node.table.restricted(&node.fixes)), count);
        node.prices.iter_mut().zip(&node.table.rows).for_each(|(price, row)| *price = price.min(row.worst()));
    }

    if let Some(plans) = pairs::finish(instance, &node.table, &node.fixes, &open.sites, cutoff, &mut expansion.work) {
        expansion.leaves = plans.into_iter().map(|(bound, sites)| (bound.max(node.bound), sites)).collect();
        return expansion;
    }
    let mut dual = Dual::new(instance, &node.table, &node.fixes);
    let Ascent { bound, prices, selection, openness } = dual.ascend(node.prices, cutoff, patience, clock);
    expansion.work += dual.work;
    if bound > cutoff {
        return expansion;
    }
    let mut likeliest = free(&node.fixes);
    likeliest.sort_by(|&a, &b| openness[b].total_cmp(&openness[a]));
    expansion.hint = rules.complete(&open.sites, likeliest);

    // What the bound would be with each site open.
    let mut if_open = vec![bound.max(node.bound); rules.len()];
    for (site, is_chosen, penalty) in selection.penalties(rules, &node.fixes) {
        if bound + penalty > cutoff {
            node.fixes[site] = if is_chosen { Fix::Open } else { Fix::Shut };
        } else if !is_chosen {
            if_open[site] = if_open[site].max(bound + penalty);
        }
    }
    let (bound, Some(open)) = (bound.max(node.bound), rules.propagate(&mut node.fixes)) else { return expansion };
    let free = free(&node.fixes);
    if free.is_empty() || (open.sites.len() + 1 == rules.most && free.len() <= 8) {
        let with_one_more = free.into_iter().map(|site| (if_open[site], [&open.sites[..], &[site]].concat()));
        expansion.leaves =
            with_one_more.chain([(bound, open.sites.clone())]).filter(|leaf| rules.admit(&leaf.1)).collect();
        return expansion;
    }
    let doubt = |site: &usize| (openness[*site] - 0.6).abs();
    let crowded = selection
        .sites
        .iter()
        .copied()
        .filter(|&site| node.fixes[site] == Fix::Free)
        .find(|&site| rules.conflicts[site].iter().any(|other| selection.sites.contains(other)));
    let Some(site) = crowded.or(free.iter().copied().min_by(|a, b| doubt(a).total_cmp(&doubt(b)))) else {
        return expansion;
    };
    // Where fixing has just done much, a second look at the smaller problem is worth more than a branch.
    let decisions: &[Fix] = if free.len() * 2 < count { &[Fix::Free] } else { &[Fix::Shut, Fix::Open] };
    for &decision in decisions {
        let mut fixes = node.fixes.clone();
        fixes[site] = decision;
        expansion.children.push(Node {
            bound,
            fixes,
            prices: prices.clone(),
            table: node.table.clone(),
            table_sites: node.table_sites,
        });
    }
    expansion
}
