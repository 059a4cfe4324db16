//! OSM XML, as the website, Overpass, JOSM and osmium write it.

use super::object::{Block, Fallible, HISTORY, Kind, Member, Object};
use super::profile::Tags;
use crate::ground::LonLat;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::str::FromStr;

/// An object that owns its parts.
pub struct Entry {
    kind: Kind,
    id: i64,
    version: Option<u32>,
    at: Option<LonLat>,
    tags: Vec<(String, String)>,
    nodes: Vec<i64>,
    members: Vec<(Kind, i64, String)>,
}

impl Entry {
    fn new(kind: Kind, id: i64, at: Option<LonLat>) -> Entry {
        Entry { kind, id, version: None, at, tags: Vec::new(), nodes: Vec::new(), members: Vec::new() }
    }
}

impl Block for &[Entry] {
    fn each(&self, _: bool, mut visit: impl FnMut(&Object)) -> Fallible<()> {
        for Entry { kind, id, at, tags, nodes, members, .. } in *self {
            let tags = Tags(tags.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect());
            let members = members.iter().map(|(kind, id, role)| Member { kind: *kind, id: *id, role }).collect();
            visit(&Object { kind: *kind, id: *id, tags, at: *at, nodes, members });
        }
        Ok(())
    }
}

/// Every object once, in a PBF file's order. The file may be packed with gzip or bzip2.
pub fn read(path: &Path) -> Fallible<Vec<Entry>> {
    let mut file = BufReader::new(std::fs::File::open(path).map_err(|error| error.to_string())?);
    match file.fill_buf().map_err(|error| error.to_string())? {
        [0x1f, 0x8b, ..] => parse(BufReader::new(flate2::bufread::MultiGzDecoder::new(file))),
        [b'B', b'Z', b'h', ..] => parse(BufReader::new(bzip2::bufread::MultiBzDecoder::new(file))),
        _ => parse(file),
    }
}

/// An element's name and attributes.
struct Element<'a>(&'a str, Vec<(&'a str, Cow<'a, str>)>);

impl<'a> Element<'a> {
    fn of(start: &'a BytesStart) -> Result<Self, quick_xml::Error> {
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute?;
            attributes.push((attribute.key.into_inner(), attribute.normalized_value(XmlVersion::Implicit1_0)?));
        }
        Ok(Element(start.name().into_inner(), attributes))
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.1.iter().find(|attribute| attribute.0 == key).map(|attribute| &*attribute.1)
    }

    fn require<T: FromStr>(&self, key: &str) -> Fallible<T> {
        let value = self.get(key).and_then(|value| value.parse().ok());
        value.ok_or_else(|| format!("a <{}> has no usable '{key}'", self.0))
    }

    /// Rounded to OSM's seven decimals. JOSM writes more, which would be lost in a PBF file.
    fn position(&self) -> Fallible<Option<LonLat>> {
        let degrees = |key| self.require(key).map(|degrees: f64| (degrees * 1e7).round() / 1e7);
        self.get("lat").map(|_| Ok(LonLat::new(degrees("lon")?, degrees("lat")?))).transpose()
    }
}

#[derive(Default)]
struct Document {
    entries: Vec<Entry>,
    /// The object whose element is open, unless it has been deleted.
    open: Option<Entry>,
}

impl Document {
    /// Takes an element with `depth` others around it.
    fn add(&mut self, element: &Element, depth: usize) -> Fallible<()> {
        if depth == 1 {
            self.entries.extend(self.open.take());
        }
        match (depth, element.0, &mut self.open) {
            (0, "osm", _) => {}
            (0, other, _) => return Err(format!("it starts with <{other}>, not <osm>")),
            // A server that gives up half way says so here, and still closes the document.
            (1, "remark" | "error", _) => {
                return Err("the server that made it stopped early; see its last lines".into());
            }
            (1, name, open) => {
                let is_deleted = element.get("action") == Some("delete") || element.get("visible") == Some("false");
                if let (Ok(kind), false) = (name.parse(), is_deleted) {
                    let entry = Entry::new(kind, element.require("id")?, element.position()?);
                    *open = Some(Entry { version: element.require("version").ok(), ..entry });
                }
            }
            (2, "tag", Some(open)) => open.tags.push((element.require("k")?, element.require("v")?)),
            (2, "nd", Some(open)) => {
                let id = element.require("ref")?;
                open.nodes.push(id);
                // Overpass's `out geom` puts the positions here, and leaves the nodes out.
                self.entries.extend(element.position()?.map(|at| Entry::new(Kind::Node, id, Some(at))));
            }
            (2, "member", Some(open)) => {
                let role = element.get("role").unwrap_or_default().to_owned();
                open.members.push((element.require("type")?, element.require("ref")?, role));
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self) -> Fallible<Vec<Entry>> {
        let Document { mut entries, open } = self;
        entries.extend(open);
        // Overpass may give an object twice, once without its tags.
        entries.sort_by_key(|entry| (entry.kind, entry.id, entry.tags.is_empty()));
        let same = |a: &Entry, b: &Entry| (a.kind, a.id) == (b.kind, b.id);
        let differ = |a: &Entry, b: &Entry| a.version.zip(b.version).is_some_and(|(a, b)| a != b);
        if entries.windows(2).any(|pair| same(&pair[0], &pair[1]) && differ(&pair[0], &pair[1])) {
            return Err(HISTORY.into());
        }
        entries.dedup_by(|a, b| same(a, b));
        Ok(entries)
    }
}

pub(super) fn parse(text: impl BufRead) -> Fallible<Vec<Entry>> {
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(text), Vec::new());
    let (mut document, mut depth, mut closed) = (Document::default(), 0, false);
    let malformed = |error: quick_xml::Error| format!("it is cut short or is no OSM XML ({error})");
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(malformed)? {
            Event::Start(start) => {
                document.add(&Element::of(&start).map_err(malformed)?, depth)?;
                depth += 1;
            }
            Event::Empty(start) => document.add(&Element::of(&start).map_err(malformed)?, depth)?,
            Event::End(_) => (depth, closed) = (depth.saturating_sub(1), true),
            Event::Eof if closed && depth == 0 => return document.finish(),
            Event::Eof => return Err("it is cut short or is no OSM XML".into()),
            _ => {}
        }
    }
}
