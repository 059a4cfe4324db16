//! `firesite ingest`

use super::input_flags::InputFlags;
use crate::error::Result;
use crate::pipeline::{self, Outcome, StoreOptions};
use crate::progress::Journal;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: InputFlags,
}

impl Arguments {
    pub fn run(self, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
        pipeline::ingest(&self.inputs.into(), store, journal)
    }
}
