//! `firesite plan`

use super::flags::AnalysisFlags;
use super::values::duration;
use crate::error::Result;
use crate::pipeline::{self, Close, Outcome, PlanOptions, StoreOptions};
use crate::progress::Journal;

#[derive(clap::Args)]
#[command(next_help_heading = "Question")]
pub struct Arguments {
    /// How many sites to open beside the existing stations
    #[arg(long, value_name = "N")]
    add: Option<usize>,
    /// How many existing stations may go, or all; the plan has existing - K + N stations
    #[arg(long, value_name = "K")]
    close: Option<Close>,
    /// The most time to search for
    #[arg(long, default_value = "60", value_name = "SECONDS", value_parser = duration)]
    time_limit: f64,
    /// The same input and seed give the same plan
    #[arg(long, default_value = "0", value_name = "N")]
    seed: u64,
    #[command(flatten)]
    analysis: AnalysisFlags,
}

impl Arguments {
    pub fn run(self, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
        let Arguments { add, close, time_limit, seed, analysis } = self;
        pipeline::plan(&PlanOptions { add, close, analysis: analysis.into(), time_limit, seed }, store, journal)
    }
}
