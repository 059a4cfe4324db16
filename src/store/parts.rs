//! The parts of a dataset as rows, and back.

use crate::error::{Error, Result};
use crate::layer::Kind::{Flag, Integer, Real, Text};
use crate::layer::{Geometry, Layer, Row, Schema, Shape, row};
use crate::model::{Area, Place};
use crate::network::{Link, Network};

pub const ROADS: Schema = Schema {
    name: "roads",
    shape: Shape::Line,
    fields: &[
        ("id", Integer),
        ("source", Integer),
        ("target", Integer),
        ("cost", Real),
        ("reverse_cost", Real),
        ("length_m", Real),
        ("road", Text),
        ("name", Text),
        ("class", Text),
        ("level", Integer),
        ("no_stopping", Flag),
        ("tunnel", Flag),
        ("barrier", Flag),
        ("component", Integer),
        ("strong_component", Integer),
    ],
};
pub const PLACES: Schema = Schema {
    name: "places",
    shape: Shape::Point,
    fields: &[("id", Text), ("name", Text), ("weight", Real), ("attributes", Text)],
};
pub const BOUNDARY: Schema = Schema { name: "boundary", shape: Shape::Area, fields: &[("name", Text)] };

pub fn from_network(network: &Network) -> Layer {
    let rows = network.links.iter().zip(1_i64..).map(|(link, id)| {
        let [source, target] = link.nodes.map(|node| i64::from(node) + 1);
        let [cost, reverse_cost] = link.seconds.map(|seconds| seconds.unwrap_or(-1.0));
        row!(Geometry::Line(link.points.clone());
            id, source, target, cost, reverse_cost, link.metres, &*link.road, &*link.name, &*link.class,
            link.level.map(i64::from), link.no_stopping, link.tunnel, link.barrier,
            i64::from(link.component), link.strong_component.map(i64::from))
    });
    Layer::new(&ROADS, rows)
}

pub fn to_network(layer: &Layer) -> Result<Network> {
    let link = |row: Row| {
        let number = |field| {
            u32::try_from(row.integer(field)?)
                .ok()
                .filter(|number| (1..=2 * layer.features.len()).contains(&(*number as usize)))
        };
        Some(Link {
            road: row.text("road").to_owned(),
            name: row.text("name").to_owned(),
            class: row.text("class").to_owned(),
            nodes: [number("source")? - 1, number("target")? - 1],
            points: Some(row.line()).filter(|line| line.len() > 1)?.to_vec(),
            metres: row.real("length_m")?,
            seconds: [row.real("cost")?, row.real("reverse_cost")?].map(|cost| (cost >= 0.0).then_some(cost)),
            level: row.integer("level").map(|level| level as i32),
            no_stopping: row.flag("no_stopping"),
            tunnel: row.flag("tunnel"),
            barrier: row.flag("barrier"),
            component: number("component")?,
            strong_component: number("strong_component"),
        })
    };
    let links = layer.rows().map(link).collect::<Option<_>>();
    links.map(Network::from_links).ok_or_else(|| Error::damaged_store("a stored road lacks a value"))
}

pub fn from_places(places: &[Place]) -> Layer {
    let rows = places.iter().map(|place| {
        let attributes = serde_json::Value::from(place.values.as_slice()).to_string();
        row!(place.at.map(Geometry::Point); &*place.id, &*place.name, place.weight, attributes)
    });
    Layer::new(&PLACES, rows)
}

pub fn to_places(layer: &Layer) -> Result<Vec<Place>> {
    let place = |row: Row| {
        Some(Place {
            name: row.text("name").to_owned(),
            weight: row.real("weight")?,
            values: serde_json::from_str(row.text("attributes")).ok()?,
            ..Place::new(row.text("id"), Some(row.point()?))
        })
    };
    layer.rows().map(place).collect::<Option<_>>().ok_or_else(|| Error::damaged_store("a stored place lacks a value"))
}

pub fn from_areas(areas: &[Area]) -> Layer {
    Layer::new(&BOUNDARY, areas.iter().map(|area| row!(Geometry::Area(area.polygons.clone()); &*area.name)))
}

pub fn to_areas(layer: &Layer) -> Vec<Area> {
    layer.rows().map(|row| Area { name: row.text("name").to_owned(), polygons: row.polygons().to_vec() }).collect()
}
