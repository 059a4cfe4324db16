//! `firesite ingest`

use super::input_flags::InputFlags;
use crate::error::Result;
use crate::pipeline::{self, Outcome, StoreOptions};
use crate::progress::Journal;

#[derive(clap::Args)]
pub struct Arguments {
    /// Write the roads that differ from the store's here, as a layer
    // Not `--output` by name, since a config file's `output` is for a plan.
    #[arg(long, alias = "output", short = 'o', value_name = "FILE")]
    changes: Option<std::path::PathBuf>,
    #[command(flatten)]
    inputs: InputFlags,
}

impl Arguments {
    pub fn run(self, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
        pipeline::ingest(&self.inputs.into(), self.changes, store, journal)
    }
}
