//! A city's own centre lines.

use super::crs::Reprojection;
use super::fields::{first_of, require, same_name};
use super::numbers::{decimal_mark, read_number};
use super::oneway::Scheme;
use super::source::Source;
use super::travel_time::{TimeUnit, Timed, check_unit, read_time};
use super::vector::{Vector, parts, warn_skipped};
use crate::choice::choice;
use crate::error::{Caution, Code, Error, Result};
use crate::ground::{LonLat, length};
use crate::model::{Level, Road};
use crate::progress::Journal;
use crate::text::count;
use crate::units::{DEFAULT_SPEED, METRES_PER_MILE};
use serde::{Deserialize, Serialize};

const ID_FIELDS: &[&str] = &["id", "osm_id"];
const NAME_FIELDS: &[&str] = &["name", "street", "street_name", "fullname", "full_name", "label"];
const CLASS_FIELDS: &[&str] = &["highway", "fclass", "class"];
const NO_STOPPING: &[&str] = &["motorway", "motorway_link", "freeway", "interstate", "tunnel"];

choice!(SpeedUnit { Kmh, Mph });

/// How to read a layer of centre lines.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct RoadFields {
    pub oneway_field: Option<String>,
    /// The codes for along, against, both ways and, if there is a fourth, neither.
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

/// The fields that hold each thing about a road.
struct Columns {
    id: Option<usize>,
    name: Option<usize>,
    class: Option<usize>,
    oneway: Option<usize>,
    speed: Option<usize>,
    times: Vec<usize>,
    levels: Vec<usize>,
}

impl RoadFields {
    fn check(&self) -> Result<()> {
        let (cause, form) = match (self.oneway_codes.len(), self.level_field.len(), self.travel_time_field.len()) {
            (1 | 2 | 5.., ..) => ("--oneway-codes takes three or four codes", "ALONG,AGAINST,BOTH[,CLOSED]"),
            (_, 3.., _) => ("--level-field takes one or two fields", "LEVEL or FROM,TO"),
            (.., 3..) => ("--travel-time-field takes one or two fields", "TIME or ALONG,AGAINST"),
            _ => return Ok(()),
        };
        Err(Error::argument(cause, format!("Write it as {form}.")))
    }

    fn wants(&self, field: &str) -> bool {
        let named = [&self.oneway_field, &self.speed_field, &self.class_field].into_iter().flatten();
        let named = named.chain(&self.level_field).chain(&self.travel_time_field).map(String::as_str);
        named.chain([ID_FIELDS, NAME_FIELDS, CLASS_FIELDS].concat()).any(|name| same_name(name, field))
    }

    fn find(&self, Vector { label, fields, .. }: &Vector) -> Result<Columns> {
        let one =
            |flag, name: &Option<String>| name.as_ref().map(|name| require(label, fields, flag, name)).transpose();
        let all =
            |flag, names: &[String]| names.iter().map(|name| require(label, fields, flag, name)).collect::<Result<_>>();
        Ok(Columns {
            id: first_of(fields, ID_FIELDS),
            name: first_of(fields, NAME_FIELDS),
            class: one("--class-field", &self.class_field)?.or_else(|| first_of(fields, CLASS_FIELDS)),
            oneway: one("--oneway-field", &self.oneway_field)?,
            speed: one("--speed-field", &self.speed_field)?,
            times: all("--travel-time-field", &self.travel_time_field)?,
            levels: all("--level-field", &self.level_field)?,
        })
    }
}

/// The parts of a geometry that are lines with some length.
fn lines_of(geometry: Option<geo::Geometry>, reprojection: &Reprojection, id: &str) -> Result<Vec<Vec<LonLat>>> {
    let lines = geometry.into_iter().flat_map(parts).filter_map(|part| geo::LineString::try_from(part).ok());
    let lines = lines.filter(|line| line.0.windows(2).any(|pair| pair[0] != pair[1]));
    lines.map(|line| reprojection.line(&line.0, id)).collect()
}

