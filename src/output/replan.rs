//! An old plan on today's roads.

use super::roads::Tally;
use super::summary::{Site, Summary};
use super::text::{self, columns, show_finely, unit_of};
use crate::assess::{Group, Metrics, Shift};
use crate::layer::Kind::{Integer, Real, Text};
use crate::layer::{Schema, Shape};
use crate::text::{amount, count, percent, some_of};
use serde::{Deserialize, Serialize};

pub const DEMAND: Schema = Schema {
    name: "replan_demand",
    shape: Shape::Point,
    fields: &[
        ("id", Text),
        ("weight", Real),
        ("shift", Text),
        ("before_cost", Real),
        ("kept_cost", Real),
        ("change", Real),
        ("plan_cost", Real),
        ("before_station", Text),
        ("kept_station", Text),
        ("plan_station", Text),
        ("roads", Text),
    ],
};
pub const ROADS: Schema = Schema {
    name: "replan_roads",
    shape: Shape::Line,
    fields: &[
        ("road", Text),
        ("name", Text),
        ("change", Text),
        ("points", Integer),
        ("weight", Real),
        ("mean_change", Real),
    ],
};
pub const COVERAGE: Schema = Schema { name: "replan_coverage", ..super::layers::COVERAGE };
pub const LAYERS: &[&Schema] = &[&DEMAND, &ROADS, &COVERAGE];

