//! The junctions at which a station could stand.

use super::{Snapper, Traveller};
use crate::ground::LonLat;

pub struct Junction {
    pub at: LonLat,
    /// The names of the roads that meet there.
    pub name: String,
    pub component: u32,
    /// The km/h of its roads, added up: a crossing of main roads scores most.
    pub prominence: f64,
}

/// The nodes where three or more links meet, off motorways and out of tunnels, that a site would snap to. A component
/// with no such node offers its other nodes, so that every island can have a station.
pub fn junctions(snapper: &Snapper) -> Vec<Junction> {
    let network = snapper.network;
    let links_at = network.links_at_nodes();
    let mut found: Vec<(bool, Junction)> = Vec::new();
    for (&at, node) in network.nodes.iter().zip(0..) {
        let streets = links_at.of(node).iter().filter(|&&link| !network.links[link as usize].no_stopping);
        let Some(first) = streets.clone().next().map(|&link| &network.links[link as usize]) else { continue };
        let stays = || snapper.snap(at, Traveller::Site).is_some_and(|snap| snap.metres < 1.0);
        if !streets.clone().any(|&link| snapper.is_sound(link, Traveller::Site)) && !stays() {
            continue;
        }
        let streets = streets.map(|&link| &network.links[link as usize]);
        let mut names: Vec<&str> =
            streets.clone().map(|link| link.name.as_str()).filter(|name| !name.is_empty()).collect();
        names.sort_unstable();
        names.dedup();
        names.truncate(2);
        let speed = |link: &super::Link| {
            link.seconds.into_iter().flatten().map(|time| 3.6 * link.metres / time.max(0.001)).fold(0.0, f64::max)
        };
        let prominence = streets.map(|link| speed(link).round()).sum();
        let junction = Junction { at, name: names.join(" / "), component: first.component, prominence };
        found.push((links_at.of(node).len() >= 3, junction));
    }
    let has_junction: rustc_hash::FxHashSet<u32> =
        found.iter().filter(|node| node.0).map(|node| node.1.component).collect();
    found
        .into_iter()
        .filter(|(is_junction, node)| *is_junction || !has_junction.contains(&node.component))
        .map(|node| node.1)
        .collect()
}
