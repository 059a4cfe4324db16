//! The blocks of a PBF file. They stay packed, and are decoded on each visit.

use super::object::{Block, Fallible, HISTORY, Kind, Member, Object};
use super::profile::Tags;
use crate::ground::LonLat;
use osmpbf::{Blob, BlobDecode, BlobReader, Element, RelMemberType};
use std::path::Path;

pub fn read(path: &Path) -> Fallible<Vec<Blob>> {
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    let (mut rest, mut blobs) = (bytes.as_slice(), Vec::new());
    while !rest.is_empty() {
        // The reader takes a file that ends inside a block's length for one that is whole.
        let blob = BlobReader::new(&mut rest).next().ok_or("it is cut short")?;
        blobs.push(blob.map_err(|error| format!("it is cut short or is no PBF file ({error})"))?);
    }
    Ok(blobs)
}

fn tags_of<'a>(wanted: bool, tags: impl Iterator<Item = (&'a str, &'a str)>) -> Tags<'a> {
    Tags(if wanted { tags.collect() } else { Vec::new() })
}

impl Block for Blob {
    fn each(&self, tags: bool, mut visit: impl FnMut(&Object)) -> Fallible<()> {
        let block = match self.decode().map_err(|error| error.to_string())? {
            BlobDecode::OsmData(block) => block,
            BlobDecode::OsmHeader(header) => {
                let is_history = header.required_features().iter().any(|need| need == "HistoricalInformation");
                return if is_history { Err(HISTORY.into()) } else { Ok(()) };
            }
            // No program writes other blocks, so this was one of data.
            BlobDecode::Unknown(_) => return Err("one of its blocks is damaged".into()),
        };
        let node = |id, lon: i64, lat: i64, tags| Object {
            tags,
            at: Some(LonLat::new(lon as f64 / 1e9, lat as f64 / 1e9)),
            ..Object::new(Kind::Node, id)
        };
        let mut nodes = Vec::new();
        for element in block.elements() {
            visit(&match element {
                Element::DenseNode(it) => node(it.id(), it.nano_lon(), it.nano_lat(), tags_of(tags, it.tags())),
                Element::Node(it) => node(it.id(), it.nano_lon(), it.nano_lat(), tags_of(tags, it.tags())),
                Element::Way(way) => {
                    nodes.clear();
                    nodes.extend(way.refs());
                    let tags = tags_of(tags, way.tags());
                    visit(&Object { tags, nodes: &nodes, ..Object::new(Kind::Way, way.id()) });
                    continue;
                }
                Element::Relation(relation) => {
                    let members = relation.members().map(|member| Member {
                        kind: match member.member_type {
                            RelMemberType::Node => Kind::Node,
                            RelMemberType::Way => Kind::Way,
                            RelMemberType::Relation => Kind::Relation,
                        },
                        id: member.member_id,
                        role: member.role().unwrap_or_default(),
                    });
                    let tags = tags_of(tags, relation.tags());
                    Object { tags, members: members.collect(), ..Object::new(Kind::Relation, relation.id()) }
                }
            });
        }
        Ok(())
    }
}
