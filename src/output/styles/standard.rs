//! The styles of a standard's layers.

use super::Style;
use crate::layer::Schema;
use crate::output::summary::Summary;

pub(super) fn styles(_: &Summary) -> Vec<(&'static Schema, Style)> {
    Vec::new()
}
