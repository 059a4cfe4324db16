//! Goes through an extract in parallel, keeping only the objects and the nodes that matter.

use super::object::{Block, Fallible, Kind, Object};
use super::profile::Profile;
use super::restrictions::Relation;
use crate::ground::LonLat;
use crate::model::Road;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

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
    pub restrictions: Vec<Relation>,
    pub barriers: FxHashSet<i64>,
    pub positions: FxHashMap<i64, LonLat>,
}

/// Which kinds of object a block holds, so that later passes can skip it.
#[derive(Clone, Copy, Default)]
struct Holds {
    nodes: bool,
    ways: bool,
}

impl Scan {
    pub fn read<B: Block>(blocks: &[B], profile: &Profile, buildings: bool) -> Fallible<Scan> {
        let parts = blocks.par_iter().map(|block| Scan::of(block, profile, buildings));
        let (mut scan, mut holds) = (Scan::default(), Vec::new());
        for (part, kinds) in parts.collect::<Fallible<Vec<_>>>()? {
            scan.roads.extend(part.roads);
            scan.stations.extend(part.stations);
            scan.buildings.extend(part.buildings);
            scan.barriers.extend(part.barriers);
            scan.restrictions.extend(part.restrictions);
            holds.push(kinds);
        }
        let holding = |wanted: fn(&Holds) -> bool| -> Vec<&B> {
            blocks.iter().zip(&holds).filter(|(_, holds)| wanted(holds)).map(|(block, _)| block).collect()
        };

        let members: FxHashSet<i64> = scan.things().flat_map(|thing| thing.ways.iter().copied()).collect();
        if !members.is_empty() {
            let ways = gather(&holding(|holds| holds.ways), |object| {
                (object.kind == Kind::Way && members.contains(&object.id)).then(|| object.nodes.to_vec())
            })?;
            for thing in scan.stations.iter_mut().chain(&mut scan.buildings) {
                thing.nodes.extend(thing.ways.iter().filter_map(|way| ways.get(way)).flatten());
            }
        }
        let needed = scan.roads.iter().flat_map(|road| &road.nodes).chain(scan.things().flat_map(|thing| &thing.nodes));
        let needed: FxHashSet<i64> = needed.copied().collect();
        scan.positions = gather(&holding(|holds| holds.nodes), |object| {
            let is_on_earth = |at: &LonLat| at.lon.abs() <= 180.0 && at.lat.abs() <= 90.0;
            object.at.filter(|at| object.kind == Kind::Node && needed.contains(&object.id) && is_on_earth(at))
        })?;
        Ok(scan)
    }

    fn things(&self) -> impl Iterator<Item = &Thing> {
        self.stations.iter().chain(&self.buildings)
    }

    fn of(block: &impl Block, profile: &Profile, buildings: bool) -> Fallible<(Scan, Holds)> {
        let (mut scan, mut holds) = (Scan::default(), Holds::default());
        block.each(true, |object| {
            let Object { kind, id, tags, .. } = object;
            holds.nodes |= *kind == Kind::Node;
            holds.ways |= *kind == Kind::Way;
            if tags.0.is_empty() {
                return;
            }
            if *kind == Kind::Way {
                let complete = |road| Road { id: id.to_string(), nodes: object.nodes.to_vec(), ..road };
                scan.roads.extend(profile.road(tags).map(complete));
            } else if *kind == Kind::Node && profile.blocks(tags) {
                scan.barriers.insert(*id);
            }
            scan.restrictions.extend(Relation::of(object));
            if tags.get("amenity") == "fire_station" {
                let (id, name) = (format!("{kind}/{id}"), tags.get("name").to_owned());
                scan.stations.push(Thing { id, name, ..outline(object) });
            }
            if buildings && tags.has("building") {
                scan.buildings.push(outline(object));
            }
        })?;
        Ok((scan, holds))
    }
}

fn outline(object: &Object) -> Thing {
    let members = |kind| object.members.iter().filter(|member| member.kind == kind).map(|member| member.id).collect();
    match object.kind {
        Kind::Node => Thing { nodes: vec![object.id], ..Thing::default() },
        Kind::Way => Thing { nodes: object.nodes.to_vec(), ..Thing::default() },
        Kind::Relation => Thing { nodes: members(Kind::Node), ways: members(Kind::Way), ..Thing::default() },
    }
}

/// One more pass over some blocks, without their tags, for a value by id.
fn gather<T: Send>(blocks: &[&impl Block], pick: impl Fn(&Object) -> Option<T> + Sync) -> Fallible<FxHashMap<i64, T>> {
    let parts = blocks.par_iter().map(|block| {
        let mut found = Vec::new();
        block.each(false, |object| found.extend(pick(object).map(|value| (object.id, value))))?;
        Ok(found)
    });
    let parts = parts.collect::<Fallible<Vec<_>>>()?;
    let mut all = FxHashMap::with_capacity_and_hasher(parts.iter().map(Vec::len).sum(), Default::default());
    all.extend(parts.into_iter().flatten());
    Ok(all)
}
