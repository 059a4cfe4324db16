//! `compare`: runs algorithms again and again on one matrix, with one budget of evaluations.

use super::conclude::conclude;
use super::given::Others;
use super::method::Method;
use super::options::{StoreOptions, set_flags};
use super::plan::{PlanOptions, answer};
use super::posed::Posed;
use super::routing::route;
use super::scene::{Layout, check_job};
use super::stage::with_scene;
use super::{Outcome, front};
use crate::assess::{self, Spread};
use crate::error::{Error, Result};
use crate::output::comparison::{Comparison, Entry, FrontFigures, Repeatability};
use crate::output::layers::first_due;
use crate::progress::{Journal, Stage};
use crate::siting::indicators::{self, Point};
use crate::siting::{self, Front, Obstacle, Problem, Settings, Solution};
use std::time::Instant;

/// The budget for one objective and for two: what the Tehran study's tabu search takes, and the Mosul study's swarm.
const EVALUATIONS: [usize; 2] = [4500, 12_000];

#[derive(serde::Serialize)]
pub struct CompareOptions {
    /// Its algorithm is not read: `auto` finds the reference.
    #[serde(flatten)]
    pub plan: PlanOptions,
    /// Each may have parameters that are only another's.
    #[serde(skip)]
    pub methods: Vec<Method>,
    pub runs: usize,
    pub vary: Vec<String>,
}

/// One method's results over the seeds.
struct Trials<T> {
    entry: Entry,
    results: Vec<T>,
}

impl CompareOptions {
    /// Each method with only its own parameters and with the budget, once.
    fn contenders(&self) -> Result<Vec<Method>> {
        let (objectives, mut contenders) = (self.plan.analysis.goal.objective, Vec::new());
        for method in &self.methods {
            let budget = method.evaluations.unwrap_or(EVALUATIONS[usize::from(objectives.second.is_some())]);
            let mut flags = set_flags(&Method { evaluations: Some(budget), ..method.clone() });
            if let Some(flag) =
                set_flags(method).keys().find(|flag| !self.methods.iter().any(|method| method.takes(flag)))
            {
                return Err(Error::argument(
                    format!("--{flag} applies to none of the algorithms compared"),
                    "Leave it out, or add its algorithm to --algorithm.",
                ));
            }
            flags.retain(|flag, _| method.takes(flag));
            let own: Method = serde_json::from_value(flags.into()).map_err(Error::internal)?;
            own.check_flags(objectives)?;
            contenders.extend((!contenders.contains(&own)).then_some(own));
        }
        Ok(contenders)
    }

    fn repeat<T>(
        &self,
        posed: &Posed,
        journal: &Journal,
        run: impl Fn(&Problem, Settings) -> std::result::Result<T, Obstacle>,
    ) -> Result<Vec<Trials<T>>> {
        journal.enter(Stage::Solve);
        let (contenders, (problem, _)) = (self.contenders()?, front::settle_count(posed, journal)?);
        let all = contenders.iter().enumerate().map(|(index, method)| {
            let settings = method.settings(problem.allocation.is_some());
            let runs = (0..self.runs).map(|number| {
                journal.advance((index * self.runs + number) as f64 / (contenders.len() * self.runs) as f64);
                let started = Instant::now();
                let result = run(&problem, Settings { seed: settings.seed.wrapping_add(number as u64), ..settings });
                Ok((result.map_err(|obstacle| posed.explain(&obstacle))?, started.elapsed().as_secs_f64()))
            });
            let (results, seconds): (Vec<T>, Vec<f64>) = runs.collect::<Result<Vec<_>>>()?.into_iter().unzip();
            let mut parameters = set_flags(method);
            parameters.retain(|flag, _| !["algorithm", "time-limit", "seed", "evaluations"].contains(&flag.as_str()));
            let entry = Entry {
                algorithm: method.algorithm.to_string(),
                parameters,
                evaluations: settings.algorithm.evaluations(),
                timed_out: seconds.iter().filter(|&&seconds| seconds >= 0.8 * method.time_limit).count(),
                seconds: Spread::of(seconds),
                front: None,
                repeatability: None,
            };
            Ok(Trials { entry, results })
        });
        all.collect()
    }

