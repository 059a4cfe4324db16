//! The report's section on an old plan and today's roads, and the changed roads on any map.

use super::Run;
use super::map::{bands_of, stations, whole_view};
use super::paths::View;
use crate::layer::Schema;
use crate::output::summary::Plan;
use crate::output::{palette, replan};
use serde_json::{Value, json};

const MOST_DOTS: usize = 4000;
/// Of more changed roads than this, only the first that touched any demand are ringed.
const MOST_RINGED: usize = 25;

/// Null where the run is no `replan`.
pub fn section(run: Run) -> Value {
    let Some(replan) = &run.summary.replan else { return Value::Null };
    let maps = whole_view(run).map(|view| {
        let old = Plan { sites: replan.old_sites.clone(), ..run.summary.plan.clone() };
        let bands = ["before", "kept"].map(|scenario| bands_of(run, &view, &replan::COVERAGE, scenario));
        let mut taken = rustc_hash::FxHashSet::default();
        let dots = run.rows(&replan::DEMAND).filter_map(|row| Some((view.place(row.point()?), row.text("shift"))));
        let dots = dots.filter(|(at, _)| taken.insert(at.map(|units| (units / 10.0) as i64))).take(MOST_DOTS);
        json!({
         "bands": bands,
         "stations": stations(&old, &view),
         "roads": changed_roads(run, &view, &replan::ROADS),
         "dots": dots.map(|(at, shift)| json!({ "at": at, "colour": palette::change(shift) })).collect::<Value>(),
        })
    });
    let shifts = [("slower", "Slower"), ("faster", "Faster"), ("cut-off", "Cut off"), ("connected", "Newly reached")];
    let shifts = shifts.into_iter().filter(|shift| run.rows(&replan::DEMAND).any(|row| row.text("shift") == shift.0));
    json!({
     "sentences": replan.sentences(run.summary),
     "table": replan.table(run.summary),
     "causes": replan.causes(run.summary),
     "shifts": shifts.map(|(shift, label)| json!({ "label": label, "colour": palette::change(shift) })).collect::<Value>(),
     "maps": maps,
    })
}

/// A layer's lines by their `change`. A short one would not be seen, so where there are few, each is ringed.
pub fn changed_roads(run: Run, view: &View, schema: &'static Schema) -> Value {
    let mut kinds: Vec<&str> = run.rows(schema).map(|row| row.text("change")).collect();
    kinds.sort_unstable();
    kinds.dedup();
    let ringed: Vec<_> = run.rows(schema).take(MOST_RINGED + 1).collect();
    let kinds = kinds.into_iter().map(|kind| {
  let lines = run.rows(schema).filter(|row| row.text("change") == kind).map(|row| row.line());
  let rings = ringed.iter().filter(|row| row.text("change") == kind && (ringed.len() <= MOST_RINGED || row.integer("points") > Some(0)));
  let rings = rings.map(|row| view.place(crate::ground::centre(row.line().iter().copied())));
  json!({ "kind": kind, "colour": palette::change(kind), "path": view.path(lines, false), "rings": rings.collect::<Vec<_>>() })
 });
    kinds.collect()
}
