//! The styles of the layers about changes to the roads, and about their weak points.

use super::{Style, Symbol, run, table};
use crate::error::Result;
use crate::layer::{Layer, Schema};
use crate::output::summary::Summary;
use crate::output::{palette, replan, roads};

fn changes(kinds: &[&str]) -> Style {
    Style::of(kinds.iter().map(|kind| {
        let label = kind[..1].to_uppercase() + &kind[1..];
        Symbol::line(palette::change(kind), 1.4).rule(label, format!("\"change\" = '{kind}'"))
    }))
}

const DIFFERENCES: [&str; 9] =
    ["added", "removed", "geometry", "direction", "speed", "stopping", "tunnel", "junction", "restriction"];

pub fn for_ingest() -> Result<Layer> {
    table([(&roads::CHANGES, changes(&DIFFERENCES))])
}

pub(super) fn of_run(summary: &Summary) -> Vec<(&'static Schema, Style)> {
    let mut styles =
        Vec::from_iter(summary.has_what_ifs.then(|| (&roads::WHAT_IFS, changes(&["closed", "slowed", "new"]))));
    if summary.replan.is_some() {
        let shifts = [
            ("cut-off", "Cut off"),
            ("slower", "Slower"),
            ("faster", "Faster"),
            ("connected", "Newly reached"),
            ("same", "Another first due"),
        ];
        let shifts = shifts.map(|(shift, label)| {
            Symbol::marker("circle", palette::change(shift), 2.0).rule(label, format!("\"shift\" = '{shift}'"))
        });
        styles.extend([
            (&replan::DEMAND, Style::of(shifts)),
            (&replan::ROADS, changes(&[&DIFFERENCES[..], &["closed", "slowed", "reopened"]].concat())),
            (&replan::COVERAGE, run::coverage(summary, &[("kept", "Now within"), ("before", "Then within")])),
        ]);
    }
    styles
}

pub(super) fn critical() -> [(&'static Schema, Style); 2] {
    let rules = [
        (palette::FAULT, 1.6, "The 25 that cut off most", "\"rank\" <= 25 AND \"cut_off\" > 0"),
        ("#332288", 1.6, "The 25 that delay most", "\"rank_added\" <= 25"),
        ("#ee9988", 0.4, "Others that cut demand off", "\"rank\" > 25 AND \"cut_off\" > 0"),
        ("#88aadd", 0.7, "The next 225 that delay most", "\"rank_added\" BETWEEN 26 AND 250"),
    ];
    let links = rules.into_iter().zip([2, 2, 0, 1]).map(|((colour, width, label, filter), pass)| super::Rule {
        pass,
        ..Symbol::line(colour, width).rule(label, filter)
    });
    let stations = Style::of([Symbol::marker("square", palette::EXISTING, 3.6).rule("Station, with its rank", "")]);
    [
        (&roads::CRITICAL_LINKS, Style::of(links)),
        (&roads::CRITICAL_STATIONS, Style { label: Some("\"rank\""), ..stations }),
    ]
}
