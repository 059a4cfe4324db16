//! A run's JSON. Programs and stores hold on to these keys: add to them, and never rename or remove one.

use super::comparison::Comparison;
use super::front::{self, Choice};
use super::record::{Head, Record};
use super::replan::{self, Replan};
use super::roads::WHAT_IFS;
use super::standard::{self, Compliance};
use super::sweep::Sweep;
use super::{layers, report, styles, text};
use crate::assess::Metrics;
use crate::error::Result;
use crate::ground::LonLat;
use crate::layer::{Layer, Schema};
use crate::network::Network;
use crate::units::Unit;
use serde::{Deserialize, Serialize};

/// A run that arrives at a layout of stations.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    #[serde(flatten)]
    pub head: Head,
    pub unit: Unit,
    /// One name, or two with a comma between.
    pub objective: String,
    pub status: Status,
    pub baseline: Option<Metrics>,
    /// The objective's value today.
    pub baseline_value: Option<f64>,
    /// Each objective's.
    #[serde(default)]
    pub baseline_values: Vec<f64>,
    pub plan: Plan,
    /// The best in the first objective comes first.
    pub front: Vec<Plan>,
    #[serde(default)]
    pub choice: Option<Choice>,
    pub study: Extent,
    /// How the layout meets the `--standard`.
    #[serde(default)]
    pub standard: Option<Compliance>,
    #[serde(default)]
    pub sweep: Option<Sweep>,
    #[serde(default)]
    pub comparison: Option<Comparison>,
    #[serde(default)]
    pub replan: Option<Replan>,
    /// Roads were closed, slowed or added for this run alone.
    #[serde(default)]
    pub has_what_ifs: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Status {
    /// Proven best.
    Optimal,
    Feasible,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    /// Its place on the front, from 1.
    #[serde(default)]
    pub number: Option<usize>,
    pub sites: Vec<Site>,
    pub metrics: Metrics,
    pub value: Option<f64>,
    /// Each objective's.
    #[serde(default)]
    pub values: Vec<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    pub floors: Vec<FloorResult>,
    /// What the new sites cost, where there is a budget.
    pub spent: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FloorResult {
    /// None for the target, which is of all the demand.
    pub zone: Option<String>,
    pub limit: f64,
    pub required: f64,
    pub share: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    pub id: String,
    pub name: String,
    pub status: SiteStatus,
    pub lon: Option<f64>,
    pub lat: Option<f64>,
    pub load: f64,
    pub baseline_load: Option<f64>,
    pub mean_cost: Option<f64>,
    pub max_cost: Option<f64>,
    pub capacity: Option<f64>,
    pub mutual_aid: bool,
    /// A new site's place in the building order, from 1.
    pub build_order: Option<usize>,
    /// The objective's value once it and those before it stand, and how much better that is than the step before.
    pub value_after: Option<f64>,
    pub gain: Option<f64>,
    /// The weight that this step is the first to serve, if any. Serving it can make the objective worse.
    pub newly_served: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum SiteStatus {
    Existing,
    New,
    Closed,
}

/// How large the study is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Extent {
    pub stations: usize,
    pub candidates: usize,
    pub demand_points: usize,
    /// What a unit of weight is, such as "buildings" or a field's name.
    pub weight: String,
}

impl Summary {
    /// Every layer that such a run can have.
    pub fn possible_schemas() -> Vec<&'static Schema> {
        [&layers::RUN_LAYERS, standard::LAYERS, front::LAYERS, replan::LAYERS, &[&WHAT_IFS]].concat()
    }

    /// Whether its plan came from a search, and was not only scored.
    pub fn is_searched(&self) -> bool {
        ["add", "close", "budget", "force-in", "force-out"].iter().any(|flag| self.head.settings.contains_key(*flag))
    }

    pub fn objectives(&self) -> Vec<&str> {
        self.objective.split(',').collect()
    }

    /// The name of the objective that a plan's `value` is of.
    pub fn first_objective(&self) -> &str {
        self.objectives()[0]
    }

    /// The bands, the quickest first.
    pub fn limits(&self) -> Vec<f64> {
        let mut limits: Vec<f64> = self.plan.metrics.coverage.iter().map(|band| band.limit).collect();
        limits.sort_by(f64::total_cmp);
        limits
    }

    /// Today's figures, where the plan differs from today.
    pub fn before(&self) -> Option<&Metrics> {
        self.baseline.as_ref().filter(|_| self.plan.sites.iter().any(|site| site.status != SiteStatus::Existing))
    }
}

impl Record for Summary {
    fn head(&self) -> &Head {
        &self.head
    }

    fn head_mut(&mut self) -> &mut Head {
        &mut self.head
    }

    fn schemas(&self) -> Vec<&'static Schema> {
        let standard = if self.standard.is_some() { standard::LAYERS } else { &[] };
        let replan = if self.replan.is_some() { replan::LAYERS } else { &[] };
        let what_ifs: &[&Schema] = if self.has_what_ifs { &[&WHAT_IFS] } else { &[] };
        let front = if self.choice.is_some() { front::LAYERS } else { &[] };
        [&layers::RUN_LAYERS, standard, front, replan, what_ifs].concat()
    }

    fn headline(&self) -> String {
        text::headline(self)
    }

    fn verdict(&self) -> Option<String> {
        text::verdict(self)
    }

    fn describe(&self) -> String {
        text::describe(self)
    }

    fn styles(&self) -> Result<Layer> {
        styles::for_run(self)
    }

    fn report(&self, layers: &[Layer], network: Option<&Network>) -> Result<String> {
        report::report(report::Run { summary: self, layers, network })
    }
}

impl Site {
    pub fn position(&self) -> Option<LonLat> {
        Some(LonLat::new(self.lon?, self.lat?))
    }

    /// Its name, or its id if it has none.
    pub fn label(&self) -> &str {
        if self.name.is_empty() { &self.id } else { &self.name }
    }
}

impl Plan {
    /// What it changes, in a few words: "c12, c40, close s3".
    pub fn changes(&self) -> String {
        let closed = self.with_status(SiteStatus::Closed).map(|site| format!("close {}", site.id));
        let all: Vec<String> = self.with_status(SiteStatus::New).map(|site| site.id.clone()).chain(closed).collect();
        match all.len() {
            0 => "no change".into(),
            1..=8 => all.join(", "),
            more => format!("{} and {} more", all[..6].join(", "), more - 6),
        }
    }

    /// New sites come in their building order.
    pub fn with_status(&self, status: SiteStatus) -> impl Iterator<Item = &Site> {
        let mut sites: Vec<&Site> = self.sites.iter().filter(|site| site.status == status).collect();
        sites.sort_by_key(|site| site.build_order);
        sites.into_iter()
    }
}
