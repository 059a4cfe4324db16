//! The settings that name the inputs. Each is stored under its flag's name.

use crate::input::{RoadFields, Source};
use crate::units::Metres;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// How the roads are read and joined.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct RoadOptions {
    #[serde(flatten)]
    pub fields: RoadFields,
    pub profile: Option<PathBuf>,
    pub tolerance: Option<Metres>,
    pub join_crossings: bool,
}

/// What is read, and how it becomes a study. A store remembers these with each version.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Inputs {
    pub roads: Option<Source>,
    #[serde(flatten)]
    pub road_options: RoadOptions,
    pub stations: Option<Source>,
    pub station_id_field: Option<String>,
    pub demand: Option<Source>,
    pub demand_id_field: Option<String>,
    pub candidates: Option<Source>,
    pub candidate_id_field: Option<String>,
    pub boundary: Option<Source>,
    pub input_crs: Option<String>,
    pub name_field: Option<String>,
    pub weight_field: Option<String>,
    pub load_field: Option<String>,
    pub capacity_field: Option<String>,
    pub cell_size: Option<Metres>,
    pub max_candidates: Option<usize>,
    pub max_snap: Option<Metres>,
    pub min_component: Option<Metres>,
}

impl Inputs {
    pub(super) fn sources(&self) -> impl Iterator<Item = &Source> {
        [&self.roads, &self.stations, &self.demand, &self.candidates, &self.boundary].into_iter().flatten()
    }
}
