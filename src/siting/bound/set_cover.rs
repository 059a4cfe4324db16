//! Whether some plan keeps every point within a limit, asked of the few points that turn out to decide it.

use super::Verdict;
use super::model::Model;
use super::program::{Limits, Linear};
use crate::siting::aim::Aim;
use crate::siting::heuristic::cover::cover;
use crate::siting::rules::Rules;
use crate::siting::search::Search;
use crate::siting::term::is_route;

/// Whether an aim is such a question: it spares nobody whom any site could help.
pub fn applies(search: &Search, aim: &Aim) -> bool {
    let instance = search.instance;
    let beyond_help =
        (0..instance.weights.len()).filter(|&point| row(search, aim, point).is_some_and(|sites| sites.is_empty()));
    let spared = aim.cutoff(&search.best.score) - beyond_help.map(|point| instance.weights[point]).sum::<f64>();
    instance.capacities.is_none() && instance.weights.iter().all(|&weight| weight > spared)
}

/// The sites that would bring a point within the limit; None if it needs none.
fn row(search: &Search, aim: &Aim, point: usize) -> Option<Vec<u32>> {
    let instance = search.instance;
    let is_within = |key| aim.loss[0].at(0, key, instance.weights[point]) == 0.0;
    let first = instance.base.at(point)[0];
    let sites = instance.rows()[point].iter().filter(|pair| pair.0 < first && is_within(pair.0));
    (!is_within(first)).then(|| sites.map(|pair| pair.1).collect())
}

/// `deciding` holds the points that have mattered so far, and grows.
pub fn pursue(search: &mut Search, aim: &Aim, deciding: &mut Vec<usize>, steps: usize) -> Verdict {
    let (instance, rules) = (search.instance, &search.instance.rules);
    let rows: Vec<Option<Vec<u32>>> = (0..instance.weights.len()).map(|point| row(search, aim, point)).collect();
    let beyond_help = rows.iter().zip(&instance.weights).filter(|(row, _)| row.as_ref().is_some_and(Vec::is_empty));
    if beyond_help.map(|pair| pair.1).sum::<f64>() > aim.cutoff(&search.best.score) {
        return Verdict::COMPLETE;
    }
    let row = |point: usize| rows[point].as_ref().filter(|sites| !sites.is_empty());
    // What the rows alone do not capture: routes that displace estimates, and sets that broke a floor.
    let (mut displacing, mut forbidden) = (Vec::<(usize, Vec<usize>)>::new(), Vec::<Vec<usize>>::new());
    let mut sites = search.best.sites.clone();
    while aim.cutoff(&search.best.score) > f64::NEG_INFINITY {
        if search.clock.is_over() {
            return Verdict::partial(0.0);
        }
        let active: Vec<Vec<u32>> = deciding.iter().filter_map(|&point| row(point)).cloned().collect();
        let is_plain = displacing.is_empty() && forbidden.is_empty();
        sites = match is_plain.then(|| cover(&active, rules, &sites, steps, &mut search.random)).flatten() {
            Some(sites) => sites,
            None => {
                // With nothing against more sites, the fewest will do, and that is an objective to prune by.
                let may_pad = is_plain && rules.are_plain();
                let (fixes, relaxed) =
                    (rules.start(), Rules { least: if may_pad { 0 } else { rules.least }, ..rules.clone() });
                let mut model = Model::new(instance, &relaxed, &fixes);
                active
                    .iter()
                    .for_each(|row| model.program.at_least(&Linear::sum(row.iter().map(|&site| site as usize)), 1.0));
                for (far, near) in &displacing {
                    let mut sum = Linear::sum(near.iter().copied());
                    sum.parts.push((*far, -1.0));
                    model.program.at_least(&sum, 0.0);
                }
                forbidden.iter().for_each(|sites| model.forbid(sites));
                instance.floors.iter().filter(|_| !is_plain).for_each(|floor| model.require(floor));
                let limits = Limits {
                    cutoff: rules.most as f64 + 0.5,
                    gap: 0.0,
                    first_will_do: true,
                    nodes: None,
                    clock: search.clock,
                };
                let answer = model.program.minimise(&Linear::sum(0..rules.len()), limits);
                match answer.values.map(|values| model.sites(&values)) {
                    Some(found) if may_pad => {
                        rules.complete(&found, search.best.sites.iter().copied().chain(0..rules.len())).unwrap_or(found)
                    }
                    Some(found) => found,
                    None if answer.is_finished => return Verdict::COMPLETE,
                    None => return Verdict::partial(0.0),
                }
            }
        };
        search.offer(&sites);

        let is_open = rules.choice(&sites).is_open;
        let mut missed: Vec<(usize, &Vec<u32>)> =
            (0..rows.len()).filter_map(|point| Some((point, row(point)?))).collect();
        missed.retain(|(_, row)| !row.iter().any(|&site| is_open[site as usize]));
        missed.sort_by_key(|(_, row)| row.len());
        // The points with the fewest choices are added, and of those that share a site only the first.
        let mut is_taken = vec![false; rules.len()];
        for (point, row) in &missed {
            if !row.iter().any(|&site| is_taken[site as usize]) {
                row.iter().for_each(|&site| is_taken[site as usize] = true);
                deciding.push(*point);
            }
        }
        if missed.is_empty() {
            for (point, routes) in
                instance.rows().iter().enumerate().filter(|(point, _)| !is_route(instance.base.at(*point)[0]))
            {
                let (near, far): (Vec<&(u64, u32)>, Vec<_>) = routes
                    .iter()
                    .filter(|pair| is_route(pair.0))
                    .partition(|pair| aim.loss[0].at(0, pair.0, instance.weights[point]) == 0.0);
                if let Some(far) = far
                    .iter()
                    .find(|pair| is_open[pair.1 as usize])
                    .filter(|_| !near.iter().any(|pair| is_open[pair.1 as usize]))
                {
                    displacing.push((far.1 as usize, near.iter().map(|pair| pair.1 as usize).collect()));
                }
            }
            forbidden.push(sites.clone());
        }
    }
    Verdict::COMPLETE
}
