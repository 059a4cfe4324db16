//! What OSM's tags mean to a fire engine.

use crate::error::{Code, Error, Result};
use crate::input::encoding::{read_text, toml_fault};
use crate::input::roads::{SpeedUnit, read_speed};
use crate::model::{Level, Road};
use crate::progress::Journal;
use crate::text::choose_from;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

/// The built-in profile, whose comments explain each setting.
pub const FIRE_ENGINE: &str = include_str!("fire-engine.toml");

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    maxspeed_factor: f64,
    top_speed: f64,
    maxspeed_tags: Vec<String>,
    oneway_classes: Vec<String>,
    oneway_junctions: Vec<String>,
    no_stopping: Vec<String>,
    access_tags: Vec<String>,
    banned: Vec<String>,
    shared_with: Vec<String>,
    fixed_barriers: Vec<String>,
    movable_bollards: Vec<String>,
    pub(super) same_station_within: f64,
    speeds: BTreeMap<String, f64>,
    emergency_only: BTreeMap<String, f64>,
    zones: BTreeMap<String, f64>,
}

/// The tags of one OSM object.
pub struct Tags<'a>(pub Vec<(&'a str, &'a str)>);

impl<'a> Tags<'a> {
    /// The tag's value, or "" if it has none.
    pub fn get(&self, key: &str) -> &'a str {
        self.0.iter().find(|tag| tag.0 == key).map_or("", |tag| tag.1)
    }

    pub fn has(&self, key: &str) -> bool {
        !matches!(self.get(key), "" | "no")
    }

    /// Whether it is meant for emergency vehicles, in any of the ways that mappers say so.
    fn is_for_engines(&self) -> bool {
        let by_access = ["access", "vehicle", "motor_vehicle"]
            .iter()
            .any(|key| self.get(key).split(';').any(|value| value == "emergency"));
        self.allows("emergency")
            || matches!(self.get("emergency"), "private" | "destination")
            || self.get("service") == "emergency_access"
            || by_access
    }

    fn allows(&self, key: &str) -> bool {
        matches!(self.get(key), "yes" | "designated" | "official" | "permissive")
    }
}

fn among(values: &[String], value: &str) -> bool {
    values.iter().any(|listed| listed == value)
}

impl Profile {
    /// The built-in profile, or the user's file.
    pub fn load(path: Option<&Path>, journal: &Journal) -> Result<Profile> {
        let text = path.map(|path| read_text("--profile", path, journal)).transpose()?;
        let bad = |fault: String| {
            let cause = format!("--profile {}: {}", path.unwrap_or(Path::new("")).display(), fault.trim());
            Error::new(Code::BadConfig, cause, "Start from the file that `firesite profile` prints.")
        };
        let text = text.as_deref().unwrap_or(FIRE_ENGINE);
        let keys = |text: &str| text.parse::<toml::Table>().unwrap_or_default().into_iter().map(|entry| entry.0);
        let known: Vec<String> = keys(FIRE_ENGINE).collect();
        if let Some(key) = keys(text).find(|key| !known.contains(key)) {
            return Err(Error { remedy: choose_from(&key, &known), ..bad(format!("'{key}' is no setting")) });
        }
        let profile: Profile = toml::from_str(text).map_err(|error| bad(toml_fault(text, &error)))?;
        if !(0.0..=10_000.0).contains(&profile.same_station_within) {
            return Err(bad("same_station_within is not between 0 and 10,000".into()));
        }
        let tables = profile.speeds.iter().chain(&profile.emergency_only).chain(&profile.zones);
        let single = [("maxspeed_factor", &profile.maxspeed_factor), ("top_speed", &profile.top_speed)];
        let wrong = tables
            .map(|(key, value)| (key.as_str(), value))
            .chain(single)
            .find(|(_, value)| !(0.1..=400.0).contains(*value));
        match wrong {
            Some((key, value)) => Err(bad(format!("{key} = {value} is not between 0.1 and 400"))),
            None => Ok(profile),
        }
    }