    fn fronts(&self, posed: &Posed, journal: &Journal) -> Result<(Layout, Comparison)> {
        journal.enter(Stage::Solve);
        let best = front::find(posed, journal)?;
        let trials = self.repeat(posed, journal, siting::front)?;
        // A front that leaves more unserved is of other means, and counts as having found nothing.
        let found = || trials.iter().flat_map(|trials| &trials.results).chain([&best]);
        let least = found()
            .map(|front| front.unserved)
            .min_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])))
            .unwrap_or_default();
        let points = |front: &Front| {
            let is_level = front.unserved.iter().zip(least).all(|(own, least)| *own <= least * (1.0 + 1e-9));
            if is_level { front::points(posed, &front.plans) } else { Vec::new() }
        };
        let all: Vec<Point> = found().flat_map(points).collect();
        let (reference, truth) = (
            indicators::reference_point(&all),
            if best.is_complete { points(&best) } else { indicators::non_dominated(&all) },
        );
        let entries = trials.iter().map(|Trials { entry, results }| {
            let fronts: Vec<Vec<Point>> = results.iter().map(points).collect();
            let level = || results.iter().zip(&fronts).filter(|(_, points)| !points.is_empty());
            let hypervolumes: Vec<f64> =
                fronts.iter().map(|points| indicators::hypervolume(points, reference)).collect();
            let figures = FrontFigures {
                hypervolume: Spread::of(hypervolumes.iter().copied()),
                igd: Spread::of(level().map(|(_, points)| indicators::igd(points, &truth))),
                knee: [0, 1].map(|axis| {
                    Spread::of(level().map(|(front, points)| front.plans[indicators::knee(points)].values[axis]))
                }),
                plans: Spread::of(results.iter().map(|front| front.plans.len() as f64)),
                served_less: self.runs - level().count(),
            };
            Entry { front: Some(figures), ..entry.clone() }
        });
        let comparison = Comparison {
            runs: self.runs,
            is_exact: best.is_complete,
            reference: Some(reference),
            hypervolume: Some(indicators::hypervolume(&points(&best), reference)),
            entries: entries.collect(),
        };
        Ok((front::lay_out(posed, &best, journal)?, comparison))
    }

    fn single(&self, posed: &Posed, journal: &Journal) -> Result<(Layout, Comparison)> {
        let best = answer(posed, journal)?;
        let trials = self.repeat(posed, journal, siting::trial)?;
        journal.enter(Stage::Assess);
        let entries = trials.into_iter().map(|Trials { entry, results }| {
            Ok(Entry { repeatability: Some(repeatability(posed, &results, &best)?), ..entry })
        });
        let comparison = Comparison {
            runs: self.runs,
            is_exact: best.proven,
            reference: None,
            hypervolume: None,
            entries: entries.collect::<Result<_>>()?,
        };
        Ok((best, comparison))
    }
}

/// The Tehran study's figures, and how often the runs matched the reference.
fn repeatability(posed: &Posed, solutions: &[Solution], best: &Layout) -> Result<Repeatability> {
    let (scene, total) = (posed.scene, posed.scene.weights.iter().sum::<f64>());
    let served = |layout: &Layout| {
        assess::total(
            layout.service.weighted().filter(|portion| !portion.arrivals.is_empty()).map(|portion| portion.weight),
        ) / total
    };
    let shortcoming = |value: f64| scene.objective.shortcoming(value, total);
    let target = shortcoming(assess::value(&scene.objective, &best.service).unwrap_or(0.0));
    let (mut first_run, mut is_same, mut shares, mut at_best) = (None, vec![true; scene.weights.len()], Vec::new(), 0);
    for solution in solutions {
        let layout = posed.checked(&solution.into())?;
        let stations: Vec<Option<u32>> =
            layout.service.by_point().map(|portions| Some(first_due(portions)?.site)).collect();
        let first: &Vec<_> = first_run.get_or_insert_with(|| stations.clone());
        is_same.iter_mut().zip(first.iter().zip(&stations)).for_each(|(is_same, (a, b))| *is_same &= a == b);
        at_best += usize::from(
            served(&layout) >= served(best) - 1e-9 && shortcoming(solution.value) <= target * (1.0 + 1e-7) + 1e-9,
        );
        shares.push(served(&layout));
    }
    let value = Spread::of(solutions.iter().map(|solution| solution.value));
    Ok(Repeatability {
        normalised_deviation: value.filter(|value| value.mean > 0.0).map(|value| value.deviation / value.mean),
        value,
        at_best,
        identical_share: assess::total(scene.weights.iter().zip(is_same).filter(|pair| pair.1).map(|pair| *pair.0))
            / total,
        served_share: Spread::of(shares),
    })
}

pub fn compare(options: &CompareOptions, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
    let reference = PlanOptions { method: options.plan.method.reference(), ..options.plan.clone() };
    reference.check_flags()?;
    options.contenders()?;
    let mut store = store.open()?;
    check_job(&reference, store.as_mut())?;
    with_scene(&reference.analysis, Others::Candidates, store, journal, |scene, backstage| {
        scene.analysis.standard.check(&scene, journal)?;
        let posed = Posed::new(&reference, &scene, journal)?;
        let matrix = route(&[&posed], journal)?;
        let posed = posed.on(&matrix)?;
        let (layout, comparison) =
            if scene.rival.is_some() { options.fronts(&posed, journal) } else { options.single(&posed, journal) }?;
        let (mut summary, layers) = conclude("compare", &scene, layout, backstage.wants_layers(), journal)?;
        summary.comparison = Some(comparison);
        backstage.publish(&mut summary, &layers, options, journal)
    })
}
