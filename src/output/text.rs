//! A run in words, for the terminal and the report.

use super::summary::{SiteStatus, Status, Summary};
use crate::assess::Metrics;
use crate::text::{amount, count, percent};

/// One measure, before and after.
#[derive(serde::Serialize)]
pub struct Comparison {
    pub measure: String,
    pub before: Option<String>,
    pub after: String,
}

/// What the plan does: "Open 2 new stations and close 1."
pub fn headline(summary: &Summary) -> String {
    let [kept, new, closed] = [SiteStatus::Existing, SiteStatus::New, SiteStatus::Closed]
        .map(|status| summary.plan.with_status(status).count());
    match (summary.command.as_str(), new, closed) {
        ("evaluate", 0, 0) => format!("Today's {}", count(kept, "station")),
        ("evaluate", ..) => format!("Today's stations, with {new} added and {closed} closed"),
        (_, 0, 0) => format!("Keep today's {}", count(kept, "station")),
        (_, _, 0) => format!("Open {}", count(new, "new station")),
        (_, 0, _) => format!("Close {}", count(closed, "station")),
        _ => format!("Open {} and close {closed}", count(new, "new station")),
    }
}

/// How good the plan is known to be; None for a layout that was only scored.
pub fn verdict(summary: &Summary) -> Option<String> {
    let aim = match summary.objective.as_str() {
        "mean" => "the lowest mean",
        "max" => "the worst-served place",
        "coverage" => "coverage",
        other => &format!("the objective '{other}'"),
    };
    let among = format!("for {aim}, among {}", count(summary.study.candidates, "candidate site"));
    (summary.command == "plan").then(|| match (summary.status, summary.plan.gap) {
        (Status::Optimal, _) => format!("This plan is proven best {among}."),
        (Status::Feasible, Some(gap)) => {
            format!("This plan is not proven best {among}, but no plan is more than {} better.", percent_up(gap))
        }
        (Status::Feasible, None) => format!("This plan is the best found {among}. It is not proven best."),
    })
}

/// A gap, rounded up so that the claim stays true.
fn percent_up(gap: f64) -> String {
    format!("{}%", amount((gap * 10_000.0).ceil().max(1.0) / 100.0))
}

pub fn comparisons(summary: &Summary) -> Vec<Comparison> {
    let (before, after) = (summary.before(), &summary.plan.metrics);
    let row = |measure: &str, show: &dyn Fn(&Metrics) -> String| Comparison {
        measure: measure.into(),
        before: before.map(show),
        after: show(after),
    };
    let cost = |cost: Option<f64>| cost.map_or("–".into(), |cost| summary.unit.show(cost));
    let mut rows = vec![
        row("Mean", &|metrics| cost(metrics.mean)),
        row("Median", &|metrics| cost(metrics.median)),
        row("90th percentile", &|metrics| cost(metrics.p90)),
        row("Worst", &|metrics| cost(metrics.max)),
    ];
    for (index, band) in after.coverage.iter().enumerate() {
        rows.push(row(&format!("Within {}", summary.unit.show(band.limit)), &|metrics| {
            percent(metrics.coverage[index].share)
        }));
    }
    type Weight = fn(&Metrics) -> f64;
    let flagged: [(&str, Weight); 2] =
        [("No route, estimated", |metrics| metrics.estimated_weight), ("Unserved", |metrics| metrics.unserved_weight)];
    for (measure, weight) in flagged {
        if before.into_iter().chain([after]).any(|metrics| weight(metrics) > 0.0) {
            rows.push(row(measure, &|metrics| percent(weight(metrics) / metrics.total_weight)));
        }
    }
    rows
}

/// Rows of cells in aligned columns, indented.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        // Names come from the data, and must not steer the terminal.
        let cells =
            row.iter().zip(&widths).map(|(cell, &width)| format!("  {:width$}", cell.replace(char::is_control, " ")));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn describe(summary: &Summary) -> String {
    let mut text =
        format!("{}. {}", headline(summary), verdict(summary).unwrap_or_default()).trim_end().to_owned() + "\n\n";
    let changed =
        summary.plan.sites.iter().filter(|site| site.status != SiteStatus::Existing || summary.command == "evaluate");
    let sites = changed.map(|site| {
        let at = site.lat.zip(site.lon).map(|(lat, lon)| format!("{lat:.5}, {lon:.5}")).unwrap_or_default();
        let load =
            if site.status == SiteStatus::Closed { String::new() } else { format!("load {}", amount(site.load)) };
        vec![site.status.to_string(), site.id.clone(), site.name.clone(), at, load]
    });
    text += &columns(&sites.collect::<Vec<_>>());

    let rows = comparisons(summary);
    let header = rows[0].before.as_ref().map(|_| ["", "Today", "Plan"].map(String::from).to_vec());
    let rows =
        rows.into_iter().map(|row| [Some(row.measure), row.before, Some(row.after)].into_iter().flatten().collect());
    text += &format!("\n{}\n", columns(&header.into_iter().chain(rows).collect::<Vec<_>>()));

    let (study, metrics) = (&summary.study, &summary.plan.metrics);
    text += &format!(
        "Demand: {}, with a weight of {} ({}).",
        count(study.demand_points, "point"),
        amount(metrics.total_weight),
        study.weight
    );
    text += &metrics.worst_demand.as_ref().map(|id| format!(" The worst served is '{id}'.")).unwrap_or_default();
    text += "\n";
    text.extend(summary.defaults.iter().map(|default| format!("Default: {default}\n")));
    text.extend(summary.run_id.map(|id| format!("Stored as run {id}.\n")));
    text
}