    /// A way's road, still without its id and geometry; None if an engine cannot use it.
    pub fn road(&self, tags: &Tags) -> Option<Road> {
        let class = tags.get("highway");
        let usual =
            self.speeds.get(class).or_else(|| self.emergency_only.get(class).filter(|_| tags.is_for_engines()))?;
        if tags.get("area") == "yes" || tags.get("route") == "ferry" || self.bans(tags) {
            return None;
        }
        let implied = among(&self.oneway_classes, class) || among(&self.oneway_junctions, tags.get("junction"));
        let oneway = Some(tags.get("oneway:emergency")).filter(|value| !value.is_empty()).unwrap_or(tags.get("oneway"));
        let [along, against] = match oneway {
            "yes" | "true" | "1" => [true, false],
            "-1" | "reverse" => [false, true],
            "no" | "false" | "0" | "reversible" | "alternating" => [true, true],
            _ => [true, !implied],
        };
        let speed = |direction: &str| {
            let keys = std::iter::once(direction).chain(self.maxspeed_tags.iter().map(String::as_str));
            let limit = keys.into_iter().find_map(|key| self.limit(tags.get(key)));
            limit.map_or(*usual, |limit| limit * self.maxspeed_factor).min(self.top_speed)
        };
        let tunnel = tags.has("tunnel") && tags.get("tunnel") != "building_passage";
        let level = tags.get("layer").parse().unwrap_or(i32::from(tags.has("bridge")) - i32::from(tunnel));
        Some(Road {
            name: match (tags.get("name"), tags.get("ref")) {
                ("", number) if number.parse::<u32>().is_ok() => format!("Road {number}"),
                ("", name) | (name, _) => name.to_owned(),
            },
            class: class.to_owned(),
            speed: [along.then(|| speed("maxspeed:forward")), against.then(|| speed("maxspeed:backward"))],
            level: Level::Whole(level),
            no_stopping: tunnel || among(&self.no_stopping, class),
            tunnel,
            ..Road::default()
        })
    }

    /// Whether a node stops an engine.
    pub fn blocks(&self, tags: &Tags) -> bool {
        let barrier = tags.get("barrier");
        let fixed = among(&self.fixed_barriers, barrier) && !among(&self.movable_bollards, tags.get("bollard"));
        let opens = tags.is_for_engines() || tags.allows("motorcar") || tags.allows("motor_vehicle");
        tags.has("barrier") && (self.bans(tags) || (fixed && !opens))
    }

    fn bans(&self, tags: &Tags) -> bool {
        let deciding = self.access_tags.iter().find(|key| !tags.get(key).is_empty());
        deciding.is_some_and(|key| {
            let shared = key != "emergency"
                && (tags.is_for_engines() || self.shared_with.iter().any(|other| tags.allows(other)));
            among(&self.banned, tags.get(key)) && !shared
        })
    }

    /// The km/h that a limit stands for; of several, the lowest.
    fn limit(&self, value: &str) -> Option<f64> {
        let one = |value: &str| {
            let code = value.rsplit(':').next().unwrap_or(value);
            let zone = self.zones.get(value).or_else(|| self.zones.get(code)).copied();
            let in_miles = ["GB:", "UK:", "US:"].iter().any(|country| value.starts_with(country));
            let unit = if in_miles { SpeedUnit::Mph } else { SpeedUnit::Kmh };
            zone.or_else(|| read_speed(code.trim_start_matches("zone"), unit, Some('.')))
        };
        value.split(';').map(str::trim).filter(|value| !value.is_empty()).filter_map(one).min_by(f64::total_cmp)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tags(text: &str) -> Tags<'_> {
        Tags(text.split(',').filter_map(|tag| tag.split_once('=')).collect())
    }

    fn profile() -> Profile {
        Profile::load(None, &Journal::silent()).unwrap()
    }

    #[test]
    fn tags_give_each_direction_its_speed() {
        for (way, expected) in [
            ("highway=residential", Some([30, 30])),
            ("highway=residential,maxspeed=20 mph", Some([32, 32])),
            ("highway=primary,maxspeed=DE:rural,maxspeed:backward=60", Some([100, 60])),
            ("highway=primary,maxspeed=MT:urban", Some([50, 50])),
            ("highway=primary,source:maxspeed=DE:zone30", Some([30, 30])),
            ("highway=primary,maxspeed=signals", Some([55, 55])),
            ("highway=primary,oneway=-1", Some([0, 55])),
            ("highway=primary,junction=roundabout", Some([55, 0])),
            ("highway=motorway,maxspeed=none", Some([100, 0])),
            ("highway=motorway,oneway=no", Some([90, 90])),
            ("highway=service,access=private", Some([15, 15])),
            ("highway=service,access=no,bus=yes", Some([15, 15])),
            ("highway=service,access=no,emergency=yes", Some([15, 15])),
            ("highway=service,access=no,service=emergency_access", Some([15, 15])),
            ("highway=footway,access=emergency", Some([10, 10])),
            ("highway=footway,emergency=yes", Some([10, 10])),
            ("highway=service,access=no", None),
            ("highway=service,emergency=no,bus=yes", None),
            ("highway=footway", None),
            ("highway=steps,emergency=yes", None),
            ("highway=primary,route=ferry", None),
        ] {
            let speeds = profile().road(&tags(way)).map(|road| road.speed.map(|speed| speed.unwrap_or(0.0) as u32));
            assert_eq!(speeds, expected, "{way}");
        }
    }

    #[test]
    fn only_fixed_or_banned_barriers_block() {
        for (node, blocks) in [
            ("barrier=bollard", true),
            ("barrier=gate,access=no", true),
            ("barrier=bollard,bollard=removable", false),
            ("barrier=block,emergency=yes", false),
            ("barrier=gate,access=private", false),
            ("access=no", false),
        ] {
            assert_eq!(profile().blocks(&tags(node)), blocks, "{node}");
        }
    }
}
