//! `ingest`: loads the inputs into a store and builds the network.

use super::load::{Loaded, load, warn_of_log};
use super::options::{Inputs, StoreOptions};
use super::publish::{publish, store_version};
use super::study::Study;
use super::{Outcome, scene, snapping, stations};
use crate::error::{Error, Result};
use crate::network::{Network, Snapper};
use crate::output::record::FORMAT;
use crate::progress::{Journal, Stage};
use crate::text::{amount, count};
use serde_json::json;

/// Snaps every layer, so that one which a later question could not use is refused now.
pub(super) fn try_out<'a>(loaded: &'a Loaded, journal: &Journal) -> Result<(Snapper<'a>, Study)> {
    let (dataset, inputs) = (&loaded.dataset, &loaded.recipe.inputs);
    journal.enter(Stage::Network);
    let snapper = snapping::snapper(dataset, inputs, false).ok_or_else(scene::no_roads)?;
    snapping::warn_if_split(snapper.network, journal);
    let mut study = Study::new(dataset, inputs, Some(&snapper), journal)?;
    study.choose_candidates(dataset, inputs, Some(&snapper), journal)?;
    stations::loads(&study, inputs, journal)?;
    snapping::locate(&mut study, inputs, Some(&snapper), journal)?;
    Ok((snapper, study))
}

/// A network and its study, in figures and in words.
pub(super) fn overview(network: &Network, study: &Study, journal: &Journal) -> Outcome {
    let (components, extent) = (network.component_metres().len(), study.extent());
    let strong = network.links.iter().filter_map(|link| link.strong_component).max().unwrap_or(0);
    let mut text = format!(
        "{} km of road in {} and {}.\n{}, {} and {}.\n",
        amount(network.metres() / 1000.0),
        count(network.links.len(), "link"),
        count(components, "component"),
        count(extent.stations, "station"),
        count(extent.candidates, "candidate"),
        count(extent.demand_points, "demand point"),
    );
    text.extend(study.defaults.iter().map(|default| format!("Default: {default}\n")));
    let json = json!({
        "format": FORMAT,
        "network": {
            "links": network.links.len(), "nodes": network.nodes.len(), "length_m": network.metres(),
            "components": components, "strong_components": strong,
        },
        "study": extent,
        "defaults": study.defaults,
        "warnings": journal.warnings(),
        "timings": journal.timings(),
    });
    Outcome { text, json }
}

pub fn ingest(inputs: &Inputs, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
    if *inputs == Inputs::default() {
        return Err(Error::argument("there is nothing to ingest", "Give --roads, or another input."));
    }
    let mut store = store.require()?;
    let loaded = load(inputs, Some(&mut store), journal)?;
    let log = loaded.dataset.incidents.as_ref().filter(|_| inputs.incidents.is_some());
    log.inspect(|log| warn_of_log(log, journal));
    // A log can be analysed without roads.
    let tried = (loaded.dataset.network.is_some() || log.is_none()).then(|| try_out(&loaded, journal)).transpose()?;
    journal.enter(Stage::Write);
    let (mut number, mut is_new) = (0, false);
    publish(Vec::new(), Some(&mut store), |transaction| {
        store_version(&loaded, transaction).map(|version| (number, is_new) = version)
    })?;

    let mut outcome = match &tried {
        Some((snapper, study)) => overview(snapper.network, study, journal),
        None => Outcome {
            text: String::new(),
            json: json!({ "format": FORMAT, "warnings": journal.warnings(), "timings": journal.timings() }),
        },
    };
    if let Some(log) = log {
        outcome.text += &format!("{} in {}.\n", count(log.incidents.len(), "incident"), count(log.rows, "row"));
        outcome.text.extend(log.assumed.iter().map(|assumed| format!("Default: {assumed}\n")));
        outcome.json["incidents"] = json!({ "count": log.incidents.len(), "rows": log.rows, "fields": log.fields });
    }
    outcome.text += &if is_new {
        format!("Stored as version {number}.\n")
    } else {
        format!("Nothing has changed since version {number}.\n")
    };
    outcome.json["network_version"] = number.into();
    outcome.json["changed"] = is_new.into();
    Ok(outcome)
}
