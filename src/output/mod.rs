//! Results as layers, files, JSON and text.

pub mod faults;
mod files;
pub mod fleet;
mod gdal_writer;
pub mod incidents;
pub mod layers;
mod palette;
pub mod record;
pub mod report;
pub mod standard;
pub mod styles;
pub mod summary;
mod template;
pub mod text;

pub use files::{Draft, Guard};
pub use gdal_writer::{check_destination, draft_layers};
