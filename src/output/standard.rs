//! How a layout meets a response standard.

use super::summary::Summary;
use crate::layer::Schema;
use serde::{Deserialize, Serialize};

pub const LAYERS: &[&Schema] = &[];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Compliance {}

pub fn describe(_: &Summary, _: &Compliance) -> String {
    String::new()
}
