//! The spacing and the floors, from their flags.

use super::goal::radius;
use super::scene::Scene;
use super::syntax::{FloorRule, Share};

use crate::error::{Code, Error, Result};
use crate::input::read_matrix;
use crate::progress::Journal;
use crate::siting::{Floor, Role, Site};
use crate::text::choose_from;
use crate::units::{Limit, Unit};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// Pairs of sites that are too close, and how close.
type Conflicts = Vec<([usize; 2], f64)>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Constraints {
    pub spacing: Option<Limit>,
    pub spacing_existing: bool,
    pub station_matrix: Option<PathBuf>,
    pub floor: Vec<FloorRule>,
}

impl Constraints {
    /// The unit that the spacing is measured in.
    pub(super) fn spacing_unit(&self) -> Unit {
        if self.station_matrix.is_some() { Unit::Cost } else { Unit::Metres }
    }

    pub(super) fn conflicts(&self, scene: &Scene, sites: &[Site], journal: &Journal) -> Result<Conflicts> {
        let Some(spacing) = self.spacing else { return Ok(Vec::new()) };
        let places = scene.study.sites();
        let is_ruled = |a: usize, b: usize| {
            let existing = usize::from(sites[a].is_existing) + usize::from(sites[b].is_existing);
            sites[a].role != Role::Barred
                && sites[b].role != Role::Barred
                && existing <= usize::from(self.spacing_existing)
        };
        let within = |spacing: f64, apart: &(dyn Fn(usize, usize) -> f64 + Sync)| {
            let pairs = (0..sites.len())
                .into_par_iter()
                .flat_map_iter(|b| (0..b).map(move |a| [a, b]))
                .filter(|&[a, b]| is_ruled(a, b));
            pairs.map(|[a, b]| ([a, b], apart(a, b))).filter(|pair| pair.1 < spacing).collect()
        };
        match (spacing, &self.station_matrix, places.iter().map(|place| place.at).collect::<Option<Vec<_>>>()) {
            (Limit::Metres(metres), None, Some(at)) => Ok(within(metres, &|a, b| at[a].distance(at[b]))),
            (Limit::Bare(spacing), Some(path), _) => {
                let matrix = read_matrix("--station-matrix", path, journal)?;
                let number = |ids: &[String], id: &String| {
                    let lacks = || {
                        Error::new(
                            Code::IdMismatch,
                            format!("{} lacks the site '{id}'", matrix.label),
                            "Give every site a row and a column.",
                        )
                    };
                    ids.iter().position(|other| other == id).ok_or_else(lacks)
                };
                let found = places.iter().map(|place| {
                    Ok((&matrix.columns[number(&matrix.sites, &place.id)?], number(&matrix.demand, &place.id)? as u32))
                });
                let found = found.collect::<Result<Vec<_>>>()?;
                let one_way = |from: usize, to: usize| {
                    found[from].0.demand.binary_search(&found[to].1).map_or(f64::INFINITY, |at| found[from].0.cost[at])
                };
                Ok(within(spacing, &|a, b| one_way(a, b).min(one_way(b, a))))
            }
            _ => Err(Error::argument(
                format!("--spacing {spacing} cannot be measured"),
                "Give a length such as 2km, for sites that have positions, or a bare number and a --station-matrix.",
            )),
        }
    }

    /// Each floor with its zone's name. The target is a floor under all the demand, and has none.
    pub(super) fn floors(
        &self,
        scene: &Scene,
        target: Option<Share>,
        journal: &Journal,
    ) -> Result<Vec<(Option<String>, Floor)>> {
        let mut floors = Vec::new();
        if let Some(Share(share)) = target {
            let (points, levels) = ((0..scene.weights.len()).collect(), scene.analysis.goal.levels.unwrap_or(1));
            floors.push((None, Floor { points, limit: radius(&scene.bands, "--target")?, share, levels }));
        }
        let zones = if self.floor.is_empty() {
            BTreeMap::new()
        } else {
            scene.analysis.zones.of_demand("--floor", scene, journal)?
        };
        for rule in &self.floor {
            let limit = rule.limit.map_or_else(
                || radius(&scene.bands, "--floor"),
                |limit| scene.analysis.costs.convert("--floor", limit, journal),
            )?;
            let has_weight = |points: &&Vec<usize>| points.iter().any(|&point| scene.weights[point] > 0.0);
            let usable: Vec<&String> = zones.iter().filter(|zone| has_weight(&zone.1)).map(|zone| zone.0).collect();
            if let Some(name) = rule.zone.as_ref().filter(|name| !usable.contains(name)) {
                return Err(Error::new(
                    Code::IdMismatch,
                    format!("--floor {rule}: no zone '{name}' holds any demand"),
                    choose_from(name, &usable),
                ));
            }
            let chosen = usable.into_iter().filter(|&name| rule.zone.as_ref().is_none_or(|zone| zone == name));
            floors.extend(chosen.map(|name| {
                (Some(name.clone()), Floor { points: zones[name].clone(), limit, share: rule.share.0, levels: 1 })
            }));
        }
        Ok(floors)
    }
}
