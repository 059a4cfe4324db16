//! Everything that `plan` and `evaluate` do before and after they have a layout.

use super::costs::Costs;
use super::given::{Others, study_on_matrix};
use super::load::{Loaded, load, place_options};
use super::options::{Analysis, CostOptions, ObjectiveName, Oneway, StoreOptions, set_flags};
use super::publish::{check_outputs, publish_run};
use super::study::Study;
use super::{Outcome, conclude, snapping};
use crate::error::{Code, Error, Result};
use crate::input::read_places;
use crate::progress::{Journal, Stage};
use crate::siting::Objective;
use crate::units::{Limit, Unit};

const DEFAULT_BANDS: [Limit; 3] = [Limit::Seconds(240.0), Limit::Seconds(480.0), Limit::Seconds(600.0)];

/// A study with its costs, and the terms in which a layout is judged.
pub struct Scene<'a> {
    pub study: Study,
    pub costs: Costs<'a>,
    pub analysis: &'a Analysis,
    /// In the order given. The first is the radius of the coverage objectives.
    pub bands: Vec<f64>,
    pub objective: Objective,
}

/// A layout of stations, and what is known of how good it is.
pub struct Layout {
    /// The numbers of the open sites, rising.
    pub open: Vec<usize>,
    pub proven: bool,
}

/// A job that arrives at a layout.
pub trait Job: serde::Serialize {
    const COMMAND: &'static str;
    fn analysis(&self) -> &Analysis;
    fn others(&self) -> Others<'_>;
    fn lay_out(&self, scene: &Scene, journal: &Journal) -> Result<Layout>;
}

pub fn run<J: Job>(job: &J, store_options: &StoreOptions, journal: &Journal) -> Result<Outcome> {
    let analysis = job.analysis();
    let Analysis { inputs, costs: options, outputs, .. } = analysis;
    let (bands, objective) = terms(analysis, journal)?;
    let with = if let Others::Only(with) = job.others() { with } else { None };
    let read = inputs.sources().chain(with).filter_map(|source| source.path()).chain(options.matrix.as_deref());
    check_outputs(outputs, &crate::output::layers::RUN_LAYERS, read, store_options)?;
    let mut store = store_options.open()?;

    let mut loaded = Loaded::default();
    let snapper;
    let (study, costs) = if let Some(matrix) = &options.matrix {
        let plain =
            CostOptions { matrix: options.matrix.clone(), unreachable: options.unreachable, ..CostOptions::default() };
        if *options != plain {
            return Err(Error::argument(
                "the cost flags, such as --cost and --speed, do not apply to a --matrix",
                "Leave them out.",
            ));
        }
        let (study, columns) = study_on_matrix(matrix, inputs, job.others(), journal)?;
        loaded.recipe.inputs = inputs.clone();
        let points = study.demand.rows.len();
        (study, Costs::Given { columns, points })
    } else {
        loaded = load(inputs, store.as_mut(), journal)?;
        let (dataset, inputs) = (&loaded.dataset, &loaded.recipe.inputs);
        journal.enter(Stage::Network);
        snapper = dataset
            .network
            .as_ref()
            .map(|network| snapping::snapper(network, inputs, options.oneway == Oneway::Ignore));
        let routed = snapper.as_ref().filter(|_| options.metric().is_none());
        match routed {
            Some(snapper) => snapping::warn_if_split(snapper.network, journal),
            None if options.metric().is_none() => return Err(no_roads()),
            None => {}
        }
        let mut study = Study::new(dataset, inputs, snapper.as_ref(), journal)?;
        match (job.others(), with) {
            (Others::Candidates, _) => study.choose_candidates(dataset, inputs, snapper.as_ref(), journal)?,
            (_, Some(with)) => study.set_candidates(
                read_places("--with", with, place_options(inputs, "", &None, "new"), journal)?,
                journal,
            ),
            (_, None) => {}
        }
        let located = snapping::locate(&mut study, inputs, routed, journal)?;
        (study, Costs::on_map(options, routed, located))
    };

    let scene = Scene { study, costs, analysis, bands, objective };
    let layout = job.lay_out(&scene, journal)?;
    let with_layers = store.is_some() || !outputs.is_empty();
    let (mut summary, layers) = conclude::conclude(J::COMMAND, &scene, &layout, with_layers, journal)?;
    summary.credits = [loaded.credits(), analysis.credit.clone()].concat();
    summary.settings = set_flags(&loaded.recipe.inputs).into_iter().chain(set_flags(job)).collect();
    publish_run(summary, &layers, outputs, store.as_mut(), Some(&loaded).filter(|_| options.matrix.is_none()), journal)
}

pub fn no_roads() -> Error {
    let remedy = "Give --roads, or a --store (and --schema) that has had `firesite ingest`, or a --matrix.";
    Error::new(Code::MissingInput, "there are no roads", remedy)
}

/// The bands and the objective, in the unit of the costs.
fn terms(Analysis { costs, goal, .. }: &Analysis, journal: &Journal) -> Result<(Vec<f64>, Objective)> {
    let limits = if goal.within.is_empty() && costs.unit() != Unit::Cost { &DEFAULT_BANDS } else { &goal.within[..] };
    let mut bands = Vec::new();
    for &limit in limits {
        let band = costs.convert("--within", limit, journal)?;
        bands.extend((!bands.contains(&band)).then_some(band));
    }
    let radius = || {
        let cause = format!("--objective {} on a --matrix needs a radius", goal.objective);
        bands.first().copied().ok_or_else(|| Error::argument(cause, "Give it with --within, as a bare number."))
    };
    let objective = match goal.objective {
        ObjectiveName::Mean => Objective::Mean,
        ObjectiveName::Max => Objective::Max,
        ObjectiveName::Coverage => Objective::Coverage { radius: radius()? },
    };
    Ok((bands, objective))
}
