//! Dispatch logs as they are exported: one row for each incident, or for each unit that was sent.

mod columns;
mod durations;
mod merge;
mod positions;
mod sheet;
mod stamp;
mod times;

pub use times::{TimeFormat, Zone};

use super::TimeUnit;
use super::source::Source;
use crate::error::{Code, Error, Result};
use crate::model::log::Log;
use crate::progress::Journal;
use crate::text::{choose_from, count};
use columns::Role;
use serde::{Deserialize, Serialize};
use sheet::{Rows, Sheet};

/// How a log is read. A column that is not named is looked for under its usual names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct LogFields {
    pub incident_id_field: Option<String>,
    pub call_time_field: Option<String>,
    pub call_date_field: Option<String>,
    pub dispatch_time_field: Option<String>,
    pub en_route_time_field: Option<String>,
    pub arrival_time_field: Option<String>,
    pub clear_time_field: Option<String>,
    pub response_time_field: Option<String>,
    pub busy_time_field: Option<String>,
    pub goal_field: Option<String>,
    pub location_field: Option<String>,
    pub x_field: Option<String>,
    pub y_field: Option<String>,
    pub incident_unit_field: Option<String>,
    pub incident_station_field: Option<String>,
    pub incident_zone_field: Option<String>,
    pub time_format: Option<TimeFormat>,
    pub time_zone: Option<Zone>,
    pub duration_unit: Option<TimeUnit>,
}

/// `zone_hint` names the zones' column, if the log has it and no other is named.
pub fn read_log(
    source: &Source,
    fields: &LogFields,
    zone_hint: Option<&str>,
    input_crs: Option<&str>,
    journal: &Journal,
) -> Result<Log> {
    let rows = Rows::read(source, fields, zone_hint, journal)?;
    let mut sheet = Sheet::new(source.label("--incidents"), &rows, fields, zone_hint)?;
    let mut assumed = Vec::new();
    let places = positions::locate(&mut sheet, &rows, input_crs, &mut assumed)?;
    let calendar = times::Calendar::settle(&mut sheet, fields, &mut assumed)?;
    let are_calls_timed = calendar.are_calls_timed(&sheet);
    durations::pass_over_spare_responses(&mut sheet, are_calls_timed);
    let scales = durations::Scales::settle(&sheet, fields.duration_unit, &mut assumed)?;
    if places.is_empty() && [Role::Call, Role::Response].iter().all(|&role| sheet.field(role).is_none()) {
        return Err(Error::new(
            Code::MissingField,
            format!("{} has no column that is known to hold a time or a place", sheet.label),
            format!("Name them with --call-time-field and --location-field. {}", choose_from("", sheet.header)),
        ));
    }
    let merge::Merged { incidents, reused, scattered } = merge::incidents(&sheet, &places, &calendar, &scales);

    let mut doubts = sheet.unreadable()?;
    if let Some(field) = sheet.field(Role::Id).filter(|_| scattered > 0) {
        let fault = format!("{} share their '{field}' with rows of another place or time", count(scattered, "row"));
        if 4 * scattered > sheet.len() && !sheet.is_named(Role::Id) {
            let remedy =
                "Name the incidents' ids with --incident-id-field, or give --incident-id-field='' if each row is one.";
            return Err(Error::new(Code::DuplicateId, format!("{}: {fault}", sheet.label), remedy));
        }
        doubts.push(format!("{fault}, and were joined to them all the same. Check the --incident-id-field."));
    }
    if reused > 0 {
        doubts.push(format!(
            "{} came again more than a day later, and each time counts as another incident.",
            count(reused, "incident id")
        ));
    }
    for (roles, is_missing, remedy) in [
        ("places", places.is_empty(), "--location-field, or --x-field and --y-field"),
        ("call times", sheet.field(Role::Call).is_none(), "--call-time-field"),
        (
            "arrivals",
            sheet.field(Role::Arrival).or(sheet.field(Role::Response)).is_none(),
            "--arrival-time-field or --response-time-field",
        ),
    ] {
        doubts.extend(is_missing.then(|| format!("No column of {roles} was found. If there is one, give {remedy}.")));
    }
    if sheet.field(Role::Id).is_none() {
        assumed.push("each row of the log is an incident, as no --incident-id-field was found.".into());
    }
    let guessed = sheet.guessed();
    if !guessed.is_empty() {
        assumed.insert(0, format!("the log's columns were known by their names: {}.", guessed.join(", ")));
    }
    Ok(Log { rows: sheet.len(), fields: sheet.fields(), label: sheet.label, assumed, doubts, incidents })
}
