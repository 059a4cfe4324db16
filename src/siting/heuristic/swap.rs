//! The fast swap search for the p-median (Resende and Werneck 2007), on a table.
//!
//! The profit of every swap is kept up to date as a gain for the site that opens, a loss for the one that closes, and
//! a sparse correction for the pairs that share a row. A swap touches only the rows near its two sites.

use crate::siting::rules::{Choice, Rules};
use crate::siting::search::{Clock, Work};
use crate::siting::table::{Columns, Table};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

/// What closing `site` costs less, if some other opens in its place.
#[derive(Clone, Copy)]
struct Relief {
    site: u32,
    rows: i32,
    amount: f64,
}

#[derive(Clone)]
pub struct Swapper<'a> {
    table: &'a Table,
    columns: &'a Columns,
    rules: &'a Rules,
    choice: Choice<'a>,
    values: Vec<f64>,
    /// For each row, the loss beyond which a site's opening or closing changes nothing.
    horizons: Vec<f64>,
    gain: Vec<f64>,
    loss: Vec<f64>,
    relief: Vec<Vec<Relief>>,
    is_stale: Vec<bool>,
    pub work: Work,
}

impl<'a> Swapper<'a> {
    pub fn new(table: &'a Table, rules: &'a Rules, sites: &[usize]) -> Self {
        let (rows, count) = (table.rows.len(), rules.len());
        let mut swapper = Swapper {
            table,
            columns: table.columns(rules.len()),
            rules,
            choice: rules.choice(sites),
            values: vec![0.0; rows],
            horizons: vec![0.0; rows],
            gain: vec![0.0; count],
            loss: vec![0.0; count],
            relief: vec![Vec::new(); count],
            is_stale: vec![false; rows],
            work: 0,
        };
        (0..rows).for_each(|row| swapper.tally(row, 1));
        swapper
    }

    pub fn sites(&self) -> &[usize] {
        &self.choice.sites
    }

    pub fn value(&self) -> f64 {
        self.table.constant + self.values.iter().sum::<f64>()
    }

    /// Adds a row's part in all the profits, or with a sign of -1 takes it back.
    fn tally(&mut self, index: usize, sign: i32) {
        let (row, is_open) = (&self.table.rows[index], &self.choice.is_open);
        let (need, weight) = (row.fallback.len(), f64::from(sign) * row.weight);
        let mut least = row.least(is_open);
        let (mut sum, mut last, mut members) = (0.0, 0.0, smallvec::SmallVec::<[(f64, u32); 4]>::new());
        for (loss, site) in least.by_ref().take(need) {
            (sum, last) = (sum + loss, loss);
            members.extend(site.map(|site| (loss, site)));
        }
        let next = if members.is_empty() { last } else { least.next().map_or(last, |next| next.0) };
        (self.values[index], self.horizons[index]) = (row.weight * sum, next);
        members.iter().for_each(|&(loss, site)| self.loss[site as usize] += weight * (next - loss));
        for entry in
            row.entries.iter().take_while(|entry| entry.loss < next).filter(|entry| !is_open[entry.site as usize])
        {
            self.work += 10;
            self.gain[entry.site as usize] += weight * (last - entry.loss).max(0.0);
            let (reliefs, amount) = (&mut self.relief[entry.site as usize], weight * (next - entry.loss.max(last)));
            for &(_, site) in &members {
                match reliefs.iter().position(|relief| relief.site == site) {
                    Some(at) if reliefs[at].rows + sign == 0 => _ = reliefs.swap_remove(at),
                    Some(at) => {
                        reliefs[at] =
                            Relief { site, rows: reliefs[at].rows + sign, amount: reliefs[at].amount + amount }
                    }
                    None => reliefs.push(Relief { site, rows: 1, amount }),
                }
            }
        }
        self.work += 50;
    }

    /// Closes and opens sites, and returns what that adds to the value.
    fn change(&mut self, closing: &[usize], opening: &[usize]) -> f64 {
        let mut stale = Vec::new();
        for &site in closing.iter().chain(opening) {
            self.work += self.columns[site].len() as Work;
            for &(row, loss) in &self.columns[site] {
                if loss <= self.horizons[row as usize] && !std::mem::replace(&mut self.is_stale[row as usize], true) {
                    stale.push((row as usize, self.values[row as usize]));
                }
            }
        }
        stale.iter().for_each(|&(row, _)| self.tally(row, -1));
        // These are zero by now, but for rounding.
        closing.iter().for_each(|&site| self.loss[site] = 0.0);
        opening.iter().for_each(|&site| self.gain[site] = 0.0);
        closing.iter().for_each(|&site| self.choice.close(site));
        opening.iter().for_each(|&site| self.choice.open(site));
        let changes = stale.into_iter().map(|(row, before)| {
            self.is_stale[row] = false;
            self.tally(row, 1);
            self.values[row] - before
        });
        changes.sum()
    }

    pub fn move_to(&mut self, sites: &[usize]) {
        let target = self.rules.choice(sites);
        let closing: Vec<usize> = self.sites().iter().copied().filter(|&site| !target.is_open[site]).collect();
        let opening: Vec<usize> = sites.iter().copied().filter(|&site| !self.choice.is_open[site]).collect();
        self.change(&closing, &opening);
    }

