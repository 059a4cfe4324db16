//! `plan`: chooses sites.

use super::Outcome;
use super::areas::Backdrop;
use super::constraints::Constraints;
use super::fewest::fewest;
use super::front::{self, Preference};
use super::given::Others;
use super::horizon;
use super::method::Method;
use super::options::{Analysis, StoreOptions};
use super::posed::Posed;
use super::question::Question;
use super::scene::{self, Job, Layout, Scene};
use super::syntax::Add;
use crate::error::{Caution, Error, Result};
use crate::progress::{Journal, Stage};
use crate::siting;
use serde::{Deserialize, Serialize};

const AMPLE_TIME: std::time::Duration = std::time::Duration::from_secs(20);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlanOptions {
    #[serde(flatten)]
    pub question: Question,
    #[serde(flatten)]
    pub constraints: Constraints,
    #[serde(flatten)]
    pub analysis: Analysis,
    #[serde(flatten)]
    pub method: Method,
    #[serde(flatten)]
    pub preference: Preference,
}

pub fn plan(options: &PlanOptions, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
    options.check_flags()?;
    scene::run(options, store, journal)
}

impl PlanOptions {
    pub(super) fn check_flags(&self) -> Result<()> {
        if !self.question.is_asked() {
            return Err(Error::argument(
                "there is no question to answer",
                "Say how many stations to open with --add, or to close with --close.",
            ));
        }
        self.preference.check_flags(self.analysis.goal.objective)?;
        self.method.check_flags(self.analysis.goal.objective)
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
        self.constraints.station_matrix.as_deref().into_iter().collect()
    }

    fn lay_out(&self, scene: &Scene, journal: &Journal) -> Result<Layout> {
        route_and_answer(Posed::new(self, scene, journal)?, journal)
    }
}

pub(super) fn route_and_answer(posed: Posed, journal: &Journal) -> Result<Layout> {
    journal.enter(Stage::Matrix);
    let backstop = posed.backstop();
    let pairs = posed.pairs(&backstop);
    if pairs > horizon::most_pairs() && horizon::suits(&posed) {
        let (layout, serves_most) = horizon::lay_out(&posed, journal)?;
        warn_unless_proven(&layout, serves_most, journal);
        return Ok(layout);
    }
    let matrix = posed.whole_matrix(&backstop, pairs, journal)?;
    let posed = posed.on(&matrix)?;
    // A search seldom keeps every thread busy. One that is short of time must have them all, and so must the allocation of
    // today's stations under capacities.
    let has_spare_time = posed.settings().time_limit >= AMPLE_TIME && posed.scene.capacities.is_none();
    let is_early = posed.scene.is_drawn && has_spare_time;
    let (layout, backdrop) =
        rayon::join(|| answer(&posed, journal), || is_early.then(|| Backdrop::of_today(posed.scene)));
    Ok(Layout { backdrop: backdrop.flatten(), ..layout? })
}

fn warn_unless_proven(layout: &Layout, serves_most: bool, journal: &Journal) {
    if !layout.proven {
        let what =
            if serves_most { "A better plan may exist" } else { "A plan that serves more of the demand may exist" };
        journal.warn(
            Caution::NotProven,
            format!("{what}. A longer --time-limit, fewer candidates or fewer demand points would help to settle it."),
        );
    }
}

/// The best plan, or the chosen one of the front.
pub(super) fn answer(posed: &Posed, journal: &Journal) -> Result<Layout> {
    journal.enter(Stage::Solve);
    if posed.problem.rival.is_some() {
        return front::lay_out(posed, &front::find(posed, journal)?, journal);
    }
    let (problem, settings) = (&posed.problem, posed.settings());
    let found = journal.ticking(settings.time_limit, || match posed.options.question.add {
        Some(Add::Fewest) => fewest(problem, settings, posed.must_fit(), journal),
        _ => siting::solve(problem, settings),
    });
    let solution = found.map_err(|obstacle| posed.explain(&obstacle))?;
    let order = siting::building_order(problem, &solution.open);

    journal.enter(Stage::Assess);
    let layout = posed.layout(&(&solution).into(), solution.serves_most)?;
    let bound = solution.bound.filter(|&bound| !solution.is_proven || bound != solution.value);
    let layout = Layout { proven: solution.is_proven, bound, order, ..layout };
    warn_unless_proven(&layout, solution.serves_most, journal);
    Ok(layout)
}
