//! OSM's nodes, ways and relations, in one form whatever file they come from.

use super::profile::Tags;
use crate::ground::LonLat;

pub type Fallible<T> = Result<T, String>;

pub const HISTORY: &str = "it holds the map's history, not one state of it";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Kind {
    Node,
    Way,
    Relation,
}

/// Part of a relation.
pub struct Member<'a> {
    pub kind: Kind,
    pub id: i64,
    pub role: &'a str,
}

pub struct Object<'a> {
    pub kind: Kind,
    pub id: i64,
    pub tags: Tags<'a>,
    /// A node's position.
    pub at: Option<LonLat>,
    /// A way's nodes.
    pub nodes: &'a [i64],
    /// A relation's members.
    pub members: Vec<Member<'a>>,
}

impl Object<'_> {
    pub fn new(kind: Kind, id: i64) -> Self {
        Object { kind, id, tags: Tags(Vec::new()), at: None, nodes: &[], members: Vec::new() }
    }
}

/// A few thousand objects, which one thread can go through as often as need be.
pub trait Block: Sync {
    /// Without `tags`, which is quicker, the objects may come with none.
    fn each(&self, tags: bool, visit: impl FnMut(&Object)) -> Fallible<()>;
}
