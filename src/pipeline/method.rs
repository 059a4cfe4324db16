//! The algorithm and its parameters.

use super::options::{AlgorithmName, set_flags};
use super::syntax::Objectives;
use crate::error::{Error, Result};
use crate::siting::{Algorithm, Anneal, Nsga2, Population, Settings, Swarm, Tabu};
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Method {
    pub algorithm: AlgorithmName,
    pub time_limit: f64,
    pub seed: u64,
    pub evaluations: Option<usize>,
    pub tenure: Option<usize>,
    pub generations: Option<usize>,
    pub neighbours: Option<usize>,
    pub start_temperature: Option<f64>,
    pub end_temperature: Option<f64>,
    pub cooling: Option<f64>,
    pub population: Option<usize>,
    pub mutation: Option<f64>,
    pub inertia: Option<f64>,
    pub c1: Option<f64>,
    pub c2: Option<f64>,
    pub eta: Option<f64>,
}

impl Method {
    /// `auto`, with the same time and seed.
    pub(super) fn reference(&self) -> Method {
        Method { time_limit: self.time_limit, seed: self.seed, ..Method::default() }
    }

    /// Whether the algorithm reads this flag.
    pub(super) fn takes(&self, flag: &str) -> bool {
        let own: &[&str] = match self.algorithm {
            AlgorithmName::Tabu => &["evaluations", "tenure", "generations", "neighbours"],
            AlgorithmName::Anneal => &["evaluations", "start-temperature", "end-temperature", "cooling", "neighbours"],
            AlgorithmName::Morso => {
                &["evaluations", "population", "generations", "mutation", "inertia", "c1", "c2", "eta"]
            }
            AlgorithmName::Mopso => &["evaluations", "population", "generations", "mutation", "inertia", "c1", "c2"],
            AlgorithmName::Nsga2 => &["evaluations", "population", "generations", "mutation"],
            AlgorithmName::Auto | AlgorithmName::Exact => &[],
        };
        ["algorithm", "time-limit", "seed"].contains(&flag) || own.contains(&flag)
    }

    /// Refuses a parameter that the algorithm would ignore, and an algorithm that cannot answer.
    pub(super) fn check_flags(&self, objectives: Objectives) -> Result<()> {
        if objectives.second.is_some() && matches!(self.algorithm, AlgorithmName::Tabu | AlgorithmName::Anneal) {
            return Err(Error::argument(
                format!("--algorithm {} takes one objective", self.algorithm),
                "For a front, use auto, exact, morso, mopso or nsga2.",
            ));
        }
        match set_flags(self).keys().find(|flag| !self.takes(flag)) {
            Some(flag) => Err(Error::argument(
                format!("--{flag} does not apply to --algorithm {}", self.algorithm),
                "Leave it out, or choose its algorithm.",
            )),
            None => Ok(()),
        }
    }

    pub(super) fn settings(&self, has_capacity: bool) -> Settings {
        let (tabu, anneal) = (Tabu::tuned(has_capacity), Anneal::tuned(has_capacity));
        // How many rounds of a size the budget pays for. The first of a population is no generation.
        let rounds = |size: usize| Some((self.evaluations? / size.max(1)).max(1));
        let generations =
            |size: usize, usual| self.generations.or(rounds(size).map(|rounds| rounds - 1)).unwrap_or(usual);
        let algorithm = match self.algorithm {
            AlgorithmName::Auto => Algorithm::Auto,
            AlgorithmName::Exact => Algorithm::Exact,
            AlgorithmName::Tabu => {
                let neighbours = self.neighbours.unwrap_or(tabu.neighbours);
                let generations = self.generations.or(rounds(neighbours)).unwrap_or(tabu.generations);
                Algorithm::Tabu(Tabu { tenure: self.tenure.unwrap_or(tabu.tenure), generations, neighbours })
            }
            AlgorithmName::Anneal => {
                let anneal = Anneal {
                    start_temperature: self.start_temperature.unwrap_or(anneal.start_temperature),
                    end_temperature: self.end_temperature.unwrap_or(anneal.end_temperature),
                    cooling: self.cooling.unwrap_or(anneal.cooling),
                    ..anneal
                };
                let neighbours = self.neighbours.or(rounds(anneal.temperatures().count())).unwrap_or(anneal.neighbours);
                Algorithm::Anneal(Anneal { neighbours, ..anneal })
            }
            AlgorithmName::Morso | AlgorithmName::Mopso => {
                let (usual, particles) = (Swarm::MORSO, self.population.unwrap_or(Swarm::MORSO.particles));
                Algorithm::Population(Population::Swarm(Swarm {
                    particles,
                    iterations: generations(particles, usual.iterations),
                    inertia: self.inertia.unwrap_or(usual.inertia),
                    cognitive: self.c1.unwrap_or(usual.cognitive),
                    social: self.c2.unwrap_or(usual.social),
                    reinforcement: self.eta.or(usual.reinforcement).filter(|_| self.algorithm == AlgorithmName::Morso),
                    mutation: self.mutation.unwrap_or(usual.mutation),
                }))
            }
            AlgorithmName::Nsga2 => {
                let (usual, population) = (Nsga2::TUNED, self.population.unwrap_or(Nsga2::TUNED.population));
                let (generations, mutation) =
                    (generations(population, usual.generations), self.mutation.unwrap_or(usual.mutation));
                Algorithm::Population(Population::Nsga2(Nsga2 { population, generations, mutation }))
            }
        };
        Settings { algorithm, seed: self.seed, time_limit: Duration::from_secs_f64(self.time_limit) }
    }
}
