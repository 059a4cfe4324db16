//! Whether any plan meets the constraints, with how few sites, and if none does, what stands in the way.

use super::bound::model::Model;
use super::bound::program::{Limits, Linear};
use super::instance::Instance;
use super::prove::meet_floors;
use super::pursue::Strategy;

use super::score::Rank;
use super::search::{Clock, Search};
use super::{Floor, Objective, Problem, Role};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// Finding any plan at all, or why there is none, gets this long whatever the time limit.
pub(super) const LEAST_TIME: Duration = Duration::from_secs(2);

/// Why there is no plan.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// The counts, and the sites that are forced in or out, leave none.
    Count,
    /// The cheapest plan costs this much.
    Budget { cheapest: f64 },
    /// A plan exists with this spacing, if any is known. It is the largest where `is_exact`.
    Spacing { fits: Option<f64>, is_exact: bool },
    /// With the floors before it met, this floor can reach this share; at most, where `is_exact`.
    Floor { index: usize, share: f64, is_exact: bool },
    /// Only the limit on changes stands in the way.
    Changes,
    /// None was found in time, but one may exist.
    OutOfTime,
}

/// A search that holds a plan which meets every constraint; None if there is proven to be no such plan.
pub(super) fn first_plan<'a>(
    instance: &'a Instance,
    clock: Clock<'a>,
    seed: u64,
    strategy: Strategy,
) -> Result<Option<Search<'a>>, Obstacle> {
    let rules = &instance.rules;
    let mut cheapest_first: Vec<usize> = (0..rules.len()).collect();
    cheapest_first.sort_by(|&a, &b| {
        rules.prices[a].total_cmp(&rules.prices[b]).then(rules.conflicts[a].len().cmp(&rules.conflicts[b].len()))
    });
    let sites = match rules.complete(&[], cheapest_first) {
        Some(sites) => sites,
        None => {
            let fixes = rules.start();
            let model = Model::new(instance, rules, &fixes);
            let answer = model.program.minimise(
                &Linear::default(),
                Limits { cutoff: 1.0, gap: 0.0, first_will_do: true, nodes: None, clock },
            );
            match answer.values.map(|values| model.sites(&values)).filter(|sites| rules.admit(sites)) {
                Some(sites) => sites,
                None => return if answer.is_finished { Ok(None) } else { Err(Obstacle::OutOfTime) },
            }
        }
    };
    let mut search = Search::new(instance, &sites, clock, seed);
    match (meet_floors(&mut search, strategy), search.best.score[Rank::Shortfall] > 0.0) {
        (_, false) => Ok(Some(search)),
        (true, true) if !clock.is_in_doubt() => Ok(None),
        _ => Err(Obstacle::OutOfTime),
    }
}

/// Whether the problem has a plan, and if so a measure of one.
fn probe<T>(
    problem: &Problem,
    clock: Clock,
    strategy: Strategy,
    measure: impl FnOnce(&Search) -> T,
) -> Result<Option<T>, Obstacle> {
    let Some(instance) =
        Instance::new(&Problem { objective: Objective::Mean { levels: 1 }, rival: None, ..problem.clone() })
    else {
        return Ok(None);
    };
    Ok(first_plan(&instance, clock, 0, strategy)?.as_ref().map(measure))
}

