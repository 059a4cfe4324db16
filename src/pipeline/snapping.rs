//! Ties a study's places to the roads, and says where that went badly.

use super::options::Inputs;
use super::study::Study;
use crate::demand::nearness;
use crate::error::{Caution, Code, Error, Result};
use crate::ground::LonLat;
use crate::model::{Origin, Places};
use crate::network::{Network, Position, SnapRules, Snapper, Traveller};
use crate::progress::Journal;
use crate::store::Dataset;
use crate::text::{count, percent, some_of};
use crate::units::Unit;
use rayon::prelude::*;

const DEFAULT_MIN_COMPONENT: f64 = 500.0;
/// A place farther than this many metres from any road has no route.
const DEFAULT_MAX_SNAP: f64 = 2000.0;
/// A snap longer than this many metres is worth a look.
pub const FAR_SNAP: f64 = 250.0;
/// With no roads to judge by, layers this many metres apart do not overlap.
pub const APART: f64 = 100_000.0;

pub fn max_snap(inputs: &Inputs) -> f64 {
    inputs.max_snap.map_or(DEFAULT_MAX_SNAP, |metres| metres.0)
}

fn min_component(inputs: &Inputs) -> f64 {
    inputs.min_component.map_or(DEFAULT_MIN_COMPONENT, |metres| metres.0)
}

/// None if the dataset has no roads.
pub fn snapper<'a>(
    network: Option<&'a Network>,
    dataset: &Dataset,
    inputs: &Inputs,
    ignore_oneway: bool,
) -> Option<Snapper<'a>> {
    let snapper = Snapper::new(network?, SnapRules { min_component: min_component(inputs), ignore_oneway });
    Some(snapper.with_stations(dataset.stations.iter().flat_map(points)))
}

/// Names the stations whose road is in doubt, since a wrong one changes every figure around it.
fn warn_of_doubtful_stations(
    study: &Study,
    positions: &[Position],
    inputs: &Inputs,
    snapper: &Snapper,
    journal: &Journal,
) {
    let metres = snapper.network.component_metres();
    let snapped = || {
        study
            .stations
            .rows
            .iter()
            .zip(positions)
            .filter_map(|(station, position)| Some((&station.id, position.at, position.snap?)))
    };
    let is_fragment = |link: u32| {
        metres[snapper.network.links[link as usize].component as usize - 1] < min_component(inputs).min(metres[0] / 4.0)
    };
    let moved: Vec<&String> =
        snapped().filter(|(_, at, snap)| snapper.passes_over(*at, snap)).map(|station| station.0).collect();
    let cut_off: Vec<&String> =
        snapped().filter(|(.., snap)| is_fragment(snap.link)).map(|station| station.0).collect();
    for (ids, fate) in [
        (moved, "pass over their nearest road, which is cut off or has no way out"),
        (cut_off, "stand on a scrap of road that was taken for an island"),
    ] {
        if !ids.is_empty() {
            journal.warn(
                Caution::DoubtfulStation,
                format!("These stations {fate}: {}. `firesite check` shows the roads there.", some_of(ids)),
            );
        }
    }
}

/// The position of each of a study's sites and demand points.
pub struct Located {
    pub sites: Vec<Position>,
    pub demand: Vec<Position>,
}

fn points(places: &Places) -> Vec<LonLat> {
    places.rows.iter().map(|place| place.at.unwrap_or_default()).collect()
}

/// Each place with its nearest suitable road, however far.
pub fn snap_all(places: &Places, traveller: Traveller, snapper: Option<&Snapper>) -> Vec<Position> {
    points(places)
        .into_par_iter()
        .map(|at| Position { at, snap: snapper.and_then(|snapper| snapper.snap(at, traveller)) })
        .collect()
}

fn no_overlap(places: &Places, other: &str, near_other: impl Fn(LonLat) -> bool) -> Error {
    let first = places.rows[0].at.unwrap_or_default();
    let cause = format!(
        "{} does not overlap {other}: its first feature is at latitude {:.4}, longitude {:.4}",
        places.label, first.lat, first.lon
    );
    let swapped = points(places).iter().any(|at| at.lon.abs() <= 90.0 && near_other(LonLat::new(at.lat, at.lon)));
    match swapped {
        true => Error::new(Code::NoOverlap, cause, "Its latitude and longitude seem to be swapped; put them right."),
        false => Error::no_overlap(cause),
    }
}

