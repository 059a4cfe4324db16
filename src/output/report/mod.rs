//! The report: one HTML file that needs no network, and prints well. Only a front has a script.

mod charts;
mod finding;
pub mod fleet;
pub mod incidents;
mod map;
mod paths;
mod plot;
mod replan;
mod standard;
mod tradeoffs;

use super::record::Record;
use super::summary::{SiteStatus, Summary};
use super::template::render;
use super::{layers, palette, text};
use crate::error::Result;
use crate::layer::{Layer, Row, Schema};
use crate::network::Network;
use crate::text::{amount, percent};
use serde_json::{Value, json};

/// What every page can extend, include or import.
const SHARED: [(&str, &str); 5] = [
    ("frame", include_str!("frame.html")),
    ("style", include_str!("style.css")),
    ("plot", include_str!("plot.html")),
    ("map", include_str!("map.html")),
    ("charts", include_str!("charts.html")),
];
const TEMPLATES: [(&str, &str); 5] = [
    ("page", include_str!("page.html")),
    ("replan", include_str!("replan.html")),
    ("tradeoffs", include_str!("tradeoffs.html")),
    ("front.js", include_str!("front.js")),
    ("standard", include_str!("standard.html")),
];
const WORST_PLACES: usize = 10;

/// A run, whether just made or read from a store.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub summary: &'a Summary,
    pub layers: &'a [Layer],
    pub network: Option<&'a Network>,
}

impl<'a> Run<'a> {
    fn rows(&self, schema: &'static Schema) -> impl Iterator<Item = Row<'a>> + use<'a> {
        self.layers.iter().filter(move |layer| layer.schema == schema).flat_map(Layer::rows)
    }

    /// The demand that counts.
    fn demand(&self) -> impl Iterator<Item = (Row<'a>, f64)> + use<'a> {
        self.rows(&layers::DEMAND).filter_map(|row| Some((row, row.real("weight").filter(|&weight| weight > 0.0)?)))
    }

    fn show(&self, cost: Option<f64>) -> String {
        cost.map_or("–".into(), |cost| self.summary.unit.show(cost))
    }
}

/// Renders the first of some templates, which extends the frame. The record is there as `summary`.
fn page(record: &dyn Record, templates: &[(&'static str, &'static str)], mut context: Value) -> Result<String> {
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let listed = |list: &Vec<Value>| list.iter().map(plain).collect::<Vec<_>>().join(", ");
    let settings = record.head().settings.iter();
    context["settings"] =
        settings.map(|(flag, value)| json!([flag, value.as_array().map_or_else(|| plain(value), listed)])).collect();
    context["summary"] = record.as_json()?;
    context["version"] = env!("CARGO_PKG_VERSION").into();
    context["colours"] = json!({ "new": palette::NEW, "existing": palette::EXISTING, "closed": palette::CLOSED });
    context["headline"] = record.headline().into();
    context["verdict"] = record.verdict().into();
    render(&[templates, &SHARED].concat(), context)
}

pub fn report(run: Run) -> Result<String> {
    let summary = run.summary;
    let context = json!({
        "first_objective": summary.first_objective(),
    "replan": replan::section(run),
    "front": tradeoffs::front(run),
    "sweep": tradeoffs::sweep(run),
    "algorithms": tradeoffs::comparison(run),
    "standard": standard::section(run),
        "finding": finding::sentences(summary),
        "measure": finding::measure(summary.unit),
        "changed": summary.before().is_some(),
        "comparisons": text::comparisons(summary),
        "constraints": text::constraints(summary),
        "levels": levels(run),
        "maps": map::draw(run),
        "histogram": charts::histogram(run),
        "bands": charts::bands(summary),
        "stations": stations(run),
        "worst": worst_places(run),
        "total": amount(summary.plan.metrics.total_weight),
    });
    page(summary, &TEMPLATES, context)
}

/// The new stations first, numbered as on the map.
fn stations(run: Run) -> Vec<Value> {
    let plan = &run.summary.plan;
    let most = plan
        .sites
        .iter()
        .map(|site| site.load.max(site.baseline_load.unwrap_or(0.0)))
        .fold(f64::MIN_POSITIVE, f64::max);
    let ordered = [SiteStatus::New, SiteStatus::Closed, SiteStatus::Existing]
        .into_iter()
        .flat_map(|status| plan.with_status(status).zip(1_u32..));
    let rows = ordered.map(|(site, number)| {
        json!({
            "id": site.id, "label": site.label(), "status": site.status, "number": number,
            "at": site.lat.zip(site.lon).map(|(lat, lon)| format!("{lat:.5}, {lon:.5}")),
            "load": amount(site.load), "before": site.baseline_load.map(amount), "width": (100.0 * site.load / most).round(),
            "capacity": site.capacity.map(amount), "mutual_aid": site.mutual_aid, "is_ordered": site.build_order.is_some(),
            "value": site.value_after.map(|value| text::show_value(run.summary, value)),
            "gain": text::gain(run.summary, site),
            "mean": run.show(site.mean_cost), "max": run.show(site.max_cost),
        })
    });
    rows.collect()
}

/// The costs of the first due and of each backup.
fn levels(run: Run) -> Vec<Value> {
    let metrics = &run.summary.plan.metrics;
    let rows = metrics.criteria.levels.iter().map(|level| {
        let costs = [level.mean, level.deviation, level.min, level.max].map(|cost| run.show(cost));
        json!({ "level": level.level, "share": percent(level.weight / metrics.total_weight), "costs": costs })
    });
    rows.collect()
}

/// The unserved come first, the heaviest of them at the top.
fn worst_places(run: Run) -> Vec<Value> {
    let mut places: Vec<_> =
        run.demand().map(|(row, weight)| (row.real("cost").unwrap_or(f64::INFINITY), weight, row)).collect();
    places.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.total_cmp(&a.1)));
    let rows = places.into_iter().take(WORST_PLACES).map(|(_, weight, row)| {
        let station = run.summary.plan.sites.iter().find(|site| site.id == row.text("station"));
        json!({
            "label": if row.text("name").is_empty() { row.text("id") } else { row.text("name") },
            "at": row.point().map(|at| format!("{:.5}, {:.5}", at.lat, at.lon)),
            "weight": amount(weight), "station": station.map(|site| site.label()),
            "cost": run.show(row.real("cost")), "before": run.show(row.real("baseline_cost")),
            "estimated": row.flag("estimated"), "reason": row.text("reason").replace('-', " "),
        })
    });
    rows.collect()
}
