//! The settings that say what a trip costs. Each is stored under its flag's name.

pub use super::time_model::TimeModel;

pub use super::what_if::{TurnRestrictions, WhatIf};
use crate::choice::choice;
use crate::units::Metres;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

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

/// What a trip costs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct CostOptions {
    pub matrix: Option<PathBuf>,
    pub cost: Cost,
    pub speed: Option<f64>,
    pub time_model: Option<TimeModel>,
    pub access: Access,
    pub access_speed: Option<f64>,
    pub oneway: Oneway,
    pub unreachable: Unreachable,
    pub estimate_factor: Option<f64>,
    pub estimate_extra: Option<Metres>,
    #[serde(flatten)]
    pub what_if: WhatIf,
}
