//! Local search for a plan that covers every one of some rows. A row that stays uncovered grows heavier, until it is
//! worth a swap.

use crate::siting::rules::{Choice, Rules};
use rand::Rng;
use rand::seq::IndexedRandom;

struct State<'a> {
    rows: &'a [Vec<u32>],
    columns: Vec<Vec<u32>>,
    choice: Choice<'a>,
    weights: Vec<i64>,
    /// How many open sites cover each row, and the sum of their numbers, which names the site where there is one.
    covers: Vec<(u32, usize)>,
    /// The weight that a closed site would cover, or that an open one alone covers.
    worth: Vec<i64>,
}

impl State<'_> {
    fn toggle(&mut self, site: usize) {
        let opens = !self.choice.is_open[site];
        if opens {
            self.choice.open(site)
        } else {
            self.choice.close(site)
        }
        for &row in &self.columns[site] {
            let (count, sum) = &mut self.covers[row as usize];
            let (others, other) = if opens { (*count, *sum) } else { (*count - 1, *sum - site) };
            (*count, *sum) = if opens { (others + 1, other + site) } else { (others, other) };
            let change = self.weights[row as usize] * if opens { -1 } else { 1 };
            match others {
                0 => self.rows[row as usize]
                    .iter()
                    .filter(|&&rival| rival as usize != site)
                    .for_each(|&rival| self.worth[rival as usize] += change),
                1 => self.worth[other] += change,
                _ => {}
            }
        }
    }
}

/// Each row lists the sites that cover it. `start` is a plan.
pub fn cover(
    rows: &[Vec<u32>],
    rules: &Rules,
    start: &[usize],
    steps: usize,
    random: &mut impl Rng,
) -> Option<Vec<usize>> {
    let mut columns = vec![Vec::new(); rules.len()];
    rows.iter().zip(0..).for_each(|(row, index)| row.iter().for_each(|&site| columns[site as usize].push(index)));
    let worth = columns.iter().map(|rows| rows.len() as i64).collect();
    let mut state = State {
        rows,
        columns,
        choice: rules.choice(&[]),
        weights: vec![1; rows.len()],
        covers: vec![(0, 0); rows.len()],
        worth,
    };
    start.iter().for_each(|&site| state.toggle(site));

    let (mut last_moved, mut relief) = (vec![0; rules.len()], vec![0; rules.len()]);
    for step in 3..steps {
        let uncovered: Vec<usize> = (0..rows.len()).filter(|&row| state.covers[row].0 == 0).collect();
        let Some(&target) = uncovered.choose(random) else { return Some(state.choice.sites) };
        let is_rested = |site: &usize| last_moved[*site] + 2 < step;
        let mut openings: Vec<usize> = rows[target].iter().map(|&site| site as usize).filter(is_rested).collect();
        openings.sort_unstable_by_key(|&site| (-state.worth[site], last_moved[site], site));
        let mut best = None;
        for &opening in openings.iter().take(24) {
            // Closing a site costs nothing on the rows that the new one takes over.
            let shared =
                || state.columns[opening].iter().map(|&row| row as usize).filter(|&row| state.covers[row].0 == 1);
            shared().for_each(|row| relief[state.covers[row].1] += state.weights[row]);
            let closings = state
                .choice
                .sites
                .iter()
                .copied()
                .filter(|site| is_rested(site) || state.choice.sites.len() < 4)
                .map(Some)
                .chain([None]);
            for closing in closings {
                let profit = state.worth[opening] - closing.map_or(0, |site| state.worth[site] - relief[site]);
                let option = Some((
                    profit,
                    std::cmp::Reverse(last_moved[opening] + closing.map_or(0, |site| last_moved[site])),
                    closing,
                    opening,
                ));
                if option > best && state.choice.may_change(closing, Some(opening)) {
                    best = option;
                }
            }
            shared().for_each(|row| relief[state.covers[row].1] = 0);
        }
        for site in best.into_iter().flat_map(|(.., closing, opening)| closing.into_iter().chain([opening])) {
            state.toggle(site);
            last_moved[site] = step;
        }
        for row in (0..rows.len()).filter(|&row| state.covers[row].0 == 0) {
            state.weights[row] += 1;
            rows[row].iter().for_each(|&site| state.worth[site as usize] += 1);
        }
    }
    None
}
