//! Judges a layout by a response standard.

use super::scene::{Layout, Scene};
use crate::error::Result;
use crate::layer::Layer;
use crate::output::standard::Compliance;
use crate::progress::Journal;
use serde::{Deserialize, Serialize};
use std::path::Path;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct StandardOptions {}

impl StandardOptions {
    /// The files that it reads.
    pub(super) fn files(&self) -> Vec<&Path> {
        Vec::new()
    }

    /// Refuses, before any search, a standard that the study has too little data for.
    pub(super) fn check(&self, _: &Scene, _: &Journal) -> Result<()> {
        Ok(())
    }

    /// None where no standard is named.
    pub(super) fn judge(
        &self,
        _: &Scene,
        _: &Layout,
        _with_layers: bool,
        _: &Journal,
    ) -> Result<Option<(Compliance, Vec<Layer>)>> {
        Ok(None)
    }
}
