//! What each column of a log holds, as the flags say or as its name suggests.

use super::LogFields;
use crate::error::{Error, Result};
use crate::input::fields::{position, require};
use crate::input::vector::columns::degree_columns;
use strum::{EnumCount, IntoEnumIterator};

#[derive(Clone, Copy, Debug, PartialEq, strum::EnumIter, strum::EnumCount)]
pub enum Role {
    Id,
    Call,
    CallDate,
    Dispatch,
    EnRoute,
    Arrival,
    Clear,
    Response,
    Busy,
    Goal,
    Location,
    /// Longitude and latitude, by their names.
    Lon,
    Lat,
    X,
    Y,
    Unit,
    Station,
    Zone,
}

/// Words that a name may end in without changing what it holds.
const TIME_ENDINGS: [&str; 12] =
    ["", "dttm", "datetime", "time", "timestamp", "dt", "ts", "at", "date", "timeutc", "utc", "epoch"];
const DURATION_ENDINGS: [&str; 11] =
    ["", "s", "sec", "secs", "seconds", "secondsqy", "min", "mins", "minutes", "h", "hours"];

impl Role {
    pub fn flag(self) -> &'static str {
        self.option(&LogFields::default()).0
    }

    fn option(self, fields: &LogFields) -> (&'static str, Option<&str>) {
        let (flag, field) = match self {
            Role::Id => ("incident-id-field", &fields.incident_id_field),
            Role::Call => ("call-time-field", &fields.call_time_field),
            Role::CallDate => ("call-date-field", &fields.call_date_field),
            Role::Dispatch => ("dispatch-time-field", &fields.dispatch_time_field),
            Role::EnRoute => ("en-route-time-field", &fields.en_route_time_field),
            Role::Arrival => ("arrival-time-field", &fields.arrival_time_field),
            Role::Clear => ("clear-time-field", &fields.clear_time_field),
            Role::Response => ("response-time-field", &fields.response_time_field),
            Role::Busy => ("busy-time-field", &fields.busy_time_field),
            Role::Goal => ("goal-field", &fields.goal_field),
            Role::Location => ("location-field", &fields.location_field),
            Role::Lon => ("x-field", &None),
            Role::Lat => ("y-field", &None),
            Role::X => ("x-field", &fields.x_field),
            Role::Y => ("y-field", &fields.y_field),
            Role::Unit => ("incident-unit-field", &fields.incident_unit_field),
            Role::Station => ("incident-station-field", &fields.incident_station_field),
            Role::Zone => ("incident-zone-field", &fields.incident_zone_field),
        };
        (flag, field.as_deref())
    }

    /// Its usual names, the likeliest first, and what they may end in.
    fn usual(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Role::Id => (
                "incidentnumber incidentid incidentno incidentnum incidentnr incnumber incnum incno masterincidentnumber \
                 starfireincidentid cadincidentid cadnumber eventnumber eventid callnumber callid incident id",
                &[""],
            ),
            Role::Call => (
                "received callreceived timereceived timeofcall call called psap alarm timeofalarm incident reported \
                 created create datetime timestamp time",
                &TIME_ENDINGS,
            ),
            Role::CallDate => ("calldate dateofcall incidentdate alarmdate date", &[""]),
            Role::Dispatch => {
                ("dispatch dispatched timedispatched firstassignment assigned notified mobilised", &TIME_ENDINGS)
            }
            // San Francisco and New York have names of their own for it.
            Role::EnRoute => ("enroute timeenroute responding departed responsedttm firstactivation", &TIME_ENDINGS),
            Role::Arrival => (
                "onscene firstonscene arrival arrived arrive firstarrival firstarrived timearrived timeofarrival \
                 timeonscene atscene",
                &TIME_ENDINGS,
            ),
            Role::Clear => (
                "available clear cleared timecleared lastunitcleared inservice incidentclose closed close end",
                &TIME_ENDINGS,
            ),
            Role::Response => (
                "responsetime response incidentresponse attendancetime firstpumparrivingattendancetime",
                &DURATION_ENDINGS,
            ),
            Role::Busy => ("busytime actiontime timeontask servicetime committedtime", &DURATION_ENDINGS),
            Role::Goal => ("goal servicegoal responsegoal responsetimegoal target targettime", &DURATION_ENDINGS),
            Role::Location => (
                "wkt geometry geom thegeom coordinates coords latlon latlong latlng lonlat point caselocation location \
                 incidentlocation position",
                &[""],
            ),
            Role::Lon => ("longitude lon long lng", &[""]),
            Role::Lat => ("latitude lat", &[""]),
            Role::X => ("x easting eastingm pointx xcoord xcoordinate utmx", &[""]),
            Role::Y => ("y northing northingm pointy ycoord ycoordinate utmy", &[""]),
            Role::Unit => {
                ("unittype vehicletype apparatustype unit unitid vehicle vehicleid apparatus callsign", &[""])
            }
            Role::Station => (
                "station stationid stationname stationnumber firestation respondingstation deployedfromstation \
                 firstdue stationarea incidentstationground",
                &[""],
            ),
            Role::Zone => ("zone district barangay ward borough neighborhood neighbourhood", &[""]),
        }
    }

    fn suggested(self, header: &[String]) -> Option<usize> {
        let (stems, endings) = self.usual();
        let names: Vec<String> = header.iter().map(|name| bare(name)).collect();
        // "Call Date" is only half of a call's time, and "call" or "incident" alone is its number.
        let is_half = |name: &String| {
            self == Role::Call && (["call", "incident"].contains(&name.as_str()) || name.ends_with("date"))
        };
        let wanted = stems.split(' ').flat_map(|stem| endings.iter().map(move |ending| format!("{stem}{ending}")));
        let (halves, whole): (Vec<String>, Vec<String>) = wanted.partition(is_half);
        let halves = halves.into_iter().filter(|name| name.ends_with("date"));
        let wanted: Vec<String> = whole.into_iter().chain(halves).collect();
        // A Shapefile cuts names to ten letters. What is left of "incident_type" is no time.
        let is_cut =
            |index: &usize| header[*index].len() == 10 && names[*index].len() > 7 && names[*index] != "incidentt";
        let cut = |wanted: &String| (0..names.len()).filter(is_cut).find(|&index| wanted.starts_with(&names[index]));
        let exact = wanted.iter().find_map(|wanted| names.iter().position(|name| name == wanted));
        exact.or_else(|| wanted.iter().find_map(cut))
    }
}

