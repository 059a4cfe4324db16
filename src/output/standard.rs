//! How a layout meets a response standard.

use super::summary::Summary;
use super::text::columns;
use crate::assess::standard::Finding;
use crate::layer::Kind::{Flag, Integer, Real, Text};
use crate::layer::{Geometry, Layer, Schema, Shape, row};
use crate::model::Place;
use crate::model::log::Clock;
use crate::text::{count, percent};
use crate::units::Unit;
use serde::{Deserialize, Serialize};

pub const COMPLIANCE: Schema = Schema {
    name: "compliance",
    shape: Shape::Point,
    fields: &[
        ("id", Text),
        ("weight", Real),
        ("zone", Text),
        ("first_arrival", Real),
        ("second_arrival", Real),
        ("full_crew", Real),
        ("crew_needed", Integer),
        ("passed", Flag),
        ("missed", Text),
    ],
};
pub const LAYERS: &[&Schema] = &[&COMPLIANCE];

/// The colours of the maps' classes of time, from ColorBrewer's red-yellow-blue. The last is for never.
pub const SLOWER: [&str; 6] = ["#4575b4", "#91bfdb", "#fee090", "#fc8d59", "#d73027", "#4d4d4d"];
/// The terminal lists each zone's own figures up to this many.
const MOST_ROWS: usize = 40;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Compliance {
    pub name: String,
    pub is_preset: bool,
    /// Null where no rule fails but one could not be judged.
    pub passed: Option<bool>,
    /// The clock of the layer's times.
    pub clock: Clock,
    /// Whether any rule asks for a crew.
    pub counts_crew: bool,
    /// What the verdict rests on that the user did not give.
    pub assumed: Vec<String>,
    pub rules: Vec<Finding>,
}

/// How one point fares. Its times are None where too little ever arrives.
#[derive(Default)]
pub struct Response<'a> {
    pub zone: &'a str,
    pub first: Option<f64>,
    pub second: Option<f64>,
    /// The largest crew that a rule asks for here, and when it has gathered.
    pub crew: Option<u16>,
    pub full: Option<f64>,
    pub is_judged: bool,
    pub missed: Vec<&'a str>,
}

pub fn layer(points: &[Place], responses: &[Response]) -> Layer {
    let rows = points.iter().zip(responses).map(|(point, it)| {
        row!(point.at.map(Geometry::Point);
            &*point.id, point.weight, it.zone, it.first, it.second, it.full, it.crew.map(i64::from),
            it.is_judged.then_some(it.missed.is_empty()), it.missed.join("; "))
    });
    Layer::new(&COMPLIANCE, rows)
}

pub fn result(finding: &Finding) -> &'static str {
    match finding.passed {
        Some(true) => "pass",
        Some(false) => "fail",
        None if finding.weight == 0.0 => "no demand",
        None => "not judged",
    }
}

impl Compliance {
    /// "NFPA 1710 is not met: 2 of its 4 rules fail."
    pub fn sentence(&self) -> String {
        let binding = || self.rules.iter().filter(|finding| finding.binding);
        let those = |passed| binding().filter(|finding| finding.passed == passed).count();
        let (name, rules) = (&self.name, count(binding().count(), "rule"));
        match self.passed {
            Some(true) => format!("{name} is met."),
            Some(false) => format!("{name} is not met: the layout fails {} of its {rules}.", those(Some(false))),
            None => format!("No rule of {name} fails, but {} of its {rules} could not be judged.", those(None)),
        }
    }

    /// The seconds that part the maps' classes. The longest limit is the third, so that red is too late for any rule.
    pub fn steps(&self) -> [f64; 4] {
        let limits = self.rules.iter().filter(|it| it.unit == Unit::Seconds).map(|it| it.limit);
        let longest = limits.filter(|&limit| limit >= 120.0).reduce(f64::max).unwrap_or(480.0);
        [0.5, 0.75, 1.0, 1.5].map(|share| share * longest)
    }

    /// The name of each class.
    pub fn classes(&self) -> Vec<String> {
        let steps = self.steps().map(|step| Unit::Seconds.show(step));
        let beyond = [format!("Beyond {}", steps[3]), "Never".into()];
        steps.iter().map(|step| format!("Within {step}")).chain(beyond).collect()
    }

    pub fn caveat(&self) -> String {
        let preset = " The preset comes from summaries of an earlier edition: check it against the one that binds you.";
        format!(
            "The shares are modelled over places, not observed at incidents.{}",
            if self.is_preset { preset } else { "" }
        )
    }

    /// The rules' figures in a table, under the verdict.
    pub fn describe(&self) -> String {
        let (has_today, all_fit) =
            (self.rules.iter().any(|it| it.baseline_share.is_some()), self.rules.len() <= MOST_ROWS);
        let share = |share: Option<f64>| share.map_or("–".into(), percent);
        let rows = self.rules.iter().filter(|it| all_fit || it.binding).map(|it| {
            let is_part = !it.binding && it.share.is_some();
            let [rule, requirement] =
                [&it.rule, &it.requirement].map(|text| if is_part { String::new() } else { text.clone() });
            let zone = it.zone.clone().unwrap_or("all".into());
            [
                rule,
                requirement,
                zone,
                percent(it.required),
                share(it.baseline_share),
                share(it.share),
                result(it).into(),
            ]
        });
        let header = ["Rule", "", "Zone", "Required", "Today", "Reached", ""].map(String::from);
        let mut rows: Vec<Vec<String>> = std::iter::once(header).chain(rows).map(Vec::from).collect();
        rows.iter_mut().filter(|_| !has_today).for_each(|row| _ = row.remove(4));
        let more = if all_fit { "" } else { " The report and --json have each zone's figures." };
        let assumes =
            if self.assumed.is_empty() { String::new() } else { format!(" This assumes {}.", self.assumed.join("; ")) };
        let verdict = (self.sentence() + &assumes).replace(char::is_control, " ");
        format!("{verdict}\n{}{}{more}\n\n", columns(&rows), self.caveat())
    }
}

pub fn describe(_: &Summary, compliance: &Compliance) -> String {
    compliance.describe()
}
