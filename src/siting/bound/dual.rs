//! The Lagrangian bound on a table, raised by the volume algorithm (Barahona and Anbil 2000).
//!
//! Each row has a price. Sites are paid what they undercut it by, and the best-paid ones open. Whatever the prices,
//! the result is no more than the best plan's value.

use super::knapsack::{Item, Knapsack};
use super::payments::Payments;
use super::select::Selection;
use crate::siting::Allocation;
use crate::siting::instance::Instance;
use crate::siting::rules::Fix;
use crate::siting::search::{Clock, Work};
use crate::siting::table::Table;
use rayon::prelude::*;

pub struct Dual<'a> {
    instance: &'a Instance,
    table: &'a Table,
    fixes: &'a [Fix],
    /// One for each site, where there are capacities.
    knapsacks: Vec<Knapsack>,
    packs_whole: bool,
    payments: Payments<'a>,
    /// Each row's weight, and its last fallback, which is the most that its price can be. The steps would otherwise
    /// spend most of their time fetching these.
    weights: Vec<f64>,
    ceilings: Vec<f64>,
    /// The rows that have further fallbacks.
    deep: Vec<usize>,
    pub work: Work,
}

/// The best bound found, with the prices and the relaxed plan that give it.
pub struct Ascent {
    pub bound: f64,
    pub prices: Vec<f64>,
    pub selection: Selection,
    /// How often each site was chosen of late, which approaches its value in the linear relaxation.
    pub openness: Vec<f64>,
}

impl<'a> Dual<'a> {
    pub fn new(instance: &'a Instance, table: &'a Table, fixes: &'a [Fix]) -> Self {
        let capacities = instance.capacities.as_ref();
        let packs_whole = capacities.is_some_and(|them| {
            them.allocation != Allocation::Split && them.loads.iter().all(|load| load.fract() == 0.0)
        });
        Dual {
            instance,
            table,
            fixes,
            knapsacks: vec![Knapsack::default(); if table.has_loads { fixes.len() } else { 0 }],
            packs_whole,
            payments: Payments::new(&table.rows, fixes.len()),
            weights: table.rows.iter().map(|row| row.weight).collect(),
            ceilings: table.rows.iter().map(|row| row.worst()).collect(),
            deep: (0..table.rows.len()).filter(|&row| table.rows[row].fallback.len() > 1).collect(),
            work: 0,
        }
    }

    /// Returns how many entries were looked at.
    fn offer_to_knapsacks(&mut self, prices: &[f64]) -> usize {
        self.knapsacks.iter_mut().for_each(|knapsack| knapsack.items.clear());
        for ((row, &price), index) in self.table.rows.iter().zip(prices).zip(0..) {
            for entry in row.entries.iter().take_while(|entry| entry.loss < price) {
                let (gain, load) = (row.weight * (price - entry.loss), if entry.is_route { row.load } else { 0.0 });
                self.knapsacks[entry.site as usize].items.push(Item { gain, load, bulk: load / gain, row: index });
            }
        }
        self.knapsacks.iter().map(|knapsack| knapsack.items.len()).sum()
    }

    /// Takes from each row's `unmet` the sites that undercut its price. With many sites, the rows are the shorter way.
    fn serve(&self, sites: &[usize], prices: &[f64], unmet: &mut [f64]) {
        let columns = self.table.columns(self.fixes.len());
        if sites.iter().map(|&site| columns[site].len()).sum::<usize>() < self.payments.undercutting + 20 * prices.len()
        {
            for &(row, loss) in sites.iter().flat_map(|&site| &columns[site]) {
                unmet[row as usize] -= f64::from(loss < prices[row as usize]);
            }
            return;
        }
        let mut is_chosen = vec![false; self.fixes.len()];
        sites.iter().for_each(|&site| is_chosen[site] = true);
        for ((row, &price), unmet) in self.table.rows.iter().zip(prices).zip(unmet) {
            let undercutting = row.entries.iter().take_while(|entry| entry.loss < price);
            *unmet -= undercutting.filter(|entry| is_chosen[entry.site as usize]).count() as f64;
        }
    }

