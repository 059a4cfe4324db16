//! The Lagrangian subproblem: the sites of least total value that the counts allow.

use crate::siting::rules::{Fix, Rules};

/// A relaxed plan. The spacing is ignored, and the budget is charged for instead of kept.
#[derive(Default)]
pub struct Selection {
    pub total: f64,
    /// The open sites, and the chosen free ones.
    pub sites: Vec<usize>,
    /// Each site's value, with that charge.
    values: Vec<f64>,
}

impl Selection {
    /// None of the values is above zero.
    pub fn least(values: &[f64], rules: &Rules, fixes: &[Fix]) -> Selection {
        let spent = |selection: &Selection| selection.sites.iter().map(|&site| rules.prices[site]).sum::<f64>();
        let mut best = Selection::at_charge(values, rules, fixes, 0.0);
        if spent(&best) <= rules.budget {
            return best;
        }
        let (mut low, mut high) = (0.0, f64::INFINITY);
        let mut charge = (-best.total / spent(&best)).max(1e-30);
        for _ in 0..24 {
            let selection = Selection::at_charge(values, rules, fixes, charge);
            *if spent(&selection) > rules.budget { &mut low } else { &mut high } = charge;
            if selection.total > best.total {
                best = selection;
            }
            charge = if high.is_finite() { (low + high) / 2.0 } else { 4.0 * low };
        }
        best
    }

    fn at_charge(values: &[f64], rules: &Rules, fixes: &[Fix], charge: f64) -> Selection {
        let values: Vec<f64> = values.iter().zip(&rules.prices).map(|(value, price)| value + charge * price).collect();
        let with = |wanted: Fix| (0..fixes.len()).filter(move |&site| fixes[site] == wanted);
        let mut sites: Vec<usize> = with(Fix::Open).collect();
        let take_least = |mut pool: Vec<usize>, count: usize| {
            if count < pool.len() {
                pool.select_nth_unstable_by(count, |&a, &b| values[a].total_cmp(&values[b]).then(a.cmp(&b)));
            }
            let rest = pool.split_off(count.min(pool.len()));
            (pool, rest)
        };
        let (existing, mut others): (Vec<usize>, Vec<usize>) =
            with(Fix::Free).partition(|&site| rules.is_existing[site]);
        let owed = rules.least_existing.saturating_sub(sites.iter().filter(|&&site| rules.is_existing[site]).count());
        let (staying, rest) = take_least(existing, owed);
        sites.extend(staying);
        others.extend(rest);
        let wanted = sites.len() + others.iter().filter(|&&site| values[site] < 0.0).count();
        let count = wanted.max(rules.least).min(rules.most).saturating_sub(sites.len());
        sites.extend(take_least(others, count).0);
        let total = sites.iter().map(|&site| values[site]).sum::<f64>()
            - if charge > 0.0 { charge * rules.budget } else { 0.0 };
        Selection { total, sites, values }
    }

    /// For each free site, whether it is chosen, and the least that deciding otherwise would add.
    pub fn penalties(&self, rules: &Rules, fixes: &[Fix]) -> Vec<(usize, bool, f64)> {
        let is_chosen = rules.choice(&self.sites).is_open;
        let free = || (0..fixes.len()).filter(|&site| fixes[site] == Fix::Free);
        let has_spare = self.sites.iter().filter(|&&site| rules.is_existing[site]).count() > rules.least_existing;
        // With no existing station to spare, one can only give way to another.
        let is_bound = |site: usize| rules.is_existing[site] && !has_spare;
        let mut worst_in = [if self.sites.len() < rules.most { 0.0 } else { f64::NEG_INFINITY }; 2];
        let mut best_out = [if self.sites.len() > rules.least { 0.0 } else { f64::INFINITY }, f64::INFINITY];
        for (site, value) in free().map(|site| (site, self.values[site])) {
            if is_chosen[site] {
                worst_in[usize::from(is_bound(site))..].iter_mut().for_each(|worst| *worst = value.max(*worst));
            } else {
                best_out[..=usize::from(is_bound(site))].iter_mut().for_each(|best| *best = value.min(*best));
            }
        }
        let penalties = free().map(|site| {
            let (value, kind) = (self.values[site], usize::from(is_bound(site)));
            (
                site,
                is_chosen[site],
                if is_chosen[site] { best_out[kind] - value } else { value - worst_in[kind] }.max(0.0),
            )
        });
        penalties.collect()
    }
}
