//! The settings that jobs share. Each is stored under its flag's name, so those names must not change.

use super::syntax::{RankWeights, Share};
use crate::error::{Code, Error, Result};
use crate::input::{RoadFields, Source};
use crate::store::{Address, Store};
use crate::units::{Limit, Metres};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use strum::{Display, EnumString, VariantNames};

/// Declares a setting that takes one of a few names. The first is its default.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $first:ident $(, $rest:ident)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, Display, EnumString, VariantNames)]
        #[serde(rename_all = "kebab-case")]
        #[strum(serialize_all = "kebab-case")]
        pub enum $name {
            #[default]
            $first,
            $($rest),*
        }
    };
}

choice!(Cost { Time, Distance, Euclidean, Manhattan });
choice!(
    /// Whether the straight leg between a place and its road counts.
    Access { Count, Ignore }
);
choice!(Oneway { Obey, Ignore });
choice!(
    /// What becomes of demand that no open station has a route to.
    Unreachable { Estimate, Exclude, Fail }
);
choice!(ObjectiveName { Mean, Max, Coverage, Backup, Gini, Ordered, P90, Gradual, Expected });
choice!(AllocationName { Optimal, Split, NearestFirst });
choice!(AlgorithmName { Auto, Exact, Tabu, Anneal });

#[derive(Clone)]
pub struct StoreOptions {
    pub address: Option<Address>,
    pub schema: String,
}

impl StoreOptions {
    pub(super) fn open(&self) -> Result<Option<Store>> {
        self.address.as_ref().map(|address| Store::open(address, &self.schema)).transpose()
    }

    pub(super) fn require(&self) -> Result<Store> {
        let remedy = "Name a .gpkg file or a PostgreSQL connection with --store or FIRESITE_STORE.";
        self.open()?.ok_or_else(|| Error::new(Code::MissingInput, "this command needs a store", remedy))
    }
}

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

/// What a trip costs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct CostOptions {
    pub matrix: Option<PathBuf>,
    pub cost: Cost,
    pub speed: Option<f64>,
    pub access: Access,
    pub access_speed: Option<f64>,
    pub oneway: Oneway,
    pub unreachable: Unreachable,
    pub estimate_factor: Option<f64>,
    pub estimate_extra: Option<Metres>,
}

/// How a layout is judged.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Goal {
    pub objective: ObjectiveName,
    pub within: Vec<Limit>,
    pub levels: Option<usize>,
    pub backup_weight: Option<Share>,
    pub fade_to: Option<Limit>,
    pub busy: Option<Share>,
    pub rank_weights: Option<RankWeights>,
    pub rank_weights_file: Option<PathBuf>,
    pub level_shares: Vec<Share>,
}

/// How stations respond.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct ServiceOptions {
    pub cutoff: Option<Limit>,
    pub capacity: Option<f64>,
    pub allocation: Option<AllocationName>,
    pub turnout: Option<Limit>,
    pub turnout_field: Option<String>,
}

/// The files to write.
#[derive(Clone, Debug, Default)]
pub struct Outputs {
    pub output: Option<PathBuf>,
    pub report: Option<PathBuf>,
}

impl Outputs {
    pub fn is_empty(&self) -> bool {
        self.output.is_none() && self.report.is_none()
    }
}

/// What `plan` and `evaluate` have in common.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Analysis {
    #[serde(skip)]
    pub inputs: Inputs,
    #[serde(flatten)]
    pub costs: CostOptions,
    #[serde(flatten)]
    pub goal: Goal,
    #[serde(flatten)]
    pub service: ServiceOptions,
    /// Whose data it is.
    pub credit: Vec<String>,
    #[serde(skip)]
    pub outputs: Outputs,
}

/// The settings that are set, under their flags' names.
pub(super) fn set_flags(options: &impl Serialize) -> serde_json::Map<String, serde_json::Value> {
    use serde_json::Value;
    let Ok(Value::Object(mut flags)) = serde_json::to_value(options) else { return Default::default() };
    flags.retain(|_, value| {
        !matches!(value, Value::Null | Value::Bool(false)) && value.as_array().is_none_or(|list| !list.is_empty())
    });
    flags
}
