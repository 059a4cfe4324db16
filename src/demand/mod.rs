//! Turning scattered people and junctions into a workable number of demand points and candidates.

mod boundary;
mod cells;
mod thin;

pub use boundary::Region;
pub use cells::{Cell, sum_into_cells};
pub use thin::{Spread, nearness, position_id, thin};
