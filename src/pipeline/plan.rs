//! `plan`: chooses sites.

use super::Outcome;
use super::constraints::Constraints;
use super::fewest::fewest;
use super::given::Others;
use super::method::Method;
use super::obstacles::{check_all_fit, check_capacity, explain};
use super::options::{Analysis, StoreOptions};
use super::question::Question;
use super::scene::{self, Job, Layout, Scene};
use super::syntax::{Add, Share};
use crate::assess::{self, Service};
use crate::error::{Caution, Error, Result};

use crate::output::summary::FloorResult;
use crate::progress::{Journal, Stage};
use crate::siting::{self, Allocation, Problem, Role, Solution};
use serde::Serialize;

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

impl Job for PlanOptions {
    const COMMAND: &'static str = "plan";

    fn analysis(&self) -> &Analysis {
        &self.analysis
    }

    fn others(&self) -> Others<'_> {
        Others::Candidates
    }

    fn further_files(&self) -> Vec<&std::path::Path> {
        self.constraints.station_matrix.as_deref().into_iter().collect()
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
        // However the closures fall, a point keeps `depth` of its nearest `depth + closures` stations.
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
        if must_fit {
            check_all_fit(scene, &problem, &solution, &service)?;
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