/// A name in lower case, without its spaces and marks.
pub fn bare(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

/// Whether a column of this name could be read.
pub fn may_be_wanted(name: &str, fields: &LogFields, zone_hint: Option<&str>) -> bool {
    let header = [name.to_owned()];
    let mut named = Role::iter().filter_map(|role| role.option(fields).1).chain(zone_hint);
    named.any(|field| position(&header, field).is_some()) || Role::iter().any(|role| role.suggested(&header).is_some())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column {
    pub index: usize,
    /// A flag named it.
    pub is_named: bool,
}

pub type Columns = [Option<Column>; Role::COUNT];

/// A flag with an empty value says that the log has no such column.
pub fn choose(label: &str, header: &[String], fields: &LogFields, zone_hint: Option<&str>) -> Result<Columns> {
    let mut columns: Columns = [None; Role::COUNT];
    for role in Role::iter() {
        if let (flag, Some(field)) = role.option(fields)
            && !field.is_empty()
        {
            let index = require(label, header, &format!("--{flag}"), field)?;
            columns[role as usize] = Some(Column { index, is_named: true });
        }
    }
    let named = columns;
    let is_named = |role: Role| named[role as usize].is_some();
    if is_named(Role::X) != is_named(Role::Y) || (is_named(Role::X) && is_named(Role::Location)) {
        return Err(Error::argument(
            "the log's places are named by halves, or twice",
            "Give --x-field and --y-field, or else --location-field.",
        ));
    } else if is_named(Role::Arrival) && is_named(Role::Response) {
        return Err(Error::argument("--arrival-time-field and --response-time-field are both given", "Choose one."));
    }
    for role in Role::iter().filter(|role| role.option(fields).1.is_none()) {
        let is_settled = match role {
            Role::Location | Role::Lon | Role::Lat | Role::X | Role::Y => is_named(Role::X) || is_named(Role::Location),
            Role::Arrival => is_named(Role::Response),
            Role::Clear => is_named(Role::Busy),
            Role::Busy => columns[Role::Clear as usize].is_some(),
            _ => false,
        };
        let hinted = zone_hint.filter(|_| role == Role::Zone).and_then(|field| position(header, field));
        let is_free = |index: &usize| columns.iter().flatten().all(|column| column.index != *index);
        let index = hinted.or_else(|| role.suggested(header).filter(is_free)).filter(|_| !is_settled);
        columns[role as usize] = index.map(|index| Column { index, is_named: hinted.is_some() });
    }
    if columns[Role::Lon as usize].is_none()
        && !(is_named(Role::X) || is_named(Role::Location))
        && let Some(pair) = degree_columns(header)
    {
        [columns[Role::Lon as usize], columns[Role::Lat as usize]] =
            pair.map(|index| Some(Column { index, is_named: false }));
    }
    // Beside a column of calls both stay, until its cells show which of the two is needed.
    if columns[Role::Call as usize].is_none() {
        columns[Role::Call as usize] = columns[Role::CallDate as usize].take();
        if columns[Role::Response as usize].is_some() {
            columns[Role::Arrival as usize] = None;
        }
    }
    Ok(columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn known(header: &str, roles: &[Role]) -> Vec<String> {
        let header: Vec<String> = header.split(',').map(String::from).collect();
        let columns = choose("", &header, &LogFields::default(), None).unwrap();
        roles.iter().map(|&role| columns[role as usize].map_or(String::new(), |it| header[it.index].clone())).collect()
    }

    #[test]
    fn a_time_of_responding_is_not_taken_for_a_response_time() {
        let header = "Call Number,Incident Number,Call Date,Received DtTm,Response DtTm,On Scene DtTm";
        assert_eq!(
            known(header, &[Role::Id, Role::Call, Role::EnRoute, Role::Arrival, Role::Response]),
            ["Incident Number", "Received DtTm", "Response DtTm", "On Scene DtTm", ""]
        );
    }

    #[test]
    fn a_name_that_a_shapefile_has_cut_is_still_known() {
        let roles = [Role::Id, Role::Call, Role::Arrival, Role::Station];
        assert_eq!(known("incident_t,incident_i,arrival_ti", &roles), ["incident_i", "", "arrival_ti", ""]);
    }

    #[test]
    fn a_date_serves_as_the_call_time_only_where_there_is_no_other() {
        let roles = [Role::Call, Role::CallDate, Role::Response];
        assert_eq!(known("call_date,time,Response time (min)", &roles), ["time", "call_date", "Response time (min)"]);
        assert_eq!(known("call,date", &roles), ["date", "", ""]);
    }
}