/// Adds the constraints one kind at a time, and measures the first that fails.
pub(super) fn diagnose(problem: &Problem, clock: Clock, strategy: Strategy) -> Obstacle {
    let clock = clock.with(clock.left().max(LEAST_TIME));
    let fits = |problem: &Problem| probe(problem, clock, strategy, |_| ()).map(|found| found.is_some());
    if problem.most_changes.is_some() && fits(&Problem { most_changes: None, ..problem.clone() }) == Ok(true) {
        return Obstacle::Changes;
    }
    let mut eased =
        Problem { most_changes: None, budget: None, conflicts: Vec::new(), floors: Vec::new(), ..problem.clone() };
    if fits(&eased) == Ok(false) {
        return Obstacle::Count;
    }
    eased.budget = problem.budget;
    if fits(&eased) == Ok(false) {
        let mut prices: Vec<_> = problem
            .sites
            .iter()
            .filter(|site| site.role != Role::Barred)
            .map(|site| (site.role != Role::Kept, site.price))
            .collect();
        prices.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let count = prices.iter().filter(|price| !price.0).count().max(*problem.count.start());
        return Obstacle::Budget { cheapest: prices.iter().take(count).map(|price| price.1).sum() };
    }

    eased.conflicts.clone_from(&problem.conflicts);
    if fits(&eased) == Ok(false) {
        // Spacing at the k-th distance forbids the pairs that are closer. At the first it forbids none.
        let mut distances: Vec<f64> = problem.conflicts.iter().map(|conflict| conflict.1).collect();
        distances.sort_by(f64::total_cmp);
        let mut is_exact = true;
        let first_failing = distances.partition_point(|&spacing| {
            eased.conflicts = problem.conflicts.iter().copied().filter(|conflict| conflict.1 < spacing).collect();
            fits(&eased).inspect_err(|_| is_exact = false) == Ok(true)
        });
        return Obstacle::Spacing { fits: first_failing.checked_sub(1).map(|last| distances[last]), is_exact };
    }

    for (index, floor) in problem.floors.iter().enumerate() {
        eased.floors.push(floor.clone());
        if index + 1 == problem.floors.len() || fits(&eased) == Ok(false) {
            let (mut share, mut too_much, mut is_exact) = (0.0, floor.share, true);
            while too_much - share > 2e-4 {
                let asked = (share + too_much) / 2.0;
                eased.floors[index] = Floor { share: asked, ..floor.clone() };
                match probe(&eased, clock, strategy, |search| share_reached(search, index)) {
                    Ok(Some(reached)) => share = reached.max(asked),
                    failed => (too_much, is_exact) = (asked, is_exact && failed.is_ok()),
                }
            }
            return Obstacle::Floor { index, share, is_exact };
        }
    }
    Obstacle::OutOfTime
}

/// The share of a floor's zone that the best plan is sure to cover.
fn share_reached(search: &Search, index: usize) -> f64 {
    let (instance, term) = (search.instance, &search.instance.floors[index].term);
    let whole: f64 =
        (0..instance.weights.len()).filter(|&point| term.counts(point)).map(|point| instance.weights[point]).sum();
    if instance.capacities.is_some() {
        0.0
    } else {
        1.0 - instance.total(term, &instance.layout(&search.best.sites)) / whole
    }
}

/// Bounds on the fewest sites that meet the floors and have room for a load: no plan has fewer than the first. Without
/// capacities, one has the second.
pub fn fewest(problem: &Problem, load: f64, time_limit: Duration) -> (usize, Option<usize>) {
    let Some(instance) = Instance::new(problem) else { return (*problem.count.start(), None) };
    let (doubt, rules) = (AtomicBool::new(false), &instance.rules);
    let (clock, fixes) = (Clock::new(time_limit, &doubt), rules.start());
    let folded = problem.sites.iter().filter(|site| site.role == Role::Kept).count() - rules.forced().len();
    let mut model = Model::new(&instance, rules, &fixes);
    instance.floors.iter().for_each(|floor| model.require(floor));
    if let Some(capacities) = &instance.capacities {
        model.program.at_least(
            &Linear {
                constant: 0.0,
                parts: capacities.of_site.iter().map(|room| room.min(load)).enumerate().collect(),
            },
            load * (1.0 - 1e-9),
        );
    }
    let limits = Limits { cutoff: rules.most as f64 + 0.5, gap: 0.5, first_will_do: false, nodes: None, clock };
    let answer = model.program.minimise(&Linear::sum(0..rules.len()), limits);
    let least = (answer.bound - 1e-4).ceil().clamp(rules.least as f64, rules.most.max(rules.least) as f64) as usize;
    (folded + least, answer.values.map(|values| folded + model.sites(&values).len()))
}
