//! `firesite plan`

use super::flags::AnalysisFlags;
use super::values::{duration, number, one_of, whole};
use crate::error::Result;
use crate::pipeline::*;
use crate::progress::Journal;
use crate::units::Limit;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Question")]
pub struct Arguments {
    /// How many sites to open beside the existing stations: a number, a range such as 2-4, fewest, or auto
    #[arg(long, value_name = "N")]
    add: Option<Add>,
    /// How many existing stations may go, or all; the plan has existing - K + N stations
    #[arg(long, value_name = "K")]
    close: Option<Close>,
    /// The share of demand that must be within the first band [default for --add fewest: 100%]
    #[arg(long, value_name = "SHARE")]
    target: Option<Share>,
    /// Sites that every plan has
    #[arg(long, value_name = "ID,…", value_delimiter = ',')]
    force_in: Vec<String>,
    /// Sites that no plan has
    #[arg(long, value_name = "ID,…", value_delimiter = ',')]
    force_out: Vec<String>,
    /// A neighbour's stations, which respond but never close
    #[arg(long, value_name = "ID,…", value_delimiter = ',')]
    mutual_aid: Vec<String>,
    /// The stations' yes-or-no field that marks those
    #[arg(long, value_name = "FIELD")]
    mutual_aid_field: Option<String>,
    /// The most that the new sites may cost together
    #[arg(long, value_name = "AMOUNT", value_parser = number(0.0..=1e15))]
    budget: Option<f64>,
    /// The candidates' field that holds their cost [default: site_cost, cost or price]
    #[arg(long, value_name = "FIELD")]
    site_cost_field: Option<String>,
    /// What a new station costs, for --budget and --add auto
    #[arg(long, value_name = "AMOUNT", value_parser = number(1e-9..=1e15))]
    station_cost: Option<f64>,
    /// For --add auto, which opens sqrt(alpha * loss cost / station cost) sites: the yearly loss to fire
    #[arg(long, value_name = "AMOUNT", value_parser = number(0.0..=1e15))]
    loss_cost: Option<f64>,
    /// For --add auto: how much a loss weighs against a station's cost
    #[arg(long, value_name = "FACTOR", value_parser = number(0.0..=1e9))]
    alpha: Option<f64>,
    #[command(flatten)]
    analysis: AnalysisFlags,
    #[command(flatten)]
    constraints: ConstraintFlags,
    #[command(flatten)]
    method: MethodFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Constraints")]
struct ConstraintFlags {
    /// The least straight-line distance between two new sites
    #[arg(long, value_name = "LENGTH")]
    spacing: Option<Limit>,
    /// Keep new sites that far from the existing stations that stay, too
    #[arg(long, requires = "spacing")]
    spacing_existing: bool,
    /// Costs between the sites as CSV, to measure a bare --spacing by
    #[arg(long, value_name = "FILE")]
    station_matrix: Option<PathBuf>,
    /// A share of a zone that must be within a limit, such as North=80%@6min; with no zone, of each. Repeat it for more
    #[arg(long, value_name = "[ZONE=]SHARE[@LIMIT]")]
    floor: Vec<FloorRule>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct MethodFlags {
    /// How to search
    #[arg(long, default_value = "auto", value_name = "NAME", value_parser = one_of::<AlgorithmName>())]
    algorithm: AlgorithmName,
    /// The most time to search for
    #[arg(long, default_value = "60", value_name = "SECONDS", value_parser = duration)]
    time_limit: f64,
    /// The same input and seed give the same plan
    #[arg(long, default_value = "0", value_name = "N")]
    seed: u64,
    /// For tabu: the generations before a closed site may reopen [default: 15, or 25 with capacities]
    #[arg(long, value_name = "N", value_parser = whole(0..=1_000_000))]
    tenure: Option<usize>,
    /// For tabu: how many steps it takes [default: 50, or 70 with capacities]
    #[arg(long, value_name = "N", value_parser = whole(1..=1_000_000_000))]
    generations: Option<usize>,
    /// For tabu and anneal: the moves tried in each generation, or at each temperature [default: 90]
    #[arg(long, value_name = "N", value_parser = whole(1..=100_000))]
    neighbours: Option<usize>,
    /// For anneal: the first temperature [default: 200, or 300 with capacities]
    #[arg(long, value_name = "T", value_parser = number(1e-9..=1e9))]
    start_temperature: Option<f64>,
    /// For anneal: the last temperature [default: 0.001]
    #[arg(long, value_name = "T", value_parser = number(1e-9..=1e9))]
    end_temperature: Option<f64>,
    /// For anneal: what each temperature is multiplied by [default: 0.9, or 0.95 with capacities]
    #[arg(long, value_name = "FACTOR", value_parser = number(0.01..=0.99999))]
    cooling: Option<f64>,
}

impl Arguments {
    pub fn run(self, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
        let ConstraintFlags { spacing, spacing_existing, station_matrix, floor } = self.constraints;
        let MethodFlags {
            algorithm,
            time_limit,
            seed,
            tenure,
            generations,
            neighbours,
            start_temperature,
            end_temperature,
            cooling,
        } = self.method;
        let options = PlanOptions {
            question: Question {
                add: self.add,
                close: self.close,
                target: self.target,
                force_in: self.force_in,
                force_out: self.force_out,
                mutual_aid: self.mutual_aid,
                mutual_aid_field: self.mutual_aid_field,
                budget: self.budget,
                site_cost_field: self.site_cost_field,
                station_cost: self.station_cost,
                loss_cost: self.loss_cost,
                alpha: self.alpha,
            },
            constraints: Constraints { spacing, spacing_existing, station_matrix, floor },
            method: Method {
                algorithm,
                time_limit,
                seed,
                tenure,
                generations,
                neighbours,
                start_temperature,
                end_temperature,
                cooling,
            },
            analysis: self.analysis.into(),
        };
        plan(&options, store, journal)
    }
}
