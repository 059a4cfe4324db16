//! The steps of a sweep.

use super::summary::{Plan, Status, Summary};
use super::text::{columns, heading, show_finely, show_values, unit_of};
use crate::text::percent;
use serde::{Deserialize, Serialize};

/// Steps are numbered from 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sweep {
    pub flag: String,
    pub steps: Vec<Step>,
    /// The last step before further stations pay less than they do on average, if there is one.
    pub knee: Option<usize>,
    /// The step that is the run's plan.
    pub shown: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub value: String,
    pub status: Option<Status>,
    pub plan: Option<Plan>,
    /// With two objectives, their values for each plan of the front.
    pub front: Vec<Vec<f64>>,
    /// What each station more than the step before gains in the first objective.
    pub gain: Option<f64>,
    /// Why there is no plan.
    pub error: Option<String>,
}

impl Sweep {
    /// Whether what varies is the number of stations.
    pub fn counts_stations(&self) -> bool {
        ["add", "alpha", "budget"].contains(&self.flag.as_str())
    }

    /// What varies, to a reader.
    pub fn title(&self) -> &str {
        match self.flag.as_str() {
            "add" => "Stations added",
            "speed" => "Speed, km/h",
            "alpha" => "α",
            "eta" => "η",
            "spacing" => "Spacing",
            "floor" => "Floor",
            "budget" => "Budget",
            _ => "Target",
        }
    }

    pub fn finding(&self) -> String {
        let at = |number: usize| match (self.flag.as_str(), &self.steps[number - 1].value) {
            ("add", value) => format!("adding {value}"),
            (flag, value) => format!("{flag} {value}"),
        };
        match self.knee {
            Some(knee) => format!(
                "Returns fall away after {}: the stations beyond it gain less than the sweep's average. That is the plan shown.",
                at(knee)
            ),
            None if self.counts_stations() => {
                format!("Returns do not fall away within these values. The plan shown is that of {}.", at(self.shown))
            }
            None => format!("The plan shown is that of {}.", at(self.shown)),
        }
    }

    /// The headings, and a row for each step. A step with no plan has two cells.
    pub fn table(&self, summary: &Summary) -> Vec<Vec<String>> {
        let (names, unit) = (summary.objectives(), unit_of(summary, summary.first_objective()));
        let others: Vec<&str> = ["mean", "max"].into_iter().filter(|name| !names.contains(name)).collect();
        let mut headings = vec![self.title().to_owned()];
        headings.extend(names.iter().chain(&others).map(|name| heading(summary, name)));
        headings.extend(summary.plan.metrics.coverage.first().map(|_| "In the first band".into()));
        headings.extend(self.counts_stations().then(|| "Gain per station".into()));
        headings.extend(["Status", "Sites"].map(String::from));
        let rows =
            self.steps.iter().map(|step| {
                let Some((plan, status)) = step.plan.as_ref().zip(step.status) else {
                    return vec![step.value.clone(), format!("No plan: {}", step.error.as_deref().unwrap_or_default())];
                };
                let show = |unit, value: Option<f64>| value.map_or("–".into(), |value| show_finely(unit, value));
                let mut row = [vec![step.value.clone()], show_values(summary, &plan.values)].concat();
                row.extend(others.iter().map(|&name| {
                    show(summary.unit, if name == "mean" { plan.metrics.mean } else { plan.metrics.max })
                }));
                row.extend(plan.metrics.coverage.first().map(|band| percent(band.share)));
                row.extend(self.counts_stations().then(|| show(unit, step.gain)));
                row.extend([status.to_string(), plan.changes()]);
                row
            });
        std::iter::once(headings).chain(rows).collect()
    }

    pub fn describe(&self, summary: &Summary) -> String {
        let (full, failed): (Vec<_>, Vec<_>) = self.table(summary).into_iter().partition(|row| row.len() > 2);
        format!("{}{}{}\n\n", columns(&full), columns(&failed), self.finding())
    }
}
