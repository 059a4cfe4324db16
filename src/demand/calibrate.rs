//! Fits observed times to the road model, and tests the fit on incidents that it has not seen.

use super::log::Clock;
use crate::units::{METRES_PER_MILE, Unit};
use serde::{Deserialize, Serialize};
use std::fmt;

/// What observed times are regressed on.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Basis {
    /// Kilometres of road.
    #[default]
    Distance,
    /// Seconds at the roads' own speeds.
    Time,
}

/// A response's seconds, as a line in its basis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Formula {
    pub intercept: f64,
    pub slope: f64,
    pub basis: Basis,
    pub clock: Clock,
}

impl Formula {
    /// ISO's travel time: 0.65 min and 1.7 min a mile.
    pub const ISO: Formula =
        Formula { intercept: 39.0, slope: 102_000.0 / METRES_PER_MILE, basis: Basis::Distance, clock: Clock::Travel };

    pub fn at(&self, basis: f64) -> f64 {
        self.intercept + self.slope * basis
    }

    /// Whether it can price a route: a farther place must take longer.
    pub fn is_usable(&self) -> bool {
        (0.0..=86_400.0).contains(&self.intercept) && (0.01..=36_000.0).contains(&self.slope)
    }

    /// "4 min 54 s plus 50 s a kilometre of road"
    pub fn describe(&self) -> String {
        let fixed = Unit::Seconds.show(self.intercept);
        match self.basis {
            Basis::Distance => format!("{fixed} plus {:.1} s a kilometre of road", self.slope),
            Basis::Time => format!("{fixed} plus {:.2} times the time at the roads' speeds", self.slope),
        }
    }
}

/// As `--time-model` takes it.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = if self.basis == Basis::Distance { "s/km" } else { "x" };
        write!(f, "{}s+{}{unit}@{}", self.intercept, self.slope, self.clock)
    }
}
