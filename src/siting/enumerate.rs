//! Tries every plan.

use super::instance::{Instance, Key};
use super::score::{Plan, score};
use std::time::Instant;

pub fn is_cheap(instance: &Instance) -> bool {
    let plans: f64 = (0..instance.problem.choose).map(|k| (instance.sites.len() - k) as f64 / (k + 1) as f64).product();
    plans * instance.base.len() as f64 <= 2e9
}

/// Replaces `best` with the best plan, and says whether it got through them all.
pub fn improve(instance: &Instance, best: &mut Plan, deadline: Instant) -> bool {
    visit(instance, &mut Vec::new(), &instance.base, best, deadline)
}

fn visit(instance: &Instance, open: &mut Vec<usize>, keys: &[Key], best: &mut Plan, deadline: Instant) -> bool {
    let left = instance.problem.choose - open.len();
    if left == 0 {
        let score = score(instance, keys);
        if score < best.score {
            *best = Plan { sites: open.clone(), score };
        }
        return true;
    }
    for site in open.last().map_or(0, |last| last + 1)..=instance.sites.len() - left {
        if instance.may_add(open, site) {
            let mut keys = keys.to_vec();
            instance.sites[site].serve(&mut keys);
            open.push(site);
            if Instant::now() > deadline || !visit(instance, open, &keys, best, deadline) {
                return false;
            }
            open.pop();
        }
    }
    true
}
