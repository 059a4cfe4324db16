//! Named parts of the study area.

use super::scene::Scene;
use crate::demand::Region;
use crate::error::{Error, Result};
use crate::input::{Fields, Source, read_areas};
use crate::progress::Journal;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct ZoneOptions {
    pub zone_field: Option<String>,
    pub zones: Option<Source>,
}

impl ZoneOptions {
    pub(super) fn is_given(&self) -> bool {
        self.zones.is_some() || self.zone_field.is_some()
    }

    /// The demand points of each zone. `user` is the flag that needs them.
    pub(super) fn of_demand(
        &self,
        user: &str,
        scene: &Scene,
        journal: &Journal,
    ) -> Result<BTreeMap<String, Vec<usize>>> {
        let (demand, mut zones) = (&scene.study.demand, BTreeMap::<String, Vec<usize>>::new());
        match (&self.zones, self.zone_field.as_deref()) {
            (Some(source), field) => {
                let areas = read_areas(
                    "--zones",
                    source,
                    field.map(|field| ("--zone-field", field)),
                    scene.analysis.inputs.input_crs.as_deref(),
                    journal,
                )?;
                for area in areas {
                    let region = Region::new(area.polygons.iter());
                    let inside = (0..demand.rows.len())
                        .filter(|&point| demand.rows[point].at.is_some_and(|at| region.contains(at)));
                    zones.entry(area.name).or_default().extend(inside);
                }
                if zones.values().all(Vec::is_empty) {
                    let cause = format!("{} does not overlap the demand", source.label("--zones"));
                    return Err(Error::no_overlap(cause));
                }
                for points in zones.values_mut() {
                    points.sort_unstable();
                    points.dedup();
                }
            }
            (None, Some(field)) => {
                // A cell is in the zone of the feature that gave it most.
                let names = match &scene.study.cells {
                    Some(cells) => {
                        let names = cells.features.texts("--zone-field", field)?;
                        cells.main.iter().map(|row| row.map_or("", |row| names[row])).collect()
                    }
                    None => demand.texts("--zone-field", field)?,
                };
                let names = names.into_iter().enumerate().filter(|(_, name)| !name.is_empty());
                names.for_each(|(point, name)| zones.entry(name.to_owned()).or_default().push(point));
            }
            (None, None) => {
                return Err(Error::argument(
                    format!("{user} needs zones"),
                    "Give --zone-field or --zones. For a share of all the demand, use --target.",
                ));
            }
        }
        Ok(zones)
    }
}
