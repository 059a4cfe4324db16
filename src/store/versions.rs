//! Numbered versions of the inputs. A version shares its unchanged parts with the one before.

use super::{Slice, Transaction, now, parts};
use crate::error::{Error, Result};
use crate::layer::{Kind, Layer, Schema, Value};
use crate::model::{Area, Places};
use crate::network::Network;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;

const PARTS: [&str; 5] = ["roads", "stations", "demand", "candidates", "boundary"];

/// The inputs of a study as they were read, with the roads joined into a network.
#[derive(Debug, Default)]
pub struct Dataset {
    pub network: Option<Network>,
    pub stations: Option<Places>,
    pub demand: Option<Places>,
    pub candidates: Option<Places>,
    pub boundary: Vec<Area>,
}

/// What a store knows of a version without reading its rows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Version {
    #[serde(skip)]
    pub number: i64,
    /// How it was made. The store does not look inside.
    pub recipe: serde_json::Value,
    parts: BTreeMap<String, Part>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Part {
    /// The version that wrote its rows.
    version: i64,
    rows: usize,
    fingerprint: String,
    /// A layer of places, less its rows.
    places: Option<Places>,
}

fn fingerprint(layer: &Layer) -> String {
    let (mut hash, mut bytes) = (Sha256::new(), Vec::new());
    for feature in &layer.features {
        bytes.clear();
        feature.geometry.iter().for_each(|geometry| geometry.write_wkb(&mut bytes));
        for value in &feature.values {
            match value {
                Value::Null => {}
                Value::Integer(number) => bytes.extend(number.to_le_bytes()),
                Value::Real(number) => bytes.extend(number.to_le_bytes()),
                Value::Text(text) => bytes.extend(text.as_bytes()),
                Value::Flag(flag) => bytes.push(u8::from(*flag)),
            }
            // No UTF-8 text holds this byte.
            bytes.push(0xff);
        }
        hash.update(&bytes);
    }
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Transaction<'_> {
    /// The version with this number, or the latest.
    pub fn version(&mut self, number: Option<i64>) -> Result<Option<Version>> {
        let sql = "SELECT version, description FROM networks WHERE version <= $1 ORDER BY version DESC LIMIT 1";
        let rows = self.backend.query(sql, &[number.unwrap_or(i64::MAX).into()], &[Kind::Integer, Kind::Text])?;
        match &rows.concat()[..] {
            [Value::Integer(found), Value::Text(description)] if number.is_none_or(|number| number == *found) => {
                Ok(Some(Version { number: *found, ..serde_json::from_str(description).map_err(Error::damaged_store)? }))
            }
            _ => Ok(None),
        }
    }

    fn part(&mut self, version: &Version, name: &str, schema: &'static Schema) -> Result<Option<Layer>> {
        let Some(part) = version.parts.get(name) else { return Ok(None) };
        let table = format!("network_{name}");
        let layer = self.backend.read(Slice { table: &table, key: "version", number: part.version }, schema)?;
        if layer.features.len() != part.rows || fingerprint(&layer) != part.fingerprint {
            return Err(Error::damaged_store(format!(
                "the rows of {table} in {} are not those that were stored",
                self.label
            )));
        }
        Ok(Some(layer))
    }

    pub fn network(&mut self, version: &Version) -> Result<Option<Network>> {
        self.part(version, "roads", &parts::ROADS)?.as_ref().map(parts::to_network).transpose()
    }

    /// Everything of a version but its network.
    pub fn places(&mut self, version: &Version) -> Result<Dataset> {
        let mut places = |name: &str| {
            let Some(layer) = self.part(version, name, &parts::PLACES)? else { return Ok(None) };
            let about = version.parts[name].places.clone().unwrap_or_default();
            Ok(Some(Places { rows: parts::to_places(&layer)?, ..about }))
        };
        let (stations, demand, candidates) = (places("stations")?, places("demand")?, places("candidates")?);
        let boundary =
            self.part(version, "boundary", &parts::BOUNDARY)?.as_ref().map(parts::to_areas).unwrap_or_default();
        Ok(Dataset { network: None, stations, demand, candidates, boundary })
    }

    /// Stores a dataset, unless the latest version is the same. Returns its number, and whether that is new.
    pub fn add_version(&mut self, dataset: &Dataset, recipe: serde_json::Value) -> Result<(i64, bool)> {
        let latest = self.version(None)?.unwrap_or_default();
        let number = self.number("SELECT last_version + 1 FROM firesite_store")?;
        let places = |places: &Option<Places>| {
            places.as_ref().map(|places| (parts::from_places(&places.rows), Some(places.with_rows(Vec::new()))))
        };
        let layers = [
            dataset.network.as_ref().map(|network| (parts::from_network(network), None)),
            places(&dataset.stations),
            places(&dataset.demand),
            places(&dataset.candidates),
            (!dataset.boundary.is_empty()).then(|| (parts::from_areas(&dataset.boundary), None)),
        ];
        let mut version = Version { number: latest.number, recipe, parts: BTreeMap::new() };
        for (name, (layer, places)) in PARTS.into_iter().zip(layers).filter_map(|(name, layer)| Some((name, layer?))) {
            let fingerprint = fingerprint(&layer);
            let same = latest.parts.get(name).filter(|part| part.fingerprint == fingerprint);
            if same.is_none() {
                self.backend.append(Slice { table: &format!("network_{name}"), key: "version", number }, &layer)?;
            }
            let part = Part {
                version: same.map_or(number, |part| part.version),
                rows: layer.features.len(),
                fingerprint,
                places,
            };
            version.parts.insert(name.to_owned(), part);
        }
        if version == latest {
            return Ok((latest.number, false));
        }
        let mut row = vec![self.next("last_version")?.into(), now()];
        row.extend(PARTS.map(|name| version.parts.get(name).map(|part| part.version).into()));
        row.push(serde_json::to_string(&version).map_err(Error::internal)?.into());
        self.backend.query("INSERT INTO networks VALUES ($1, $2, $3, $4, $5, $6, $7, $8)", &row, &[])?;
        Ok((number, true))
    }
}
