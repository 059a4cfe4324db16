//! The zones of a log: polygons, a column of the log, or a field of the demand.

use crate::demand::area;
use crate::demand::audit::{Audit, Zone, audit};
use crate::demand::responses::Record;
use crate::error::{Caution, Code, Error, Result};
use crate::ground::{LonLat, centre};
use crate::input::{Fields, read_areas};
use crate::model::log::{Incident, Log};
use crate::model::{Place, Places, Polygon};
use crate::output::incidents::{Correlation, Over};
use crate::pipeline::options::Inputs;
use crate::pipeline::study::Study;
use crate::pipeline::weights::{NEAR_INCIDENT, features_at};
use crate::pipeline::zones::ZoneOptions;
use crate::progress::Journal;
use crate::text::count;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Zoning {
    /// In the order of their names.
    pub zones: Vec<Zone>,
    pub audit: Option<Audit>,
    /// The features that each zone is made of.
    parts: Vec<Vec<Place>>,
    /// Each incident's zone. Empty where there are no zones.
    of_incident: Vec<Option<usize>>,
}

/// The features that zones are made of, each named for its zone, and how far from one an incident may be.
fn features(study: &Study, inputs: &Inputs, options: &ZoneOptions, journal: &Journal) -> Result<(Places, f64)> {
    let field = options.zone_field.as_deref();
    if let Some(source) = &options.zones {
        let areas = read_areas(
            "--zones",
            source,
            field.map(|field| ("--zone-field", field)),
            inputs.input_crs.as_deref(),
            journal,
        )?;
        let rows = areas.into_iter().map(|it| {
            let (_, at) = area(&it.polygons);
            Place { name: it.name, outline: Some(Arc::new(it.polygons)), ..Place::new("", Some(at)) }
        });
        return Ok((Places { label: source.label("--zones"), rows: rows.collect(), ..Places::default() }, 0.0));
    }
    let names = field
        .filter(|field| study.demand.has(field))
        .map(|field| study.demand.texts("--zone-field", field))
        .transpose()?;
    let rows = names.into_iter().flatten().zip(&study.demand.rows);
    let rows = rows.map(|(name, place)| Place { name: name.to_owned(), values: Vec::new(), ..place.clone() });
    Ok((study.demand.with_rows(rows.collect()), NEAR_INCIDENT))
}

pub fn zones(
    log: &Log,
    incidents: &[&Incident],
    study: &Study,
    inputs: &Inputs,
    options: &ZoneOptions,
    limit: Option<f64>,
    journal: &Journal,
) -> Result<Zoning> {
    let (mut features, reach) = features(study, inputs, options, journal)?;
    let is_logged = options.zones.is_none()
        && log.fields.get("incident-zone-field").is_some_and(|logged| {
            inputs.log_fields.incident_zone_field.is_some()
                || options.zone_field.as_ref().is_none_or(|field| field.to_lowercase() == logged.to_lowercase())
        });
    let names: Vec<String>;
    let named: Vec<&str> = if is_logged {
        let known: rustc_hash::FxHashSet<&str> = features.rows.iter().map(|row| &*row.name).collect();
        if !known.is_empty() && !incidents.iter().any(|it| !it.zone.is_empty() && known.contains(&*it.zone)) {
            journal.warn(
                Caution::UnmatchedIds,
                "The demand's zones have other names than the log's, so no zone has a population.",
            );
            features.rows.clear();
        }
        incidents.iter().map(|incident| &*incident.zone).collect()
    } else if features.rows.is_empty() {
        return options.zone_field.as_ref().map_or(Ok(Zoning::default()), |field| {
            let cause = format!("--zone-field: neither the log nor the demand has a field '{field}'");
            Err(Error::new(
                Code::MissingField,
                cause,
                "Check its spelling. A stored log keeps one zone field: name --incidents again.",
            ))
        });
    } else {
        let mut found =
            features_at(&features, &incidents.iter().filter_map(|it| it.at).collect::<Vec<_>>(), reach).into_iter();
        names = features.rows.iter().map(|row| row.name.clone()).collect();
        let named: Vec<&str> =
            incidents.iter().map(|it| it.at.and_then(|_| found.next()?).map_or("", |row| &names[row])).collect();
        if named.iter().all(|name| name.is_empty()) {
            return Err(Error::no_overlap(format!("no incident is in a zone of {}", features.label)));
        }
        named
    };

    let people = people(&features, study, options.zones.is_some());
    let mut groups = BTreeMap::<String, (Vec<usize>, Vec<Place>, Option<f64>)>::new();
    for (feature, people) in features.rows.into_iter().zip(people).filter(|it| !it.0.name.is_empty()) {
        let (_, parts, population) = groups.entry(feature.name.clone()).or_default();
        *population = people.map(|people| people + population.unwrap_or(0.0));
        parts.push(feature);
    }
    for (number, name) in named.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
        match groups.get_mut(name) {
            Some(group) => group.0.push(number),
            None => _ = groups.insert(name.to_owned(), (vec![number], Vec::new(), None)),
        }
    }
    let (mut zoning, mut centres) =
        (Zoning { of_incident: vec![None; incidents.len()], ..Zoning::default() }, Vec::new());
    for (name, (numbers, parts, population)) in groups {
        numbers.iter().for_each(|&number| zoning.of_incident[number] = Some(zoning.zones.len()));
        let own: Vec<&Incident> = numbers.into_iter().map(|number| incidents[number]).collect();
        let places: Vec<LonLat> = if parts.is_empty() {
            own.iter().filter_map(|it| it.at).collect()
        } else {
            parts.iter().filter_map(|it| it.at).collect()
        };
        centres.push((!places.is_empty()).then(|| centre(places)));
        zoning.zones.push(Zone {
            name,
            population,
            record: Record::of(&own, limit),
            covered: None,
            borrowed_from: None,
        });
        zoning.parts.push(parts);
    }
    let audit = audit(&mut zoning.zones, &centres, incidents.len());
    if audit.unzoned > 0 {
        journal.warn(
            Caution::UnusableRecords,
            format!("The zones' figures leave out {} in no zone.", count(audit.unzoned, "incident")),
        );
    }
    zoning.audit = Some(audit).filter(|_| !zoning.zones.is_empty());
    Ok(zoning)
}

