//! The Lagrangian bound on a table, raised by the volume algorithm (Barahona and Anbil 2000).
//!
//! Each row has a price. Sites are paid what they undercut it by, and the best-paid ones open. Whatever the prices,
//! the result is no more than the best plan's value.

use super::knapsack::{Item, Knapsack};
use super::select::Selection;
use crate::siting::Allocation;
use crate::siting::instance::Instance;
use crate::siting::rules::Fix;
use crate::siting::search::{Clock, Work};
use crate::siting::table::{Row, Table};
use rayon::prelude::*;

/// A table with more entries is added up in so many parts, side by side.
const LARGE_TABLE: usize = 200_000;
const PARTS: usize = 8;

pub struct Dual<'a> {
    instance: &'a Instance,
    table: &'a Table,
    fixes: &'a [Fix],
    /// One for each site, where there are capacities.
    knapsacks: Vec<Knapsack>,
    packs_whole: bool,
    is_large: bool,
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
            is_large: table.entries() > LARGE_TABLE,
            work: 0,
        }
    }

    /// The negative of what each site is paid, and how many entries were looked at. A large table is added up in a fixed
    /// number of parts, so that the sums do not depend on the threads.
    fn payments(&self, prices: &[f64]) -> (Vec<f64>, usize) {
        let part = |(rows, prices): (&[Row], &[f64])| {
            let (mut values, mut visited) = (vec![0.0; self.fixes.len()], 0);
            for (row, &price) in rows.iter().zip(prices) {
                let undercutting = &row.entries[..row.entries.partition_point(|entry| entry.loss < price)];
                undercutting.iter().for_each(|entry| values[entry.site as usize] -= row.weight * (price - entry.loss));
                visited += undercutting.len();
            }
            (values, visited)
        };
        let rows = &self.table.rows;
        if !self.is_large {
            return part((rows, prices));
        }
        let size = rows.len().div_ceil(PARTS);
        let mut parts: Vec<(Vec<f64>, usize)> = rows.par_chunks(size).zip(prices.par_chunks(size)).map(part).collect();
        let (mut values, mut visited) = parts.swap_remove(0);
        for (more, count) in parts {
            values.iter_mut().zip(more).for_each(|(value, more)| *value += more);
            visited += count;
        }
        (values, visited)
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

    /// The bound at some prices, and in `unmet` how far each row falls short of being served.
    fn evaluate(&mut self, prices: &[f64], unmet: &mut [f64]) -> (f64, Selection) {
        let (rules, rows) = (&self.instance.rules, &self.table.rows);
        let mut bound = self.table.constant - self.table.noise;
        for ((row, &price), unmet) in rows.iter().zip(prices).zip(unmet.iter_mut()) {
            bound += row.weight * row.fallback.iter().map(|loss| loss.min(price)).sum::<f64>();
            *unmet = row.fallback.iter().filter(|&&loss| loss >= price).count() as f64;
        }
        let (mut values, visited) = if self.table.has_loads {
            (vec![0.0; rules.len()], self.offer_to_knapsacks(prices))
        } else {
            self.payments(prices)
        };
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
            let columns = self.table.columns(rules.len());
            for &(row, loss) in selection.sites.iter().flat_map(|&site| &columns[site]) {
                unmet[row as usize] -= f64::from(loss < prices[row as usize]);
            }
        }
        self.work += (visited * if self.table.has_loads { 15 } else { 2 } + 25 * rows.len() + 15 * rules.len()) as Work;
        (bound + selection.total, selection)
    }

    /// Raises the bound until it passes `cutoff`, or `patience` steps in a row close too little of the gap.
    pub fn ascend(&mut self, prices: Vec<f64>, cutoff: f64, patience: usize, clock: Clock) -> Ascent {
        let rows = &self.table.rows;
        let mut unmet = vec![0.0; rows.len()];
        let (bound, selection) = self.evaluate(&prices, &mut unmet);
        let mut openness = vec![0.0; self.fixes.len()];
        selection.sites.iter().for_each(|&site| openness[site] = 1.0);
        let mut best = Ascent { bound, prices, selection, openness };

        let (mut direction, mut trial) = (unmet.clone(), best.prices.clone());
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
            let free = |index: usize| {
                if direction[index] > 0.0 && best.prices[index] >= rows[index].worst() { 0.0 } else { direction[index] }
            };
            let norm: f64 = (0..rows.len()).map(|index| rows[index].weight * free(index).powi(2)).sum();
            if norm < 1e-18 * self.instance.total_weight || step > 60 * patience {
                break;
            }
            let length = pace
                * (cutoff - best.bound + overshoot.min(cutoff - best.bound + 1e-5 * cutoff.abs() + overshoot / 50.0))
                / norm;
            trial.iter_mut().enumerate().for_each(|(index, price)| {
                *price = (best.prices[index] + length * free(index)).clamp(0.0, rows[index].worst())
            });

            let (bound, selection) = self.evaluate(&trial, &mut unmet);
            let slope: f64 = (0..rows.len()).map(|index| rows[index].weight * free(index) * unmet[index]).sum();
            direction.iter_mut().zip(&unmet).for_each(|(direction, unmet)| *direction += blend * (unmet - *direction));
            best.openness.iter_mut().for_each(|openness| *openness *= 1.0 - blend);
            selection.sites.iter().for_each(|&site| best.openness[site] += blend);
            if bound > best.bound {
                (best.bound, best.selection, misses) = (bound, selection, 0);
                std::mem::swap(&mut best.prices, &mut trial);
                pace = if slope >= 0.0 { (pace * 1.3_f64).min(2.0) } else { pace };
            } else if misses as f64 * blend >= 0.4 {
                (pace, misses) = (pace * 0.6, 0);
            } else {
                misses += 1;
            }
        }
        best
    }
}
