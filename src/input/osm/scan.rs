//! Decodes a PBF file in parallel, keeping only the objects and the nodes that matter.

use super::profile::{Profile, Tags};
use crate::ground::LonLat;
use crate::model::Road;
use osmpbf::{Blob, BlobDecode, BlobReader, Element, PrimitiveBlock, RelMemberType};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

/// A fire station or a building, mapped as a node, a way or a relation.
#[derive(Default)]
pub struct Thing {
    pub id: String,
    pub name: String,
    pub nodes: Vec<i64>,
    /// A relation's ways, whose nodes are found later.
    ways: Vec<i64>,
}

#[derive(Default)]
pub struct Scan {
    /// Roads with their nodes, but no points yet.
    pub roads: Vec<Road>,
    pub stations: Vec<Thing>,
    pub buildings: Vec<Thing>,
    pub barriers: FxHashSet<i64>,
    pub positions: FxHashMap<i64, LonLat>,
}

type Fallible<T> = Result<T, String>;

/// Which kinds of object a block holds, so that later passes can skip it.
#[derive(Clone, Copy, Default)]
struct Holds {
    nodes: bool,
    ways: bool,
}

fn decode(blob: &Blob) -> Fallible<Option<PrimitiveBlock>> {
    match blob.decode().map_err(|error| error.to_string())? {
        BlobDecode::OsmData(block) => Ok(Some(block)),
        BlobDecode::OsmHeader(header)
            if header.required_features().iter().any(|need| need == "HistoricalInformation") =>
        {
            Err("it holds the map's history, not one state of it".into())
        }
        _ => Ok(None),
    }
}

fn read_blobs(path: &Path) -> Fallible<Vec<Blob>> {
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    let (mut rest, mut blobs) = (bytes.as_slice(), Vec::new());
    while !rest.is_empty() {
        // The reader takes a file that ends inside a block's length for one that is whole.
        let blob = BlobReader::new(&mut rest).next().ok_or("it is cut short")?;
        blobs.push(blob.map_err(|error| format!("it is cut short or is no PBF file ({error})"))?);
    }
    Ok(blobs)
}

impl Scan {
    pub fn read(path: &Path, profile: &Profile, buildings: bool) -> Fallible<Scan> {
        let blobs = read_blobs(path)?;
        let blocks = blobs.par_iter().map(|blob| Ok(decode(blob)?.map(|block| Scan::of(&block, profile, buildings))));
        let (mut scan, mut holds) = (Scan::default(), Vec::new());
        for block in blocks.collect::<Fallible<Vec<_>>>()? {
            let (part, kinds) = block.unwrap_or_default();
            scan.roads.extend(part.roads);
            scan.stations.extend(part.stations);
            scan.buildings.extend(part.buildings);
            scan.barriers.extend(part.barriers);
            holds.push(kinds);
        }
        let holding = |wanted: fn(&Holds) -> bool| -> Vec<&Blob> {
            blobs.iter().zip(&holds).filter(|(_, holds)| wanted(holds)).map(|(blob, _)| blob).collect()
        };

        let members: FxHashSet<i64> = scan.things().flat_map(|thing| thing.ways.iter().copied()).collect();
        if !members.is_empty() {
            let ways = gather(&holding(|holds| holds.ways), |element| match element {
                Element::Way(way) if members.contains(&way.id()) => Some((way.id(), way.refs().collect::<Vec<_>>())),
                _ => None,
            })?;
            for thing in scan.stations.iter_mut().chain(&mut scan.buildings) {
                thing.nodes.extend(thing.ways.iter().filter_map(|way| ways.get(way)).flatten());
            }
        }
        let needed = scan.roads.iter().flat_map(|road| &road.nodes).chain(scan.things().flat_map(|thing| &thing.nodes));
        let needed: FxHashSet<i64> = needed.copied().collect();
        scan.positions = gather(&holding(|holds| holds.nodes), |element| {
            let (id, lon, lat) = match element {
                Element::DenseNode(node) => (node.id(), node.nano_lon(), node.nano_lat()),
                Element::Node(node) => (node.id(), node.nano_lon(), node.nano_lat()),
                _ => return None,
            };
            let at = LonLat::new(lon as f64 / 1e9, lat as f64 / 1e9);
            (needed.contains(&id) && at.lon.abs() <= 180.0 && at.lat.abs() <= 90.0).then_some((id, at))
        })?;
        Ok(scan)
    }

    fn things(&self) -> impl Iterator<Item = &Thing> {
        self.stations.iter().chain(&self.buildings)
    }

    fn of(block: &PrimitiveBlock, profile: &Profile, buildings: bool) -> (Scan, Holds) {
        let (mut scan, mut holds) = (Scan::default(), Holds::default());
        block.for_each_element(|element| {
            let (kind, id, tags) = match &element {
                Element::DenseNode(node) => ("node", node.id(), Tags(node.tags().collect())),
                Element::Node(node) => ("node", node.id(), Tags(node.tags().collect())),
                Element::Way(way) => ("way", way.id(), Tags(way.tags().collect())),
                Element::Relation(relation) => ("relation", relation.id(), Tags(relation.tags().collect())),
            };
            holds.nodes |= kind == "node";
            holds.ways |= kind == "way";
            if tags.0.is_empty() {
                return;
            }
            if let Element::Way(way) = &element {
                scan.roads.extend(profile.road(&tags).map(|road| Road {
                    id: id.to_string(),
                    nodes: way.refs().collect(),
                    ..road
                }));
            } else if kind == "node" && profile.blocks(&tags) {
                scan.barriers.insert(id);
            }
            if tags.get("amenity") == "fire_station" {
                scan.stations.push(Thing {
                    id: format!("{kind}/{id}"),
                    name: tags.get("name").to_owned(),
                    ..outline(&element, id)
                });
            }
            if buildings && tags.has("building") {
                scan.buildings.push(outline(&element, id));
            }
        });
        (scan, holds)
    }
}

fn outline(element: &Element, id: i64) -> Thing {
    match element {
        Element::Way(way) => Thing { nodes: way.refs().collect(), ..Thing::default() },
        Element::Relation(relation) => {
            let members = |kind| {
                relation.members().filter(|member| member.member_type == kind).map(|member| member.member_id).collect()
            };
            Thing { nodes: members(RelMemberType::Node), ways: members(RelMemberType::Way), ..Thing::default() }
        }
        _ => Thing { nodes: vec![id], ..Thing::default() },
    }
}

/// One more pass over some blocks, for a value by id.
fn gather<T: Send>(blobs: &[&Blob], pick: impl Fn(Element) -> Option<(i64, T)> + Sync) -> Fallible<FxHashMap<i64, T>> {
    let blocks = blobs.par_iter().map(|blob| {
        let mut found = Vec::new();
        decode(blob)?.inspect(|block| block.for_each_element(|element| found.extend(pick(element))));
        Ok(found)
    });
    let blocks = blocks.collect::<Fallible<Vec<_>>>()?;
    let mut all = FxHashMap::with_capacity_and_hasher(blocks.iter().map(Vec::len).sum(), Default::default());
    all.extend(blocks.into_iter().flatten());
    Ok(all)
}