    /// Opens the site that gains most for its price, again and again. It does not stop for the clock, since a plan
    /// of arbitrary sites would be of use to nobody.
    pub fn fill(&mut self) {
        let is_priced = self.rules.budget.is_finite();
        loop {
            let merit = |site: usize| {
                self.gain[site] / if is_priced { self.rules.prices[site].max(f64::MIN_POSITIVE.sqrt()) } else { 1.0 }
            };
            let best = (0..self.rules.len())
                .filter(|&site| self.choice.may_add(site))
                .max_by(|&a, &b| merit(a).total_cmp(&merit(b)).then(b.cmp(&a)));
            let Some(site) = best else { break };
            self.change(&[], &[site]);
        }
    }

    /// The most profitable swap or addition that leaves the `held` sites as they are.
    fn best_move(&mut self, held: &[usize]) -> Option<(Option<usize>, usize)> {
        let mut cheapest: Vec<usize> = self.sites().iter().copied().filter(|site| !held.contains(site)).collect();
        cheapest.sort_unstable_by(|&a, &b| self.loss[a].total_cmp(&self.loss[b]).then(a.cmp(&b)));
        let (mut best, mut most) = (None, 0.0);
        for site in (0..self.rules.len()).filter(|&site| !self.choice.is_open[site]) {
            // No swap is worth more than the opening alone.
            if self.gain[site] <= most || held.contains(&site) {
                continue;
            }
            self.work += 4 * self.relief[site].len() as Work + 10;
            let mut consider = |closing: Option<usize>, profit: f64| {
                let is_better = profit > most;
                if is_better
                    && closing.is_none_or(|closing| !held.contains(&closing))
                    && self.choice.may_change(closing, Some(site))
                {
                    (best, most) = (Some((closing, site)), profit);
                }
                is_better
            };
            consider(None, self.gain[site]);
            for relief in &self.relief[site] {
                consider(Some(relief.site as usize), self.gain[site] - self.loss[relief.site as usize] + relief.amount);
            }
            let _ = cheapest.iter().all(|&closing| consider(Some(closing), self.gain[site] - self.loss[closing]));
        }
        self.work += (2 * self.rules.len() + 20 * cheapest.len()) as Work;
        best
    }

    /// Makes the best move until none helps.
    pub fn descend(&mut self, held: &[usize], clock: Clock) {
        let least = 1e-12 * self.values.iter().sum::<f64>();
        while let Some((closing, opening)) = self.best_move(held).filter(|_| !clock.is_over()) {
            // The profits carry rounding, so the true change decides.
            if self.change(closing.as_slice(), &[opening]) >= -least {
                self.change(&[opening], closing.as_slice());
                break;
            }
        }
    }

    /// Forces a few moves in one neighbourhood, and returns the sites concerned.
    fn kick(&mut self, random: &mut ChaCha8Rng) -> Vec<usize> {
        let Some(row) = self.table.rows.choose(random) else { return Vec::new() };
        let (strength, mut moved) = (random.random_range(1..=3), Vec::new());
        let mut seen = 0;
        let near = row.entries.iter().map(|entry| entry.site as usize).take_while(|&site| {
            seen += usize::from(self.choice.is_open[site]);
            seen <= 2 * strength + 1
        });
        let near: Vec<usize> = near.collect();
        for _ in 0..strength {
            for attempt in 0..20 {
                // Now and then a site moves from afar, which is the only way for a district to gain or lose one.
                let (far_in, far_out) =
                    (attempt > 10 || random.random_bool(0.1), attempt > 10 || random.random_bool(0.15));
                let opening =
                    if far_in { Some(random.random_range(0..self.rules.len())) } else { near.choose(random).copied() };
                let open_near: Vec<usize> = near.iter().copied().filter(|&site| self.choice.is_open[site]).collect();
                let closing =
                    open_near.choose(random).filter(|_| !far_out).or_else(|| self.sites().choose(random)).copied();
                let opening = opening.filter(|_| self.rules.least == self.rules.most || random.random_bool(0.7));
                if closing.iter().chain(&opening).all(|site| !moved.contains(site))
                    && self.choice.may_change(closing, opening)
                {
                    self.change(closing.as_slice(), opening.as_slice());
                    moved.extend(closing.into_iter().chain(opening));
                    break;
                }
            }
        }
        moved
    }

    /// Kicks and descends for a while, keeping whatever is no worse. Returns how many kicks there were since the last gain.
    pub fn iterate(&mut self, work: Work, mut idle: usize, random: &mut ChaCha8Rng, clock: Clock) -> usize {
        let end = self.work + work;
        while self.work < end && idle < self.patience() && !clock.is_over() {
            let (sites, value) = (self.sites().to_vec(), self.value());
            let moved = self.kick(random);
            self.descend(&moved, clock);
            self.descend(&[], clock);
            let (change, noise) = (self.value() - value, 1e-12 * (value - self.table.constant));
            idle = if change < -noise { 0 } else { idle + 1 };
            if change > noise {
                self.move_to(&sites);
            }
            self.work += 3 * self.values.len() as Work + 200;
        }
        idle
    }

    /// How many kicks in vain it takes to give up.
    pub fn patience(&self) -> usize {
        30 * self.rules.most * self.rules.most.clamp(1, 30)
    }
}
