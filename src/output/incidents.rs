//! The results of `incidents`.

use super::record::{Head, Record};
use crate::error::{Error, Result};
use crate::layer::{Layer, Schema};
use crate::network::Network;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IncidentSummary {
    #[serde(flatten)]
    pub head: Head,
}

impl IncidentSummary {
    pub fn formula(&self) -> Option<crate::demand::calibrate::Formula> {
        None
    }

    pub fn busy_fraction(&self) -> Option<f64> {
        None
    }
}

impl Record for IncidentSummary {
    fn head(&self) -> &Head {
        &self.head
    }
    fn head_mut(&mut self) -> &mut Head {
        &mut self.head
    }
    fn schemas(&self) -> Vec<&'static Schema> {
        Vec::new()
    }
    fn headline(&self) -> String {
        String::new()
    }
    fn verdict(&self) -> Option<String> {
        None
    }
    fn describe(&self) -> String {
        String::new()
    }
    fn styles(&self) -> Result<Layer> {
        Err(Error::internal("unfinished"))
    }
    fn report(&self, _: &[Layer], _: Option<&Network>) -> Result<String> {
        Err(Error::internal("unfinished"))
    }
}
