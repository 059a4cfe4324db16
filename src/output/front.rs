//! A front: which plan was chosen, its layers, and its words.

use super::summary::{Plan, Site, SiteStatus, Status, Summary};
use super::text::{columns, heading, show_values};
use crate::layer::Kind::{Flag, Integer, Real, Text};
use crate::layer::{Geometry, Layer, Schema, Shape, row};
use crate::model::Place;
use crate::text::count;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Plans are numbered from 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Choice {
    pub picked: usize,
    /// `knee`, `ideal`, `number` or `weights`.
    pub rule: String,
    pub knee: usize,
    /// The plan nearest to the ideal point.
    pub ideal: usize,
    pub hypervolume: f64,
    /// What that is measured from. A coverage is taken as what it falls short by.
    pub reference: [f64; 2],
}

pub const SITES: Schema = Schema {
    name: "front_sites",
    shape: Shape::Point,
    fields: &[("id", Text), ("name", Text), ("existing", Flag), ("plans", Integer), ("share", Real), ("numbers", Text)],
};
pub const DEMAND: Schema = Schema {
    name: "front_demand",
    shape: Shape::Point,
    fields: &[("id", Text), ("weight", Real), ("best_cost", Real), ("worst_cost", Real), ("bands", Text)],
};
pub const LAYERS: &[&Schema] = &[&SITES, &DEMAND];

/// A longer front is printed in part.
const MOST_PRINTED: usize = 30;

/// Today's stations and every site that some plan opens, with the plans that have it, the commonest first.
pub fn sites(front: &[Plan]) -> Layer {
    let mut found = BTreeMap::<&str, (&Site, Vec<String>)>::new();
    for (plan, number) in front.iter().zip(1_usize..) {
        for site in &plan.sites {
            let numbers = &mut found.entry(&site.id).or_insert((site, Vec::new())).1;
            numbers.extend((site.status != SiteStatus::Closed).then(|| number.to_string()));
        }
    }
    let mut found: Vec<_> = found.into_values().collect();
    found.sort_by_key(|(_, numbers)| std::cmp::Reverse(numbers.len()));
    let rows = found.into_iter().map(|(site, numbers)| {
  row!(site.position().map(Geometry::Point); &*site.id, &*site.name, site.status != SiteStatus::New, numbers.len(),
      numbers.len() as f64 / front.len() as f64, numbers.join(" "))
 });
    Layer::new(&SITES, rows)
}

/// From each plan's cost at each point, which is infinite with no route. `bands` has a character for each plan: the
/// number of the quickest band that holds the point, `+` beyond them all, and `-` with no route.
pub fn demand(points: &[Place], costs: &[Vec<f64>], limits: &[f64]) -> Layer {
    let band = |cost: f64| match limits.iter().filter(|&&limit| limit < cost).count() {
        _ if cost.is_infinite() => '-',
        passed if passed == limits.len() => '+',
        passed => char::from_digit(passed as u32 + 1, 36).unwrap_or('+'),
    };
    let rows = points.iter().enumerate().map(|(index, point)| {
        let costs = costs.iter().map(|costs| costs[index]);
        let [best, worst] = [f64::min, f64::max].map(|pick| costs.clone().reduce(pick).filter(|cost| cost.is_finite()));
        row!(point.at.map(Geometry::Point); &*point.id, point.weight, best, worst, costs.map(band).collect::<String>())
    });
    Layer::new(&DEMAND, rows)
}

impl Choice {
    /// What is special about a plan.
    pub fn marks(&self, number: usize) -> String {
        let marks = [(self.picked, "chosen"), (self.knee, "knee"), (self.ideal, "nearest the ideal")];
        marks.into_iter().filter(|mark| mark.0 == number).map(|mark| mark.1).collect::<Vec<_>>().join(", ")
    }
}

pub fn verdict(summary: &Summary, choice: &Choice, among: &str) -> String {
    let (plans, number) = (count(summary.front.len(), "plan"), choice.picked);
    let which = match choice.rule.as_str() {
        "knee" => ", the knee",
        "ideal" => ", the nearest to the ideal",
        "weights" => ", the best by the weights",
        _ => "",
    };
    match (summary.status, summary.front.len()) {
        (Status::Optimal, 1) => format!("This plan is proven best {among}: the two do not conflict."),
        (Status::Optimal, _) => {
            format!("This is plan {number}{which}, of a front of {plans} that is proven complete {among}.")
        }
        (Status::Feasible, _) => format!(
            "This is plan {number}{which}, of the best front found {among}. It has {plans}, and is not proven complete."
        ),
    }
}

pub fn describe(summary: &Summary, choice: &Choice) -> String {
    let headings = summary.objectives().into_iter().map(|name| heading(summary, name));
    let mut rows = vec![["Plan".into()].into_iter().chain(headings).chain(["Sites".into()]).collect::<Vec<_>>()];
    let (length, stride) = (summary.front.len(), summary.front.len().div_ceil(MOST_PRINTED));
    for (plan, number) in summary.front.iter().zip(1..) {
        if (number - 1) % stride == 0 || number == length || !choice.marks(number).is_empty() {
            rows.push(
                [
                    vec![number.to_string()],
                    show_values(summary, &plan.values),
                    vec![plan.changes(), choice.marks(number)],
                ]
                .concat(),
            );
        }
    }
    columns(&rows) + if stride > 1 { "  --json and the report have every plan.\n\n" } else { "\n" }
}
