//! A city's own centre lines.

use super::fields::{first_of, require};
use super::numbers::{is_blank, read_number};
use super::source::Source;
use super::vector::{Vector, parts, warn_skipped};
use crate::error::{Caution, Code, Error, Result};
use crate::model::{Level, Road};
use crate::progress::Journal;
use crate::text::{count, some_of};
use crate::units::{DEFAULT_SPEED, METRES_PER_MILE};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

const ID_FIELDS: &[&str] = &["id", "osm_id"];
const NAME_FIELDS: &[&str] = &["name", "street", "street_name", "fullname", "full_name", "label"];
const CLASS_FIELDS: &[&str] = &["highway", "fclass", "class"];
const NO_STOPPING: &[&str] = &["motorway", "motorway_link", "freeway", "interstate", "tunnel"];
const ALONG: &[&str] = &["1", "+1", "ft", "yes", "y", "true", "forward"];
const AGAINST: &[&str] = &["-1", "tf", "reverse", "backward"];
const BOTH: &[&str] = &["0", "b", "both", "no", "false"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, strum::EnumString, strum::VariantNames)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum SpeedUnit {
    #[default]
    Kmh,
    Mph,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, strum::EnumString, strum::VariantNames)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum TimeUnit {
    #[default]
    S,
    Min,
    H,
}

/// How to read a layer of centre lines.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct RoadFields {
    pub oneway_field: Option<String>,
    /// The codes for along, against and both ways.
    pub oneway_codes: Vec<String>,
    pub speed_field: Option<String>,
    pub speed_unit: Option<SpeedUnit>,
    pub default_speed: Option<f64>,
    /// One field for both directions, or one along the line and one against it.
    pub travel_time_field: Vec<String>,
    pub travel_time_unit: Option<TimeUnit>,
    /// One field for the whole line, or one for each end.
    pub level_field: Vec<String>,
    pub class_field: Option<String>,
    pub no_stopping: Vec<String>,
}

/// A speed in km/h from text such as `50`, `30 mph` or `50 km/h`; None where it is no speed above zero.
pub(super) fn read_speed(text: &str, unit: SpeedUnit, mark: Option<char>) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let (number, suffix) = text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(text.len()));
    let factor = match (suffix, unit) {
        ("mph", _) | ("", SpeedUnit::Mph) => METRES_PER_MILE / 1000.0,
        ("" | "km/h" | "kmh" | "kph" | "kmph", _) => 1.0,
        _ => return None,
    };
    Some(read_number(number, mark).ok()?? * factor).filter(|speed| (0.1..=400.0).contains(speed))
}

/// Whether a code allows travel along and against the line. `shown` holds every code of the field, since some mean
/// different things in different schemes.
fn directions(code: &str, own: &[String], shown: &BTreeSet<String>) -> Option<[bool; 2]> {
    const WAYS: [[bool; 2]; 3] = [[true, false], [false, true], [true, true]];
    if let Some(index) = own.iter().position(|own| own.trim().to_lowercase() == code) {
        return WAYS.get(index).copied();
    }
    let code = code.strip_suffix(".0").unwrap_or(code);
    match code {
        _ if is_blank(code) => Some(WAYS[2]),
        _ if !own.is_empty() => None,
        // Beside B, F and T mean "from" and "to". Without it they mean false and true.
        "f" => Some(if shown.contains("b") { WAYS[0] } else { WAYS[2] }),
        "t" => Some(if shown.contains("b") { WAYS[1] } else { WAYS[0] }),
        // Beside FT and TF, N means "neither way".
        "n" => Some([!shown.contains("ft") && !shown.contains("tf"); 2]),
        _ => [ALONG, AGAINST, BOTH].iter().position(|codes| codes.contains(&code)).map(|index| WAYS[index]),
    }
}

