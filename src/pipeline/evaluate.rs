//! `evaluate`: scores today's stations, or a layout of the user's own.

use super::Outcome;
use super::given::Others;
use super::options::{Analysis, StoreOptions};
use super::scene::{self, Job, Layout, Scene};
use crate::error::{Code, Error, Result};
use crate::input::Source;
use crate::progress::{Journal, Stage};
use crate::text::choose_from;
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub struct EvaluateOptions {
    pub with: Option<Source>,
    pub without: Vec<String>,
    #[serde(flatten)]
    pub analysis: Analysis,
}

pub fn evaluate(options: &EvaluateOptions, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
    scene::run(options, store, journal)
}

impl Job for EvaluateOptions {
    const COMMAND: &'static str = "evaluate";

    fn analysis(&self) -> &Analysis {
        &self.analysis
    }

    fn others(&self) -> Others<'_> {
        Others::Only(self.with.as_ref())
    }

    fn further_files(&self) -> Vec<&std::path::Path> {
        self.with.iter().filter_map(Source::path).collect()
    }

    fn lay_out(&self, scene: &Scene, journal: &Journal) -> Result<Layout> {
        let ids: Vec<&String> = scene.study.stations.rows.iter().map(|station| &station.id).collect();
        if let Some(unknown) = self.without.iter().find(|id| !ids.contains(id)) {
            return Err(Error::new(
                Code::IdMismatch,
                format!("--without {unknown}: no station has this id"),
                choose_from(unknown, &ids),
            ));
        }
        let open: Vec<usize> = (0..scene.study.sites().len())
            .filter(|&site| ids.get(site).is_none_or(|id| !self.without.contains(id)))
            .collect();
        if open.is_empty() {
            return Err(Error::new(
                Code::MissingInput,
                "there is no station to evaluate",
                "Give --stations or --with, or use `firesite plan`.",
            ));
        }
        journal.enter(Stage::Assess);
        let is_today = open.iter().copied().eq(0..ids.len());
        let service = is_today.then(|| scene.baseline().cloned()).flatten().unwrap_or_else(|| scene.serve(&open, None));
        Ok(Layout::of(open, service))
    }
}
