//! The algorithm and its parameters.

use super::options::{AlgorithmName, set_flags};
use crate::error::{Error, Result};
use crate::siting::{Algorithm, Anneal, Settings, Tabu};
use serde::Serialize;
use std::time::Duration;

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Method {
    pub algorithm: AlgorithmName,
    pub time_limit: f64,
    pub seed: u64,
    pub tenure: Option<usize>,
    pub generations: Option<usize>,
    pub neighbours: Option<usize>,
    pub start_temperature: Option<f64>,
    pub end_temperature: Option<f64>,
    pub cooling: Option<f64>,
}

impl Method {
    /// Refuses a parameter that the algorithm would ignore.
    pub(super) fn check_flags(&self) -> Result<()> {
        let own: &[&str] = match self.algorithm {
            AlgorithmName::Tabu => &["tenure", "generations", "neighbours"],
            AlgorithmName::Anneal => &["start-temperature", "end-temperature", "cooling", "neighbours"],
            AlgorithmName::Auto | AlgorithmName::Exact => &[],
        };
        match set_flags(self)
            .keys()
            .find(|flag| !["algorithm", "time-limit", "seed"].iter().chain(own).any(|known| known == flag))
        {
            Some(flag) => Err(Error::argument(
                format!("--{flag} does not apply to --algorithm {}", self.algorithm),
                "Leave it out, or choose its algorithm.",
            )),
            None => Ok(()),
        }
    }

    pub(super) fn settings(&self, has_capacity: bool) -> Settings {
        let (tabu, anneal) = (Tabu::tuned(has_capacity), Anneal::tuned(has_capacity));
        let algorithm = match self.algorithm {
            AlgorithmName::Auto => Algorithm::Auto,
            AlgorithmName::Exact => Algorithm::Exact,
            AlgorithmName::Tabu => Algorithm::Tabu(Tabu {
                tenure: self.tenure.unwrap_or(tabu.tenure),
                generations: self.generations.unwrap_or(tabu.generations),
                neighbours: self.neighbours.unwrap_or(tabu.neighbours),
            }),
            AlgorithmName::Anneal => Algorithm::Anneal(Anneal {
                start_temperature: self.start_temperature.unwrap_or(anneal.start_temperature),
                end_temperature: self.end_temperature.unwrap_or(anneal.end_temperature),
                cooling: self.cooling.unwrap_or(anneal.cooling),
                neighbours: self.neighbours.unwrap_or(anneal.neighbours),
            }),
        };
        Settings { algorithm, seed: self.seed, time_limit: Duration::from_secs_f64(self.time_limit) }
    }
}