pub fn read_roads(
    source: &Source,
    options: &RoadFields,
    input_crs: Option<&str>,
    journal: &Journal,
) -> Result<Vec<Road>> {
    if !matches!(options.oneway_codes.len(), 0 | 3) || options.level_field.len() > 2 {
        let remedy = "Write --oneway-codes ALONG,AGAINST,BOTH, and --level-field LEVEL or FROM,TO.";
        return Err(Error::argument("--oneway-codes takes three codes, and --level-field one or two fields", remedy));
    }
    let named = [&options.oneway_field, &options.speed_field, &options.class_field].into_iter().flatten();
    let named = named.chain(&options.level_field).map(String::as_str);
    let wanted: Vec<String> =
        named.chain([ID_FIELDS, NAME_FIELDS, CLASS_FIELDS].concat()).map(|name| name.trim().to_lowercase()).collect();
    let mut vector = Vector::read("--roads", source, |field| wanted.contains(&field.trim().to_lowercase()), journal)?;
    let records = std::mem::take(&mut vector.records);
    let (label, fields) = (&vector.label, &vector.fields);
    let field = |flag, name: &Option<String>| name.as_ref().map(|name| require(label, fields, flag, name)).transpose();
    let oneway = field("--oneway-field", &options.oneway_field)?;
    let speed = field("--speed-field", &options.speed_field)?;
    let class = field("--class-field", &options.class_field)?.or_else(|| first_of(fields, CLASS_FIELDS));
    let levels = options.level_field.iter().map(|name| require(label, fields, "--level-field", name));
    let levels = levels.collect::<Result<Vec<_>>>()?;
    let (id, name) = (first_of(fields, ID_FIELDS), first_of(fields, NAME_FIELDS));
    let reprojection = vector.reprojection(input_crs)?;

    let codes: BTreeSet<String> = oneway
        .iter()
        .flat_map(|&field| records.iter().map(move |row| row.values[field].trim().to_lowercase()))
        .collect();
    let unknown: Vec<_> =
        codes.iter().filter(|code| directions(code, &options.oneway_codes, &codes).is_none()).collect();
    if !unknown.is_empty() {
        let cause = format!("{label}: the --oneway-field has unknown codes: {}", some_of(unknown));
        return Err(Error::new(Code::BadValue, cause, "Say what they mean with --oneway-codes ALONG,AGAINST,BOTH."));
    }

    let default_speed = options.default_speed.unwrap_or(DEFAULT_SPEED);
    let (mut roads, mut no_line, mut closed, mut defaulted) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for record in records {
        let cell = |field: Option<usize>| field.map_or("", |field| record.values[field].trim());
        let id = if cell(id).is_empty() { record.fid.to_string() } else { cell(id).to_owned() };
        let ways = directions(&cell(oneway).to_lowercase(), &options.oneway_codes, &codes).unwrap_or([true; 2]);
        let kmh = read_speed(cell(speed), options.speed_unit.unwrap_or_default(), vector.decimal_mark);
        defaulted += usize::from(speed.is_some() && kmh.is_none());
        let level = |field: usize| {
            read_level(cell(Some(field))).ok_or_else(|| {
                let cause = format!("{label}, feature '{id}': the level '{}' is no whole number", cell(Some(field)));
                Error::new(Code::BadValue, cause, "Write levels as whole numbers, with 0 for the ground.")
            })
        };
        let is = |classes: &[&str]| classes.iter().any(|other| other.eq_ignore_ascii_case(cell(class)));
        let own: Vec<&str> = options.no_stopping.iter().map(String::as_str).collect();
        let level = match levels[..] {
            [whole] => Level::Whole(level(whole)?),
            [from, to] => Level::Ends([level(from)?, level(to)?]),
            _ => Level::default(),
        };
        let tunnel = is(&["tunnel"]);
        let road = Road {
            name: cell(name).to_owned(),
            class: cell(class).to_owned(),
            speed: ways.map(|open| open.then_some(kmh.unwrap_or(default_speed))),
            level,
            no_stopping: is(if own.is_empty() { NO_STOPPING } else { &own }),
            tunnel,
            id: id.clone(),
            ..Road::default()
        };
        if ways == [false; 2] {
            closed.push(id);
            continue;
        }
        let before = roads.len();
        for part in record.geometry.into_iter().flat_map(parts) {
            if let geo::Geometry::LineString(line) = part
                && line.0.windows(2).any(|pair| pair[0] != pair[1])
            {
                roads.push(Road { points: reprojection.line(&line.0, &id)?, ..road.clone() });
            }
        }
        if roads.len() == before {
            no_line.push(id);
        }
    }
    if roads.is_empty() {
        let remedy = "Give a layer of centre lines, or an OSM extract.";
        return Err(Error::new(Code::EmptyInput, format!("{label} has no lines that can be driven"), remedy));
    }
    warn_skipped(journal, label, &no_line, "with no line");
    warn_skipped(journal, label, &closed, "closed in both directions");
    if defaulted > 0 {
        let roads = count(defaulted, "road");
        let message = format!("{label}: {roads} with no usable speed got {default_speed} km/h (--default-speed).");
        journal.warn(Caution::DefaultSpeed, message);
    }
    Ok(roads)
}

/// A level, or a bridge flag that stands for one.
fn read_level(cell: &str) -> Option<i32> {
    match cell.to_lowercase().as_str() {
        "yes" | "y" | "t" | "true" => Some(1),
        "no" | "n" | "f" | "false" => Some(0),
        cell => Some(read_number(cell, None).ok()?.unwrap_or(0.0))
            .filter(|level| level.fract() == 0.0)
            .map(|level| level as i32),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_one_way_code_is_read_in_the_scheme_of_its_field() {
        let read = |code, field: &[&str]| directions(code, &[], &field.iter().map(|code| code.to_string()).collect());
        assert_eq!(read("f", &["t", "f"]), Some([true, true]));
        assert_eq!(read("f", &["t", "f", "b"]), Some([true, false]));
        assert_eq!(read("n", &["y", "n"]), Some([true, true]));
        assert_eq!(read("n", &["ft", "n"]), Some([false, false]));
        assert_eq!(read("-1", &["-1"]), Some([false, true]));
        assert_eq!(read("2", &["2"]), None);
    }

    #[test]
    fn a_speed_keeps_its_own_unit() {
        assert_eq!(read_speed("50 km/h", SpeedUnit::Mph, None), Some(50.0));
        assert_eq!(read_speed("25", SpeedUnit::Mph, None), read_speed("25mph", SpeedUnit::Kmh, None));
        assert!(["0", "", "-5", "fast"].iter().all(|text| read_speed(text, SpeedUnit::Kmh, None).is_none()));
    }
}
