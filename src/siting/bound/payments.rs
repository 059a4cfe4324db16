//! What each site is paid at some prices: the weighted amounts by which it undercuts them.

use crate::siting::table::Row;
use rayon::prelude::*;

/// A sum that took more entries last time is added up in so many parts, side by side. Their number is fixed, so that
/// the sums do not depend on the threads.
const LARGE_SUM: usize = 60_000;
const PARTS: usize = 8;

pub struct Payments<'a> {
    rows: &'a [Row],
    /// The prices at which the values hold.
    prices: Vec<f64>,
    /// The negative of each site's payment.
    pub values: Vec<f64>,
    /// Whether the values were reached by corrections, whose rounding adds up. Such values steer, but prove nothing.
    pub are_corrected: bool,
    /// How many entries were under their prices, when these were last added up afresh.
    pub undercutting: usize,
    visited: usize,
}

impl<'a> Payments<'a> {
    pub fn new(rows: &'a [Row], sites: usize) -> Self {
        let visited = rows.iter().map(|row| row.entries.len() / 4).sum();
        Payments { rows, prices: Vec::new(), values: vec![0.0; sites], are_corrected: false, undercutting: 0, visited }
    }

    /// The next prices are added up afresh.
    pub fn forget(&mut self) {
        self.prices.clear();
    }

    /// Returns how many entries were looked at. Beside existing stations most prices rest at their ceilings, and then
    /// only the others' rows are.
    pub fn move_to(&mut self, prices: &[f64]) -> usize {
        let resting = self.prices.iter().zip(prices).filter(|(old, new)| old == new).count();
        self.are_corrected = 4 * resting > prices.len();
        if !self.are_corrected {
            self.values.fill(0.0);
            self.prices.clear();
            self.prices.resize(prices.len(), f64::NEG_INFINITY);
        }
        if self.visited <= LARGE_SUM {
            self.visited = pay(self.rows, &self.prices, prices, &mut self.values);
        } else {
            let size = prices.len().div_ceil(PARTS);
            let parts = (self.rows.par_chunks(size), self.prices.par_chunks(size), prices.par_chunks(size));
            let parts = parts.into_par_iter().map(|(rows, old, new)| {
                let mut values = vec![0.0; self.values.len()];
                (pay(rows, old, new, &mut values), values)
            });
            self.visited = 0;
            for (visited, more) in parts.collect::<Vec<_>>() {
                self.values.iter_mut().zip(more).for_each(|(value, more)| *value += more);
                self.visited += visited;
            }
        }
        if !self.are_corrected {
            self.undercutting = self.visited;
        }
        self.prices.copy_from_slice(prices);
        self.visited
    }
}

/// Takes from the values what a change of prices adds to the payments, and returns how many entries that concerned.
fn pay(rows: &[Row], old: &[f64], new: &[f64], values: &mut [f64]) -> usize {
    let mut visited = 0;
    for ((row, &old), &new) in rows.iter().zip(old).zip(new).filter(|((_, old), new)| old != new) {
        let (low, high, weight) = if old < new { (old, new, row.weight) } else { (new, old, -row.weight) };
        for entry in row.entries.iter().take_while(|entry| entry.loss < high) {
            values[entry.site as usize] -= weight * (high - if entry.loss > low { entry.loss } else { low });
            visited += 1;
        }
    }
    visited
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::siting::table::Entry;
    use rand::{Rng, SeedableRng};

    #[test]
    fn corrected_payments_are_those_of_the_definition() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        // The larger table is added up in parts.
        for count in [50, 12_000] {
            let row = |_| {
                let entry = |site| Entry { loss: random.random_range(0.0..9.0), site, is_route: true };
                let mut entries: Vec<Entry> = (0..30).map(entry).collect();
                entries.sort_by(|a, b| a.loss.total_cmp(&b.loss));
                Row { weight: random.random_range(0.5..2.0), entries, ..Row::default() }
            };
            let rows: Vec<Row> = (0..count).map(row).collect();
            let (mut payments, mut prices) = (Payments::new(&rows, 30), vec![9.0; count]);
            for share in [1.0, 0.5, 0.1, 0.0, 0.9, 0.3] {
                for price in &mut prices {
                    *price = if random.random_bool(share) { random.random_range(0.0..10.0) } else { *price };
                }
                payments.move_to(&prices);
                assert_eq!(payments.are_corrected, share < 0.75);
                let mut left = payments.values.clone();
                for (row, price) in rows.iter().zip(&prices) {
                    row.entries.iter().for_each(|it| left[it.site as usize] += row.weight * (price - it.loss).max(0.0));
                }
                assert!(left.iter().all(|left| left.abs() < 1e-8), "{left:?}");
            }
        }
    }
}
