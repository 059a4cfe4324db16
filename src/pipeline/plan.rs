//! `plan`: chooses sites.

use super::Outcome;
use super::given::Others;
use super::obstacles::{MORE_ROOM, check_capacity, explain, load_to_place};
use super::options::{AlgorithmName, Analysis, StoreOptions, set_flags};
use super::scene::{self, Job, Layout, Scene};
use super::syntax::{Add, Close, FloorRule, Share};
use crate::assess::{self, Reason, Service};
use crate::error::{Caution, Code, Error, Result};
use crate::input::Source;
use crate::output::summary::FloorResult;
use crate::progress::{Journal, Stage};
use crate::siting::{self, Algorithm, Allocation, Anneal, Obstacle, Problem, Role, Settings, Solution, Tabu};
use crate::text::{amount, some_of};
use crate::units::Limit;
use serde::Serialize;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Question {
    pub add: Option<Add>,
    pub close: Option<Close>,
    pub target: Option<Share>,
    pub force_in: Vec<String>,
    pub force_out: Vec<String>,
    pub mutual_aid: Vec<String>,
    pub mutual_aid_field: Option<String>,
    pub budget: Option<f64>,
    pub site_cost_field: Option<String>,
    pub station_cost: Option<f64>,
    pub loss_cost: Option<f64>,
    pub alpha: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Constraints {
    pub spacing: Option<Limit>,
    pub spacing_existing: bool,
    pub station_matrix: Option<PathBuf>,
    pub floor: Vec<FloorRule>,
    pub zone_field: Option<String>,
    pub zones: Option<Source>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Method {
    pub algorithm: AlgorithmName,
    pub time_limit: f64,
    pub seed: u64,
    pub tenure: Option<usize>,
    pub generations: Option<usize>,
    pub neighbours: Option<usize>,
    pub start_temperature: Option<f64>,
    pub end_temperature: Option<f64>,
    pub cooling: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct PlanOptions {
    #[serde(flatten)]
    pub question: Question,
    #[serde(flatten)]
    pub constraints: Constraints,
    #[serde(flatten)]
    pub analysis: Analysis,
    #[serde(flatten)]
    pub method: Method,
}

pub fn plan(options: &PlanOptions, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
    let Question { add, close, budget, force_in, force_out, .. } = &options.question;
    if add.is_none() && close.is_none() && budget.is_none() && force_in.is_empty() && force_out.is_empty() {
        return Err(Error::argument(
            "there is no question to answer",
            "Say how many stations to open with --add, or to close with --close.",
        ));
    }
    options.method.check_flags()?;
    scene::run(options, store, journal)
}

impl Method {
    /// Refuses a parameter that the algorithm would ignore.
    fn check_flags(&self) -> Result<()> {
        let own: &[&str] = match self.algorithm {
            AlgorithmName::Tabu => &["tenure", "generations", "neighbours"],
            AlgorithmName::Anneal => &["start-temperature", "end-temperature", "cooling", "neighbours"],
            AlgorithmName::Auto | AlgorithmName::Exact => &[],
        };
        match set_flags(self)
            .keys()
            .find(|flag| !["algorithm", "time-limit", "seed"].iter().chain(own).any(|known| known == flag))
        {
            Some(flag) => Err(Error::argument(
                format!("--{flag} does not apply to --algorithm {}", self.algorithm),
                "Leave it out, or choose its algorithm.",
            )),
            None => Ok(()),
        }
    }

    fn settings(&self, has_capacity: bool) -> Settings {
        let (tabu, anneal) = (Tabu::tuned(has_capacity), Anneal::tuned(has_capacity));
        let algorithm = match self.algorithm {
            AlgorithmName::Auto => Algorithm::Auto,
            AlgorithmName::Exact => Algorithm::Exact,
            AlgorithmName::Tabu => Algorithm::Tabu(Tabu {
                tenure: self.tenure.unwrap_or(tabu.tenure),
                generations: self.generations.unwrap_or(tabu.generations),
                neighbours: self.neighbours.unwrap_or(tabu.neighbours),
            }),
            AlgorithmName::Anneal => Algorithm::Anneal(Anneal {
                start_temperature: self.start_temperature.unwrap_or(anneal.start_temperature),
                end_temperature: self.end_temperature.unwrap_or(anneal.end_temperature),
                cooling: self.cooling.unwrap_or(anneal.cooling),
                neighbours: self.neighbours.unwrap_or(anneal.neighbours),
            }),
        };
        Settings { algorithm, seed: self.seed, time_limit: Duration::from_secs_f64(self.time_limit) }
    }
}

impl Job for PlanOptions {
    const COMMAND: &'static str = "plan";

    fn analysis(&self) -> &Analysis {
        &self.analysis
    }

    fn others(&self) -> Others<'_> {
        Others::Candidates
    }

    fn further_files(&self) -> Vec<&std::path::Path> {
        self.constraints
            .zones
            .iter()
            .filter_map(Source::path)
            .chain(self.constraints.station_matrix.as_deref())
            .collect()
    }

    fn lay_out(&self, scene: &Scene, journal: &Journal) -> Result<Layout> {
        let is_fewest = self.question.add == Some(Add::Fewest);
        let mut problem = scene.problem(&[], &[]);
        self.question.apply(scene, &mut problem, journal)?;
        problem.conflicts = self.constraints.conflicts(scene, &problem.sites, journal)?;
        let zones: Vec<Option<String>>;
        (zones, problem.floors) = self
            .constraints
            .floors(scene, self.question.target.or(is_fewest.then_some(Share(1.0))), journal)?
            .into_iter()
            .unzip();
        if let siting::Objective::Expected { stations, .. } = &mut problem.objective {
            *stations = scene.study.existing().max(*problem.count.end());
        }

        journal.enter(Stage::Matrix);
        // However the closures fall, this many of today's stations are among any point's first so many.
        let depth = problem.floors.iter().map(|floor| floor.levels).fold(problem.objective.depth(), usize::max);
        let closures = scene.study.existing() - problem.least_existing;
        let today = (0..scene.study.existing())
            .filter(|&site| problem.least_existing > depth || problem.sites[site].role == Role::Kept);
        let depth = if problem.least_existing > depth { depth + closures } else { depth };
        let (routes, estimates) = scene.matrix(&today.collect::<Vec<_>>(), depth, journal);
        let problem = Problem { routes: &routes, estimates: &estimates, ..problem };

        journal.enter(Stage::Solve);
        let must_fit = matches!(problem.allocation, Some(Allocation::Whole | Allocation::Split))
            && scene.costs.cutoff.is_infinite();
        if must_fit {
            check_capacity(&problem)?;
        }
        let settings = self.method.settings(problem.allocation.is_some());
        let found = journal.ticking(settings.time_limit, || {
            if is_fewest { fewest(&problem, settings, must_fit, journal) } else { siting::solve(&problem, settings) }
        });
        let solution =
            found.map_err(|obstacle| explain(&obstacle, scene, &problem, &zones, self.constraints.spacing_unit()))?;
        let order = siting::building_order(&problem, &solution.open);

        journal.enter(Stage::Assess);
        let service = scene.serve(&solution.open, solution.shares.as_deref());
        verify(&problem, &solution, &service)?;
        // Where some routes depend on the plan, a plan that reaches fewer might have room, and this one is better.
        if must_fit && placed_load(&problem, &solution) < load_to_place(&problem) * (1.0 - 1e-9) {
            check_all_fit(scene, &service, solution.serves_most)?;
        }
        if !solution.is_proven {
            let what = if solution.serves_most {
                "A better plan may exist"
            } else {
                "A plan that serves more of the demand may exist"
            };
            journal.warn(
                Caution::NotProven,
                format!(
                    "{what}. A longer --time-limit, fewer candidates or fewer demand points would help to settle it."
                ),
            );
        }
        let floors = zones.into_iter().zip(&problem.floors);
        let floors = floors.map(|(zone, floor)| FloorResult {
            zone,
            limit: floor.limit,
            required: floor.share,
            share: assess::share_covered(floor, &service),
        });
        Ok(Layout {
            floors: floors.collect(),
            spent: problem.budget.map(|_| assess::total(solution.open.iter().map(|&site| problem.sites[site].price))),
            mutual_aid: self.question.mutual_aid(scene)?,
            proven: solution.is_proven,
            bound: solution.bound.filter(|&bound| !solution.is_proven || bound != solution.value),
            open: solution.open,
            order,
            service,
        })
    }
}

/// The best plan among those with the fewest stations. It is proven only if that number is.
fn fewest(
    problem: &Problem,
    settings: Settings,
    must_fit: bool,
    journal: &Journal,
) -> std::result::Result<Solution, Obstacle> {
    let (started, load) = (Instant::now(), if must_fit { load_to_place(problem) } else { 0.0 });
    let solve = |count| {
        siting::solve(
            &Problem { count, ..problem.clone() },
            Settings { time_limit: settings.time_limit.saturating_sub(started.elapsed()), ..settings },
        )
    };
    let (mut least, enough) = siting::fewest(problem, load, settings.time_limit / 2);
    let mut count = enough.unwrap_or(least);
    if enough.is_none() {
        solve(problem.count.clone())?;
    }
    loop {
        let found = solve(count..=count);
        let is_ruled_out = match &found {
            Ok(solution) if !must_fit || has_room_for_all(problem, solution) => {
                if count > least {
                    journal.warn(
                        Caution::NotProven,
                        format!("The plan has {count} stations in all, and as few as {least} might do."),
                    );
                }
                return found.map(|solution| {
                    if count == least { solution } else { Solution { is_proven: false, bound: None, ..solution } }
                });
            }
            Ok(solution) => solution.serves_most,
            Err(obstacle) => *obstacle != Obstacle::OutOfTime,
        };
        if count == *problem.count.end() {
            return found;
        }
        least += usize::from(is_ruled_out && least == count);
        count += 1;
    }
}

fn placed_load(problem: &Problem, solution: &Solution) -> f64 {
    solution.shares.iter().flatten().map(|share| share.share * problem.loads[share.point]).sum()
}

/// Whether every point that an open station has a route to is served.
fn has_room_for_all(problem: &Problem, solution: &Solution) -> bool {
    let routed: BTreeSet<usize> =
        solution.open.iter().flat_map(|&site| problem.routes[site].iter().map(|pair| pair.0)).collect();
    let load: f64 =
        routed.into_iter().filter(|&point| problem.weights[point] > 0.0).map(|point| problem.loads[point]).sum();
    placed_load(problem, solution) >= load * (1.0 - 1e-9)
}

/// Holds the solver to account: its plan must keep every rule, and be worth what it says.
fn verify(problem: &Problem, solution: &Solution, service: &Service) -> Result<()> {
    let value = assess::value(&problem.objective, service).unwrap_or(0.0);
    let noise = if problem.objective.is_maximised() { problem.weights.iter().sum() } else { 1.0 } * 1e-8;
    match assess::broken_rule(problem, &solution.open, service) {
        Some(rule) => Err(Error::internal(format!("the solver's plan breaks {rule}"))),
        None if (value - solution.value).abs() > 1e-7 * value + noise => {
            Err(Error::internal(format!("the solver took a plan worth {value} for {}", solution.value)))
        }
        None => Ok(()),
    }
}

fn check_all_fit(scene: &Scene, service: &Service, is_proven: bool) -> Result<()> {
    let left = service.weighted().filter(|portion| portion.reason == Some(Reason::NoRoom));
    let load = assess::total(left.clone().map(|portion| portion.share * scene.loads[portion.point]));
    if load == 0.0 {
        return Ok(());
    }
    let (plan, ids) = (
        if is_proven { "plan" } else { "plan found in time" },
        some_of(left.map(|portion| &scene.study.demand.rows[portion.point].id)),
    );
    Err(Error::new(
        Code::Infeasible,
        format!("capacity is short: the best {plan} has no room for a load of {}, at {ids}", amount(load)),
        MORE_ROOM,
    ))
}
