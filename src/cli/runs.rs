//! `firesite runs`

use super::flags::OutputFlags;
use crate::error::{Error, Result};
use crate::pipeline::{Outcome, Outputs, StoreOptions, runs};
use crate::progress::Journal;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the runs (the default)
    List,
    /// Print a run's summary
    Show {
        /// The run [default: the latest]
        id: Option<i64>,
    },
    /// Write a run's files, without solving again
    Export {
        /// The run [default: the latest]
        id: Option<i64>,
        #[command(flatten)]
        outputs: OutputFlags,
    },
    /// Delete runs and their layers
    Delete {
        /// The runs
        #[arg(required = true, value_name = "ID")]
        ids: Vec<i64>,
    },
}

impl Arguments {
    pub fn run(self, store: &StoreOptions, journal: &Journal) -> Result<Outcome> {
        match self.action.unwrap_or(Action::List) {
            Action::List => runs::list(store),
            Action::Show { id } => runs::show(store, id),
            Action::Export { id, outputs } => match Outputs::from(outputs) {
                outputs if outputs.is_empty() => {
                    Err(Error::argument("there is nowhere to export to", "Give --output or --report."))
                }
                outputs => runs::export(store, id, &outputs, journal),
            },
            Action::Delete { ids } => runs::delete(store, &ids),
        }
    }
}