/// Snaps every place. Candidates that are off the network are dropped from the study, with a warning.
pub fn locate(study: &mut Study, inputs: &Inputs, snapper: Option<&Snapper>, journal: &Journal) -> Result<Located> {
    let max_snap = max_snap(inputs);
    let near_demand = snapper.is_none().then(|| nearness(&points(&study.demand), APART));
    let layer = |places: &Places, traveller, noun: &str, fate: &str| {
        let mut positions = snap_all(places, traveller, snapper);
        let within = |position: &Position, metres: f64| position.snap.is_some_and(|snap| snap.metres <= metres);
        let is_given = !positions.is_empty() && matches!(places.origin, Origin::Features | Origin::Raster);
        match (snapper, &near_demand) {
            (Some(snapper), _)
                if is_given && !positions.iter().any(|position| within(position, max_snap.max(DEFAULT_MAX_SNAP))) =>
            {
                return Err(no_overlap(places, "the roads", |at| {
                    snapper.snap(at, traveller).is_some_and(|snap| snap.metres <= max_snap)
                }));
            }
            (_, Some(near)) if is_given && !positions.iter().any(|position| near(position.at)) => {
                return Err(no_overlap(places, "the demand", near));
            }
            (None, _) => return Ok(positions),
            _ => {}
        }
        let report = |code, beyond: f64, up_to: f64, advice: &str| {
            let picked =
                places.rows.iter().zip(&positions).filter(|(place, position)| {
                    place.weight > 0.0 && !within(position, beyond) && within(position, up_to)
                });
            let weight: f64 = picked.clone().map(|(place, _)| place.weight).sum();
            if weight > 0.0 {
                let share = format!(
                    " ({} of the weight)",
                    percent(weight / places.rows.iter().map(|place| place.weight).sum::<f64>())
                );
                let which =
                    count(picked.clone().count(), noun) + if traveller == Traveller::Demand { &share } else { "" };
                let ids = some_of(picked.map(|(place, _)| &place.id));
                journal.warn(
                    code,
                    format!("More than {} from a road: {which}: {ids}. {advice}", Unit::Metres.show(beyond)),
                );
            }
        };
        report(Caution::FarSnap, FAR_SNAP, max_snap, "`firesite check` shows where.");
        report(
            Caution::OffNetwork,
            max_snap,
            f64::INFINITY,
            &format!("{fate} Add the missing roads, or raise --max-snap."),
        );
        positions.iter_mut().for_each(|position| position.snap = position.snap.filter(|snap| snap.metres <= max_snap));
        Ok(positions)
    };
    let demand = layer(&study.demand, Traveller::Demand, "demand point", "No route leads there.")?;
    let mut sites = layer(&study.stations, Traveller::Station, "station", "No route leads from there.")?;
    snapper.inspect(|snapper| warn_of_doubtful_stations(study, &sites, inputs, snapper, journal));
    let candidates = layer(&study.candidates, Traveller::Site, "new site", "These are left out.")?;
    let mut usable = candidates.iter().map(|position| snapper.is_none() || position.snap.is_some());
    study.candidates.rows.retain(|_| usable.next().unwrap_or(true));
    sites.extend(candidates.into_iter().filter(|position| snapper.is_none() || position.snap.is_some()));
    Ok(Located { sites, demand })
}

/// Warns where the network is in so many pieces that lines have probably failed to join.
pub fn warn_if_split(network: &Network, journal: &Journal) {
    let metres = network.component_metres();
    let share = metres[0] / network.metres();
    if share < 0.75 {
        let message = format!(
            "The roads are in {}, and the largest has {} of their length. Unless the rest are islands, see `firesite check`, --tolerance and --join-crossings.",
            count(metres.len(), "unconnected part"),
            percent(share)
        );
        journal.warn(Caution::SplitNetwork, message);
    }
}