/// The demand's weight in each feature; None where there is no demand.
fn people(features: &Places, study: &Study, is_own_layer: bool) -> Vec<Option<f64>> {
    if !is_own_layer {
        return features.rows.iter().map(|feature| Some(feature.weight)).collect();
    }
    let mut people = vec![0.0; features.rows.len()];
    let rows = features_at(features, &study.demand.positions(), 0.0).into_iter().zip(&study.demand.rows);
    rows.for_each(|(row, point)| row.into_iter().for_each(|row| people[row] += point.weight));
    let has_any = people.iter().any(|&people| people > 0.0);
    people.into_iter().map(|people| has_any.then_some(people)).collect()
}

impl Zoning {
    pub fn name_of(&self, incident: usize) -> &str {
        self.of_incident.get(incident).copied().flatten().map_or("", |zone| &self.zones[zone].name)
    }

    pub fn correlation(&self, study: &Study) -> Option<Correlation> {
        let pairs = self.zones.iter().filter_map(|zone| Some((zone.population?, zone.record.count as f64)));
        Correlation::of(pairs.collect(), Over::Zones, &study.weight_name)
    }

    /// Each zone's polygons, with those of its features dissolved into one another.
    pub fn outlines(&self) -> impl Iterator<Item = Vec<Polygon>> {
        self.parts.iter().map(|parts| {
            let polygons = parts.iter().filter_map(|part| part.outline.as_deref()).flatten();
            if parts.len() == 1 { polygons.cloned().collect() } else { dissolve(polygons) }
        })
    }
}

fn dissolve<'a>(polygons: impl Iterator<Item = &'a Polygon>) -> Vec<Polygon> {
    use geo::Orient;
    let line = |ring: &Vec<LonLat>| ring.iter().map(|at| (at.lon, at.lat)).collect();
    let shapes = polygons.map(|rings| geo::Polygon::new(line(&rings[0]), rings[1..].iter().map(line).collect()));
    let shapes: Vec<geo::Polygon> = shapes.map(|shape| shape.orient(geo::orient::Direction::Default)).collect();
    let ring = |line: &geo::LineString| line.coords().map(|at| LonLat::new(at.x, at.y)).collect();
    let whole = geo::unary_union(&shapes);
    whole.iter().map(|shape| [shape.exterior()].into_iter().chain(shape.interiors()).map(ring).collect()).collect()
}