pub fn read_roads(
    flag: &str,
    source: &Source,
    options: &RoadFields,
    input_crs: Option<&str>,
    journal: &Journal,
) -> Result<Vec<Road>> {
    options.check()?;
    let mut vector = Vector::read(flag, source, |field| options.wants(field), journal)?;
    let records = std::mem::take(&mut vector.records);
    let Columns { id, name, class, oneway, speed, times, levels } = options.find(&vector)?;
    let (label, reprojection) = (&vector.label, vector.reprojection(input_crs)?);
    let cells = |field: &usize| records.iter().map(|record| record.values[*field].trim()).collect::<Vec<_>>();
    let scheme = Scheme::of(oneway.iter().flat_map(cells), &options.oneway_codes, label, journal)?;
    let time_mark = decimal_mark(times.iter().flat_map(cells), vector.decimal_mark);
    let own: Vec<&str> = options.no_stopping.iter().map(String::as_str).collect();

    let default_speed = options.default_speed.unwrap_or(DEFAULT_SPEED);
    let (mut roads, mut no_line, mut closed) = (Vec::new(), Vec::new(), Vec::new());
    let (mut timed_speeds, mut untimed, mut defaulted) = (Vec::new(), 0, 0);
    for record in records {
        let cell = |field: Option<usize>| field.map_or("", |field| record.values[field].trim());
        let id = if cell(id).is_empty() { record.fid.to_string() } else { cell(id).to_owned() };
        let lines = lines_of(record.geometry, &reprojection, &id)?;
        let metres = if times.is_empty() { 0.0 } else { lines.iter().map(|line| length(line)).sum() };
        let ways = scheme.read(cell(oneway)).unwrap_or([true; 2]);
        let timed = [(ways[0], times.first()), (ways[1], times.last())].map(|(open, field)| match open {
            true => read_time(cell(field.copied()), options.travel_time_unit.unwrap_or_default(), time_mark, metres),
            false => Timed::Closed,
        });
        if lines.is_empty() || timed == [Timed::Closed; 2] {
            if lines.is_empty() { &mut no_line } else { &mut closed }.push(id);
            continue;
        }
        let kmh = read_speed(cell(speed), options.speed_unit.unwrap_or_default(), vector.decimal_mark);
        if timed.contains(&Timed::Unknown) {
            untimed += usize::from(!times.is_empty() && kmh.is_some());
            defaulted += usize::from((speed.is_some() || !times.is_empty()) && kmh.is_none());
        }
        let speed = timed.map(|timed| match timed {
            Timed::Kmh(kmh) => {
                timed_speeds.push(kmh);
                Some(kmh)
            }
            Timed::Closed => None,
            Timed::Unknown => kmh.or(Some(default_speed)),
        });
        let level = |field: usize| {
            read_level(cell(Some(field))).ok_or_else(|| {
                let cause = format!("{label}, feature '{id}': the level '{}' is no whole number", cell(Some(field)));
                Error::new(Code::BadValue, cause, "Write levels as whole numbers, with 0 for the ground.")
            })
        };
        let level = match levels[..] {
            [whole] => Level::Whole(level(whole)?),
            [from, to] => Level::Ends([level(from)?, level(to)?]),
            _ => Level::default(),
        };
        let is = |classes: &[&str]| classes.iter().any(|other| other.eq_ignore_ascii_case(cell(class)));
        let road = Road {
            name: cell(name).to_owned(),
            class: cell(class).to_owned(),
            no_stopping: is(if own.is_empty() { NO_STOPPING } else { &own }),
            tunnel: is(&["tunnel"]),
            id,
            speed,
            level,
            ..Road::default()
        };
        roads.extend(lines.into_iter().map(|points| Road { points, ..road.clone() }));
    }
    if roads.is_empty() {
        let remedy = "Give a layer of centre lines, or an OSM extract.";
        return Err(Error::new(Code::EmptyInput, format!("{label} has no lines that can be driven"), remedy));
    }
    check_unit(timed_speeds, label)?;
    warn_skipped(journal, label, &no_line, "with no line");
    warn_skipped(journal, label, &closed, "closed in both directions");
    let lacking = if times.is_empty() { "speed" } else { "travel time or speed" };
    for (roads, fate) in [
        (untimed, "travel time got the speed in --speed-field".to_owned()),
        (defaulted, format!("{lacking} got {default_speed} km/h (--default-speed)")),
    ] {
        if roads > 0 {
            journal.warn(Caution::DefaultSpeed, format!("{label}: {} with no usable {fate}.", count(roads, "road")));
        }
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
    fn a_speed_keeps_its_own_unit() {
        assert_eq!(read_speed("50 km/h", SpeedUnit::Mph, None), Some(50.0));
        assert_eq!(read_speed("25", SpeedUnit::Mph, None), read_speed("25mph", SpeedUnit::Kmh, None));
        assert!(["0", "", "-5", "fast"].iter().all(|text| read_speed(text, SpeedUnit::Kmh, None).is_none()));
    }
}