    /// The bound at some prices, and in `unmet` how far each row falls short of being served.
    fn evaluate(&mut self, prices: &[f64], unmet: &mut [f64]) -> (f64, Selection) {
        let (rules, rows) = (&self.instance.rules, &self.table.rows);
        let charged =
            dot(&self.weights, prices, &self.ceilings, |price, ceiling| if price < ceiling { price } else { ceiling });
        let mut bound = self.table.constant - self.table.noise + charged;
        for ((unmet, price), ceiling) in unmet.iter_mut().zip(prices).zip(&self.ceilings) {
            *unmet = f64::from(ceiling >= price);
        }
        for &index in &self.deep {
            let (row, price) = (&rows[index], prices[index]);
            for &loss in &row.fallback[..row.fallback.len() - 1] {
                bound += row.weight * loss.min(price);
                unmet[index] += f64::from(loss >= price);
            }
        }
        let visited =
            if self.table.has_loads { self.offer_to_knapsacks(prices) } else { self.payments.move_to(prices) };
        // A correction can leave a payment a shade under nothing.
        let mut values: Vec<f64> = self.payments.values.iter().map(|value| value.min(0.0)).collect();
        let capacities = self.instance.capacities.as_ref().map_or(&[][..], |capacities| &capacities.of_site);
        let (fixes, whole) = (self.fixes, self.packs_whole);
        let sites = self.knapsacks.par_iter_mut().zip(&mut values).enumerate().with_min_len(if visited > 20_000 {
            1
        } else {
            usize::MAX
        });
        sites
            .filter(|(site, _)| fixes[*site] != Fix::Shut)
            .for_each(|(site, (knapsack, value))| *value = -knapsack.pack(capacities[site], whole));

        let selection = Selection::least(&values, rules, self.fixes);
        if self.table.has_loads {
            for (item, share) in selection.sites.iter().flat_map(|&site| self.knapsacks[site].taken()) {
                unmet[item.row as usize] -= share;
            }
        } else {
            self.serve(&selection.sites, prices, unmet);
        }
        self.work += (visited * if self.table.has_loads { 15 } else { 2 }
            + (8 * rows.len() + 17 * self.deep.len())
            + 15 * rules.len()) as Work;
        (bound + selection.total, selection)
    }

    /// Raises the bound until it passes `cutoff`, or `patience` steps in a row close too little of the gap.
    pub fn ascend(&mut self, prices: Vec<f64>, cutoff: f64, patience: usize, clock: Clock) -> Ascent {
        let mut unmet = vec![0.0; prices.len()];
        let (bound, selection) = self.evaluate(&prices, &mut unmet);
        let mut openness = vec![0.0; self.fixes.len()];
        selection.sites.iter().for_each(|&site| openness[site] = 1.0);
        let mut best = Ascent { bound, prices, selection, openness };

        let (mut direction, mut free, mut trial) = (unmet.clone(), unmet.clone(), best.prices.clone());
        let mut is_exact = true;
        // Aiming past the cutoff keeps the steps from dying away just short of it.
        let overshoot = (0.05 * (cutoff - bound)).max(1e-6 * self.instance.total_weight.min(cutoff.abs().max(1.0)));
        let (mut pace, mut misses, mut mark) = (0.1, 0, bound);
        let blend = (3.0 / patience as f64).clamp(0.02, 0.15);
        for step in 1.. {
            if best.bound > cutoff || clock.is_over() {
                break;
            }
            if step % patience == 0
                && (best.bound - std::mem::replace(&mut mark, best.bound)) <= 0.03 * (cutoff - best.bound)
            {
                break;
            }
            // A price at its ceiling cannot rise.
            for ((free, &direction), (price, ceiling)) in
                free.iter_mut().zip(&direction).zip(best.prices.iter().zip(&self.ceilings))
            {
                *free = if (direction > 0.0) & (price >= ceiling) { 0.0 } else { direction };
            }
            let norm = dot(&self.weights, &free, &free, |a, b| a * b);
            if norm < 1e-18 * self.instance.total_weight || step > 60 * patience {
                break;
            }
            let length = pace
                * (cutoff - best.bound + overshoot.min(cutoff - best.bound + 1e-5 * cutoff.abs() + overshoot / 50.0))
                / norm;
            for ((trial, free), (price, &ceiling)) in
                trial.iter_mut().zip(&free).zip(best.prices.iter().zip(&self.ceilings))
            {
                let price = price + length * free;
                *trial = if price > ceiling {
                    ceiling
                } else if price < 0.0 {
                    0.0
                } else {
                    price
                };
            }

            let (bound, selection) = self.evaluate(&trial, &mut unmet);
            direction.iter_mut().zip(&unmet).for_each(|(direction, unmet)| *direction += blend * (unmet - *direction));
            best.openness.iter_mut().for_each(|openness| *openness *= 1.0 - blend);
            selection.sites.iter().for_each(|&site| best.openness[site] += blend);
            if bound > best.bound {
                (best.bound, best.selection, misses) = (bound, selection, 0);
                std::mem::swap(&mut best.prices, &mut trial);
                is_exact = !self.payments.are_corrected;
                let slope = dot(&self.weights, &free, &unmet, |a, b| a * b);
                pace = if slope >= 0.0 { (pace * 1.3_f64).min(2.0) } else { pace };
            } else if misses as f64 * blend >= 0.4 {
                (pace, misses) = (pace * 0.6, 0);
            } else {
                misses += 1;
            }
        }
        if !is_exact {
            self.payments.forget();
            (best.bound, best.selection) = self.evaluate(&best.prices, &mut unmet);
        }
        best
    }
}

/// The weighted sum of what two lists make together. Four sums run side by side, since each addition must wait for the
/// one before.
#[inline]
fn dot(weights: &[f64], a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let [weights, a, b] = [weights, a, b].map(|list| list.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for ((weights, a), b) in weights.0.iter().zip(a.0).zip(b.0) {
        (0..4).for_each(|lane| sums[lane] += weights[lane] * term(a[lane], b[lane]));
    }
    weights.1.iter().zip(a.1).zip(b.1).fold(sums.iter().sum(), |sum, ((weight, &a), &b)| sum + weight * term(a, b))
}
