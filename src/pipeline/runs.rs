//! `runs` and `report`: lists, shows, exports and deletes stored runs.

use super::Outcome;
use super::options::{Outputs, StoreOptions};
use super::publish::{check_outputs, draft_run, outcome_of, publish};
use crate::error::{Error, Result};
use crate::output::layers::RUN_LAYERS;
use crate::output::report::Run;
use crate::output::summary::{FORMAT, Summary};
use crate::output::text::{columns, headline};
use crate::progress::Journal;
use crate::store::{StoredRun, Transaction};
use serde_json::json;

fn summary_of(run: &StoredRun) -> Result<Summary> {
    serde_json::from_str(&run.summary)
        .map_err(|error| Error::damaged_store(format!("run {} cannot be read: {error}", run.id)))
}

/// Looks into a store that must hold something.
fn view<T>(store: &StoreOptions, look: impl FnOnce(&mut Transaction) -> Result<T>) -> Result<T> {
    let mut store = store.require()?;
    let empty = store.is_empty_error();
    look(&mut store.read()?.ok_or(empty)?)
}

pub fn list(store: &StoreOptions) -> Result<Outcome> {
    let mut rows = vec![["Run", "Made", "Network", "Objective", "Status", "Result"].map(String::from).to_vec()];
    let mut listed = Vec::new();
    for run in view(store, |view| view.runs())? {
        let summary = summary_of(&run)?;
        listed.push(json!({
            "id": run.id, "created": run.created, "command": summary.command, "network_version": summary.network_version,
            "objective": summary.objective, "status": summary.status, "value": summary.plan.value, "unit": summary.unit,
        }));
        let network = summary.network_version.map_or("matrix".into(), |number| number.to_string());
        rows.push(vec![
            run.id.to_string(),
            run.created,
            network,
            summary.objective.clone(),
            summary.status.to_string(),
            headline(&summary),
        ]);
    }
    let text = if listed.is_empty() { "The store has no runs yet.\n".into() } else { columns(&rows) };
    Ok(Outcome { text, json: json!({ "format": FORMAT, "runs": listed }) })
}

/// A run as it was first shown, with its warnings. With no id, the latest.
pub fn show(store: &StoreOptions, id: Option<i64>) -> Result<Outcome> {
    let summary = summary_of(&view(store, |view| view.run(id))?)?;
    let mut outcome = outcome_of(&summary)?;
    outcome.text.extend(summary.warnings.iter().map(|warning| format!("Warning: {}\n", warning.message)));
    Ok(outcome)
}

/// Writes a stored run's files, without solving again.
pub fn export(store: &StoreOptions, id: Option<i64>, outputs: &Outputs, journal: &Journal) -> Result<Outcome> {
    let (summary, layers, network) = view(store, |view| {
        let run = view.run(id)?;
        let layers = RUN_LAYERS.iter().map(|schema| view.run_layer(run.id, schema)).collect::<Result<Vec<_>>>()?;
        let summary = summary_of(&run)?;
        let mapped = summary.network_version.filter(|_| outputs.report.is_some());
        let version = mapped.map(|number| view.version(Some(number))).transpose()?.flatten();
        Ok((summary, layers, version.map(|version| view.network(&version)).transpose()?.flatten()))
    })?;
    let sources = ["roads", "stations", "demand", "candidates", "boundary", "with", "matrix"];
    let sources = sources.iter().filter_map(|flag| summary.settings.get(*flag)?.as_str()?.parse().ok());
    let sources: Vec<super::Source> = sources.collect();
    check_outputs(outputs, &RUN_LAYERS, sources.iter().filter_map(|source| source.path()), store)?;
    let run = Run { summary: &summary, layers: &layers, network: network.as_ref() };
    let files = publish(draft_run(run, outputs, journal)?, None, |_| Ok(()))?;
    Ok(Outcome { text: String::new(), ..outcome_of(&summary)? }.with_files(&files))
}

pub fn delete(store: &StoreOptions, ids: &[i64]) -> Result<Outcome> {
    view(store, |_| Ok(()))?;
    publish(Vec::new(), Some(&mut store.require()?), |transaction| {
        ids.iter().try_for_each(|&id| transaction.delete_run(id, &RUN_LAYERS))
    })?;
    let text = ids.iter().map(|id| format!("Deleted run {id}.\n")).collect();
    Ok(Outcome { text, json: json!({ "format": FORMAT, "deleted": ids }) })
}
