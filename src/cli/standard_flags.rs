//! The flags of zones and of response standards.

use crate::pipeline::standard::StandardOptions;
use crate::pipeline::*;
use clap::Args;

#[derive(Args)]
#[command(next_help_heading = "Zones")]
pub struct ZoneFlags {
    /// The field that names the zone: of --zones, or else of the demand
    #[arg(long, value_name = "FIELD")]
    zone_field: Option<String>,
    /// The zones, as polygons
    #[arg(long, value_name = "SRC")]
    zones: Option<Source>,
}

impl From<ZoneFlags> for ZoneOptions {
    fn from(ZoneFlags { zone_field, zones }: ZoneFlags) -> ZoneOptions {
        ZoneOptions { zone_field, zones }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Standard")]
pub struct StandardFlags {}

impl From<StandardFlags> for StandardOptions {
    fn from(_: StandardFlags) -> StandardOptions {
        StandardOptions {}
    }
}
