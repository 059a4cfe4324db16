//! Swaps sites until no swap helps, from several starts.

use super::instance::Instance;
use super::score::{Plan, score};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use std::time::Instant;

/// The plan with the best site added.
fn extend(instance: &Instance, open: &[usize]) -> Option<Plan> {
    let mut keys = instance.base.clone();
    open.iter().for_each(|&site| instance.sites[site].serve(&mut keys));
    let options = (0..instance.sites.len()).into_par_iter().filter(|&site| instance.may_add(open, site)).map(|site| {
        let mut keys = keys.clone();
        instance.sites[site].serve(&mut keys);
        (score(instance, &keys), site)
    });
    let (score, site) = options.reduce_with(|a, b| if b < a { b } else { a })?;
    Some(Plan { sites: [open, &[site]].concat(), score })
}

pub fn search(instance: &Instance, seed: u64, deadline: Instant) -> Plan {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut best = Plan { sites: Vec::new(), score: score(instance, &instance.base) };
    for round in 0..8 {
        let mut plan = best.clone();
        plan.sites.retain(|_| random.random_bool(0.5));
        let kick = random.random_range(0..instance.sites.len().max(1));
        if round > 0 && plan.sites.len() + 1 < instance.problem.choose && instance.may_add(&plan.sites, kick) {
            plan.sites.push(kick);
        }
        while let Some(longer) =
            (plan.sites.len() < instance.problem.choose).then(|| extend(instance, &plan.sites)).flatten()
        {
            plan = longer;
        }
        let mut tried = 0;
        while tried < plan.sites.len() && Instant::now() < deadline {
            match extend(instance, &plan.sites[1..]).filter(|swapped| swapped.score < plan.score) {
                Some(swapped) => (plan, tried) = (swapped, 0),
                None => (_, tried) = (plan.sites.rotate_left(1), tried + 1),
            }
        }
        if round == 0 || plan.score < best.score {
            best = plan;
        }
    }
    best
}
