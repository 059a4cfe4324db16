//! A figure over repeated runs.

use serde::{Deserialize, Serialize};
use statrs::statistics::Statistics;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    pub mean: f64,
    /// The sample's standard deviation; 0 for one run.
    pub deviation: f64,
    pub min: f64,
    pub max: f64,
}

impl Spread {
    /// None if there are no figures.
    pub fn of(figures: impl IntoIterator<Item = f64>) -> Option<Spread> {
        let figures: Vec<f64> = figures.into_iter().collect();
        let (min, max) = (figures.iter().copied().reduce(f64::min)?, figures.iter().copied().reduce(f64::max)?);
        Some(Spread {
            mean: figures.iter().mean(),
            deviation: if min < max { figures.iter().std_dev() } else { 0.0 },
            min,
            max,
        })
    }
}
