//! The settings that jobs share. Each is stored under its flag's name, so those names must not change.

pub use super::cost_options::*;
pub use super::inputs::*;
use super::standard::StandardOptions;
use super::syntax::{Busy, Objectives, RankWeights, Share};
use super::zones::ZoneOptions;
use crate::choice::choice;
use crate::error::{Code, Error, Result};
use crate::store::{Address, Store};
use crate::units::Limit;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

choice!(ObjectiveName { Mean, Max, Coverage, Backup, Gini, Ordered, P90, Gradual, Expected });
choice!(AllocationName { Optimal, Split, NearestFirst });
choice!(AlgorithmName { Auto, Exact, Tabu, Anneal, Morso, Mopso, Nsga2 });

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

/// How a layout is judged.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Goal {
    pub objective: Objectives,
    pub within: Vec<Limit>,
    pub levels: Option<usize>,
    pub backup_weight: Option<Share>,
    pub fade_to: Option<Limit>,
    pub busy: Option<Busy>,
    pub rank_weights: Option<RankWeights>,
    pub rank_weights_file: Option<PathBuf>,
    pub level_shares: Vec<Share>,
}

/// How stations respond.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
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
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Analysis {
    #[serde(skip)]
    pub inputs: Inputs,
    #[serde(flatten)]
    pub costs: CostOptions,
    #[serde(flatten)]
    pub goal: Goal,
    #[serde(flatten)]
    pub service: ServiceOptions,
    #[serde(flatten)]
    pub zones: ZoneOptions,
    #[serde(flatten)]
    pub standard: StandardOptions,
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

impl Analysis {
    /// The files that it reads.
    pub(super) fn files(&self) -> impl Iterator<Item = &Path> {
        let layers = self
            .inputs
            .sources()
            .chain(&self.zones.zones)
            .chain(self.costs.what_if.sources())
            .filter_map(|source| source.path());
        let tables = [&self.costs.matrix, &self.goal.rank_weights_file].into_iter().filter_map(Option::as_deref);
        layers.chain(tables).chain(self.standard.files())
    }
}
