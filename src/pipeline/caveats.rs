//! What makes an old plan's figures, then and now, hard to compare.

use super::conclude::metrics_of;
use super::drift::State;
use crate::error::Caution;
use crate::output::summary::Summary;
use crate::progress::Journal;
use crate::text::some_of;
use rustc_hash::FxHashMap;

pub fn warn_of_other_changes(run: &Summary, states: [State; 2], journal: &Journal) {
    let warn = |message: String| journal.warn(Caution::NotComparable, message);
    let [old, new] = states.map(|state| &state.scene.study);
    let [then, now] = [old, new].map(|study| {
        study
            .demand
            .rows
            .iter()
            .map(|point| (&point.id, point.at.map(|at| at.z_order()), point.weight.to_bits()))
            .collect::<std::collections::BTreeSet<_>>()
    });
    if then != now {
        warn(
            "The demand has changed too, so not every difference is the roads' doing. Places are matched by their ids."
                .into(),
        );
    }
    let [then, now] = states.map(|state| {
        let sites = state.scene.study.sites();
        state
            .layout
            .open
            .iter()
            .map(|&site| (&sites[site].id, sites[site].at.map(|at| at.z_order())))
            .collect::<std::collections::BTreeSet<_>>()
    });
    if then != now {
        let mut ids: Vec<&String> = then.symmetric_difference(&now).map(|site| site.0).collect();
        ids.dedup();
        warn(format!(
            "These stations or sites have come, gone or moved since the old plan, and count as they are today: {}.",
            some_of(ids)
        ));
    }
    let (stored, again) = (run.plan.metrics.sum, metrics_of(states[0].scene, &states[0].layout.service).sum);
    if (stored - again).abs() > 1e-4 * stored {
        let why = if states[0].scene.capacities.is_some() {
            "its demand is allocated afresh"
        } else {
            "a file that its settings name has changed"
        };
        warn(format!("The old plan on the old roads does not score just as it did, because {why}."));
    }
}

/// The weight of the places whose road is still there but has been cut off, and is so short that they now pass it over for
/// another. Their costs can even fall, so they are named.
pub fn stranded(states: [State; 2], journal: &Journal) -> f64 {
    let [Some((old, _)), Some((new, snapper))] = states.map(|state| state.roads()) else { return 0.0 };
    let [then, now] = states.map(|state| &state.scene.study.demand.rows);
    let earlier: FxHashMap<&str, _> = then.iter().map(|point| point.id.as_str()).zip(&old.demand).collect();
    let jumped = now.iter().zip(&new.demand).filter(|(point, position)| {
        let before = earlier.get(point.id.as_str()).and_then(|position| position.snap);
        before
            .zip(position.snap)
            .is_some_and(|(before, snap)| snap.metres > before.metres + 25.0 && snapper.passes_over(position.at, &snap))
    });
    let jumped: Vec<_> = jumped.map(|pair| pair.0).filter(|point| point.weight > 0.0).collect();
    if !jumped.is_empty() {
        let message = format!(
            "The road of these places is now cut off, and they were tied to a farther one, so their costs are too low: {}. With --min-component 0m they keep their road.",
            some_of(jumped.iter().map(|point| &point.id))
        );
        journal.warn(Caution::NotComparable, message);
    }
    jumped.iter().map(|point| point.weight).sum()
}
