//! `firesite incidents`

use crate::error::{Error, Result};
use crate::pipeline::{Outcome, StoreOptions};
use crate::progress::Journal;

#[derive(clap::Args)]
pub struct Arguments {}

impl Arguments {
    pub fn run(self, _: &StoreOptions, _: &Journal) -> Result<Outcome> {
        Err(Error::internal("unfinished"))
    }
}
