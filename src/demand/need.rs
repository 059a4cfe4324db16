//! Need as the New York study counts it: the units of each type that were sent to each place, on each shift.

use crate::model::log::{Incident, civil};
use jiff::SignedDuration;
use jiff::civil::{Time, time};
use regex::{RegexSet, RegexSetBuilder};
use std::collections::BTreeMap;

/// When the first shift starts, where nothing says.
const FIRST_START: Time = time(8, 0, 0, 0);

/// The type of each unit of a log that is of one.
pub type Kinds<'a> = BTreeMap<&'a str, usize>;

/// The starts of so many shifts of one length.
pub fn even_starts(shifts: usize) -> Vec<Time> {
    (0..shifts).map(|shift| FIRST_START + SignedDuration::from_mins((shift * 1440 / shifts) as i64)).collect()
}

/// The shift that started last.
fn shift_at(starts: &[Time], at: Time) -> usize {
    let since = |&shift: &usize| at.duration_since(starts[shift]).as_secs().rem_euclid(86_400);
    (0..starts.len()).min_by_key(since).unwrap_or(0)
}

/// How many times each unit was sent.
pub fn uses(incidents: &[Incident]) -> BTreeMap<&str, usize> {
    let mut uses = BTreeMap::<&str, usize>::new();
    incidents.iter().flat_map(|incident| &incident.spells).for_each(|spell| *uses.entry(&spell.unit).or_default() += 1);
    uses
}

/// The units' names that fit any of some patterns, in any case. A `*` stands for anything.
pub fn names_like(patterns: &[String]) -> Result<RegexSet, regex::Error> {
    let expressions =
        patterns.iter().map(|pattern| format!("^{}$", regex::escape(pattern.trim()).replace(r"\*", ".*")));
    RegexSetBuilder::new(expressions).case_insensitive(true).build()
}

/// By shift, type and place, from incidents with their places. With no `kinds`, each counts once for every type.
pub fn count_need(
    placed: &[(&Incident, usize)],
    starts: &[Time],
    kinds: Option<&Kinds>,
    types: usize,
    places: usize,
) -> Vec<Vec<Vec<f64>>> {
    let mut need = vec![vec![vec![0.0; places]; types]; starts.len()];
    for &(incident, place) in placed {
        // An incident with no time of day counts for a part on every shift.
        let shifts = match incident.called.filter(|called| called.is_timed) {
            Some(called) => vec![shift_at(starts, civil(called.wall()).time())],
            None => (0..starts.len()).collect(),
        };
        let sent: Vec<usize> = match kinds {
            Some(kinds) => incident.spells.iter().filter_map(|spell| kinds.get(&*spell.unit).copied()).collect(),
            None => (0..types).collect(),
        };
        for kind in sent {
            shifts.iter().for_each(|&shift| need[shift][kind][place] += 1.0 / shifts.len() as f64);
        }
    }
    need
}