const MOST_CAUSES: usize = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Replan {
    /// The run that was repeated, and the version that it was made on.
    pub run: i64,
    pub network_version: i64,
    /// The old plan on the old roads, and on today's, with each objective's value.
    pub before: Metrics,
    pub before_values: Vec<f64>,
    pub kept: Metrics,
    pub kept_values: Vec<f64>,
    /// As a share; negative where the old plan does better than it did.
    pub worsened: f64,
    /// How much worse it is than today's best, in the first objective.
    pub regret: Option<f64>,
    /// A constraint that it no longer meets.
    pub broken_rule: Option<String>,
    pub alert: Option<Alert>,
    /// The ids of its sites that today's best plan lacks, and of those that it has in their place.
    pub dropped: Vec<String>,
    pub taken: Vec<String>,
    pub changes: Tally,
    #[serde(flatten)]
    pub shifts: Shifts,
    pub old_sites: Vec<Site>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Alert {
    pub above: f64,
    pub raised: bool,
}

/// The demand for which the old plan has changed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Shifts {
    pub slower: Group,
    pub faster: Group,
    pub cut_off: Group,
    pub connected: Group,
    /// It has another first due.
    pub reassigned: Group,
    /// No changed road is on its old route or its new one.
    pub unexplained: Group,
    /// The road changes that touched any, the heaviest first.
    pub causes: Vec<Cause>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cause {
    pub road: String,
    pub name: String,
    pub change: String,
    #[serde(flatten)]
    pub group: Group,
}

impl Shifts {
    pub fn count(&mut self, shift: Shift, is_reassigned: bool, is_unexplained: bool, weight: f64, change: Option<f64>) {
        let own = match shift {
            Shift::Slower => Some(&mut self.slower),
            Shift::Faster => Some(&mut self.faster),
            Shift::CutOff => Some(&mut self.cut_off),
            Shift::Connected => Some(&mut self.connected),
            Shift::Same => None,
        };
        let groups =
            [own, is_reassigned.then_some(&mut self.reassigned), is_unexplained.then_some(&mut self.unexplained)];
        groups.into_iter().flatten().for_each(|group| group.add(weight, change));
    }
}

impl Replan {
    pub fn headline(&self) -> String {
        match (self.dropped.len(), self.taken.len()) {
            (0, 0) if self.shifts.cut_off.weight > 0.0 => {
                let share = percent(self.shifts.cut_off.weight / self.kept.total_weight);
                format!("The plan of run {} has lost its route to {share} of the demand", self.run)
            }
            (0, 0) if self.broken_rule.is_some() => format!("The plan of run {} now breaks a rule", self.run),
            (0, 0) if self.worsened > self.alert.map_or(0.0, |alert| alert.above) => {
                format!("The plan of run {} keeps its sites, but has worsened by {}", self.run, percent(self.worsened))
            }
            (0, 0) => format!("The plan of run {} still holds", self.run),
            (dropped, taken) => {
                format!("The plan of run {} would now change {}", self.run, count(dropped.max(taken), "site"))
            }
        }
    }

    pub fn sentences(&self, summary: &Summary) -> Vec<String> {
        let show = |cost: f64| show_finely(summary.unit, cost.abs());
        let who = |group: &Group| {
            format!(
                "{} ({} of the weight)",
                count(group.points, "demand point"),
                percent(group.weight / self.kept.total_weight)
            )
        };
        let by = |group: &Group| format!("by {} on average and {} at most", show(group.mean()), show(group.most));
        let Shifts { slower, faster, cut_off, connected, reassigned, unexplained, .. } = &self.shifts;
        let mut sentences = vec![
            self.changes.describe(),
            match self.worsened {
                0.0 => "The old plan does as well as it did.".into(),
                share => format!(
                    "The old plan has {} by {}.",
                    if share > 0.0 { "worsened" } else { "improved" },
                    percent(share.abs())
                ),
            },
        ];
        let shifts = [
            (slower, format!("Slower: {}, {}.", who(slower), by(slower))),
            (faster, format!("Faster: {}, {}.", who(faster), by(faster))),
            (cut_off, format!("Cut off from every station: {}.", who(cut_off))),
            (connected, format!("Newly reached: {}.", who(connected))),
            (reassigned, format!("With another first due: {}.", who(reassigned))),
            (
                unexplained,
                format!(
                    "With no changed link on their route: {}. A turn, a capacity or another input is the cause.",
                    who(unexplained)
                ),
            ),
        ];
        sentences.extend(shifts.into_iter().filter(|shift| shift.0.points > 0).map(|shift| shift.1));
        sentences.extend(self.broken_rule.as_ref().map(|rule| format!("The old plan now breaks {rule}.")));
        if !(self.dropped.is_empty() && self.taken.is_empty()) {
            let [taken, dropped] =
                [&self.taken, &self.dropped].map(|ids| if ids.is_empty() { "nothing".into() } else { some_of(ids) });
            sentences.push(format!("Today's plan has {taken} in place of {dropped}."));
            let (name, regret) = (summary.first_objective(), self.regret.filter(|&regret| regret > 0.0));
            sentences.extend(regret.map(|regret| {
                format!(
                    "Keeping the old plan costs {} in the objective ({name}).",
                    show_finely(unit_of(summary, name), regret)
                )
            }));
        }
        sentences
    }

    /// The headings, and the three plans side by side.
    pub fn table(&self, summary: &Summary) -> Vec<Vec<String>> {
        let plans = [
            (&self.before, &self.before_values[..]),
            (&self.kept, &self.kept_values),
            (&summary.plan.metrics, &summary.plan.values),
        ];
        let headings =
            ["", "Old plan, old roads", "Old plan, today's roads", "Today's best plan"].map(String::from).to_vec();
        std::iter::once(headings).chain(text::side_by_side(summary, &plans, show_finely)).collect()
    }

    /// The headings, and the road changes that touched most. Empty if none touched any.
    pub fn causes(&self, summary: &Summary) -> Vec<Vec<String>> {
        let rows = self.shifts.causes.iter().take(MOST_CAUSES).map(|Cause { road, name, change, group }| {
            vec![
                format!("{name} {road}").trim().to_owned(),
                change.clone(),
                group.points.to_string(),
                amount(group.weight),
                show_finely(summary.unit, group.mean()),
            ]
        });
        let headings = self
            .shifts
            .causes
            .first()
            .map(|_| ["Road", "Change", "Points", "Weight", "Their mean change"].map(String::from).to_vec());
        headings.into_iter().chain(rows).collect()
    }

    pub fn describe(&self, summary: &Summary) -> String {
        format!(
            "{}\n{}\n\n{}\n",
            columns(&self.table(summary)),
            self.sentences(summary).join("\n"),
            columns(&self.causes(summary))
        )
    }
}
