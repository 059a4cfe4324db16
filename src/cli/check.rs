//! `firesite check`

use super::input_flags::InputFlags;
use super::values::length;
use crate::error::Result;
use crate::pipeline::{self, CheckOptions, Outcome, StoreOptions};
use crate::progress::Journal;
use crate::units::Metres;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Check")]
pub struct Arguments {
    /// Write what was found here, as layers
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// List dead ends this near to another road [default: 10m]
    #[arg(long, value_name = "LENGTH", value_parser = length(0.0..=500.0))]
    gap: Option<Metres>,
    /// List places farther than this from their road [default: 250m]
    #[arg(long, value_name = "LENGTH")]
    far_snap: Option<Metres>,
    #[command(flatten)]
    inputs: InputFlags,
}

impl Arguments {
    pub fn run(self, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
        let Arguments { output, gap, far_snap, inputs } = self;
        pipeline::check(&CheckOptions { inputs: inputs.into(), gap, far_snap, output }, store, journal)
    }
}
