//! What a layout of stations achieves, worked out by plain code that shares nothing with the solvers.

mod contour;
mod difference;
pub mod fleet;
mod mesh;
mod metrics;
mod polygons;
mod service;
mod spread;
pub mod standard;
mod verify;

pub use difference::{Group, Shift};
pub use mesh::{Extent, Mesh};
pub use metrics::Metrics;
pub use polygons::{band, districts};
pub use service::{Portion, Reason, Service};
pub use spread::Spread;
pub use verify::{broken_rule, share_covered, value};

/// A sum that is 0 when empty, where the standard one is -0.
pub fn total(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |sum, value| sum + value)
}
