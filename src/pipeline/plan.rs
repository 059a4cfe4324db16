//! `plan`: chooses sites.

use super::Outcome;
use super::given::Others;
use super::options::{Analysis, StoreOptions};
use super::scene::{self, Job, Layout, Scene};
use crate::error::{Caution, Code, Error, Result};
use crate::progress::{Journal, Stage};
use crate::siting::{self, Problem, Role, Settings};
use crate::text::count;
use serde::Serialize;
use std::time::Duration;

/// How many existing stations may go.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Close {
    All,
    #[serde(untagged)]
    Some(usize),
}

impl std::str::FromStr for Close {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        if text == "all" {
            Ok(Close::All)
        } else {
            text.parse().map(Close::Some).map_err(|_| "write a whole number, or all")
        }
    }
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct PlanOptions {
    pub add: Option<usize>,
    pub close: Option<Close>,
    #[serde(flatten)]
    pub analysis: Analysis,
    pub time_limit: f64,
    pub seed: u64,
}

pub fn plan(options: &PlanOptions, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
    if options.add.is_none() && options.close.is_none() {
        return Err(Error::argument(
            "there is no question to answer",
            "Say how many stations to open with --add, or to close with --close.",
        ));
    }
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

    fn lay_out(&self, scene: &Scene, journal: &Journal) -> Result<Layout> {
        let (existing, candidates, add) =
            (scene.study.existing(), scene.study.candidates.rows.len(), self.add.unwrap_or(0));
        let close = match self.close {
            Some(Close::All) => existing,
            Some(Close::Some(close)) => close,
            None => 0,
        };
        if close > existing {
            let cause = format!("--close {close} asks for more than the {}", count(existing, "existing station"));
            return Err(Error::new(Code::TooManySites, cause, "Close fewer, or check --stations."));
        } else if add > candidates + close {
            let cause = format!("--add {add} asks for more sites than the {}", count(candidates, "candidate"));
            return Err(Error::new(
                Code::TooManySites,
                cause,
                "Add fewer, give more --candidates, or raise --max-candidates.",
            ));
        } else if existing - close + add == 0 {
            return Err(Error::argument("the plan would have no station", "Raise --add, or lower --close."));
        }
        let mut roles = vec![if close == 0 { Role::Kept } else { Role::Closable }; existing];
        roles.resize(existing + candidates, Role::Candidate);
        let kept: Vec<usize> = (0..existing).filter(|_| close == 0).collect();

        journal.enter(Stage::Matrix);
        let (routes, estimates) = scene.costs.matrix(&kept, 1, journal);
        journal.enter(Stage::Solve);
        let choose = existing - close + add - kept.len();
        let problem = Problem {
            weights: scene.study.weights(),
            roles,
            routes,
            estimates,
            choose,
            most_new: add,
            objective: scene.objective.clone(),
        };
        let solution = siting::solve(
            &problem,
            &Settings { seed: self.seed, time_limit: Duration::from_secs_f64(self.time_limit) },
        );
        if !solution.proven {
            journal.warn(Caution::NotProven, "There are too many plans to try them all, so a better one may exist.");
        }
        Ok(Layout { open: solution.open, proven: solution.proven })
    }
}
