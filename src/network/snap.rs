//! Ties a place to the nearest point along a suitable road.

use super::components::{metres_by, ties_to_core};
use super::graph::Groups;
use super::join::COINCIDENT;
use super::segments::{Foot, Segments};
use super::{Link, Network};
use crate::ground::{LonLat, Xy};
use rustc_hash::FxHashSet;

/// How many metres farther a place will look for a sound road, when its nearest is a fragment or a one-way trap.
/// Beyond that the fragment is taken for an island, and keeps the place.
const DETOUR: f64 = 300.0;
/// The same for a station that stands today, which is itself a sign that its roads are real.
const STATION_DETOUR: f64 = 100.0;

/// A point on the network, and how far off the road its place is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Snap {
    pub link: u32,
    /// The share of the link's length from its source. Exactly 0 or 1 at a node.
    pub along: f64,
    pub at: LonLat,
    pub metres: f64,
}

/// Demand must be reachable; a site must be able to get out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Traveller {
    Demand,
    Site,
    /// A site where a station stands today.
    Station,
}

#[derive(Clone, Copy, Debug)]
pub struct SnapRules {
    /// A component with fewer metres of road is a fragment, unless the whole network is nearly as small.
    pub min_component: f64,
    pub ignore_oneway: bool,
}

pub struct Snapper<'a> {
    pub network: &'a Network,
    pub(super) segments: Segments,
    /// For each link, whether demand can be reached there, and whether a site can leave from there.
    sound: [Vec<bool>; 2],
    is_tunnel: Vec<bool>,
    /// For each link, the metres from its source to each of its points.
    mileposts: Groups<f64>,
}

impl<'a> Snapper<'a> {
    pub fn new(network: &'a Network, rules: SnapRules) -> Self {
        let group = |link: &Link| if rules.ignore_oneway { Some(link.component) } else { link.strong_component };
        let metres = metres_by(&network.links, group);
        let least = rules.min_component.min(metres.first().map_or(0.0, |largest| largest / 4.0));
        let is_core = |link: &Link| group(link).is_some_and(|group| metres[group as usize - 1] >= least);
        let (segments, (sound, mileposts)) = rayon::join(
            || Segments::new(&network.links.iter().map(|link| link.points.as_slice()).collect::<Vec<_>>()),
            || {
                let two_way = || [(); 2].map(|_| network.links.iter().map(is_core).collect());
                let sound = if rules.ignore_oneway { two_way() } else { ties_to_core(network, is_core) };
                (sound, network.links.iter().map(mileposts).collect())
            },
        );
        Snapper {
            network,
            segments,
            sound,
            is_tunnel: network.links.iter().map(|link| link.tunnel).collect(),
            mileposts,
        }
    }

    /// Takes each fragment that keeps one of these stations for an island, so that it keeps its other places too.
    pub fn with_stations(mut self, stations: impl Iterator<Item = LonLat>) -> Self {
        let links = &self.network.links;
        let has_core: FxHashSet<u32> =
            links.iter().zip(&self.sound[0]).filter(|pair| *pair.1).map(|pair| pair.0.component).collect();
        let homes = stations.filter_map(|at| self.snap(at, Traveller::Station)).filter(|snap| snap.metres <= DETOUR);
        let islands: FxHashSet<u32> =
            homes.map(|snap| links[snap.link as usize].component).filter(|home| !has_core.contains(home)).collect();
        for sound in &mut self.sound {
            sound.iter_mut().zip(links).for_each(|(sound, link)| *sound |= islands.contains(&link.component));
        }
        self
    }

    /// Whether a place has a nearer road where it could stop than the one that it snapped to.
    pub fn passes_over(&self, place: LonLat, snap: &Snap) -> bool {
        self.segments
            .within(place, (0.99 * snap.metres - 1.0).max(0.0))
            .any(|foot| !self.link(&foot).no_stopping && foot.segment.line != snap.link && snap.metres > 1.0)
    }

    pub(super) fn is_sound(&self, link: u32, traveller: Traveller) -> bool {
        self.sound[usize::from(traveller != Traveller::Demand)][link as usize]
    }

    fn link(&self, foot: &Foot) -> &Link {
        &self.network.links[foot.segment.line as usize]
    }

    /// Where a place meets the network, however far away that is. None only if the network is empty.
    pub fn snap(&self, place: LonLat, traveller: Traveller) -> Option<Snap> {
        let is_sound = |foot: &Foot| self.is_sound(foot.segment.line, traveller);
        let nearest = self.segments.nearest(place, |_| true)?;
        if is_sound(&nearest) && !self.link(&nearest).no_stopping {
            return Some(self.snap_to(place, nearest));
        }
        let mut feet = self.segments.by_distance(place).filter(|foot| !self.link(foot).no_stopping).peekable();
        let first = feet.peek().copied().unwrap_or(nearest);
        let sound = feet
            .take_while(|foot| {
                foot.distance <= first.distance + if traveller == Traveller::Station { STATION_DETOUR } else { DETOUR }
            })
            .find(is_sound);
        Some(self.snap_to(place, sound.unwrap_or(first)))
    }

    /// The nearest point of any road above ground.
    pub fn nearest_surface(&self, place: LonLat) -> Option<Snap> {
        Some(self.snap_to(place, self.segments.nearest(place, |link| !self.is_tunnel[link as usize])?))
    }

    /// The cosine of the angle between a segment and a heading.
    pub(super) fn alignment(&self, foot: &Foot, heading: Xy) -> f64 {
        let (points, index) = (&self.link(foot).points, foot.segment.index as usize);
        cosine(points[index].offset(points[index + 1]), heading)
    }

    pub(super) fn snap_to(&self, place: LonLat, foot: Foot) -> Snap {
        let posts = self.mileposts.of(foot.segment.line);
        let (index, whole) = (foot.segment.index as usize, posts[posts.len() - 1]);
        let along = match posts[index] + (posts[index + 1] - posts[index]) * foot.fraction {
            metres if metres <= COINCIDENT => 0.0,
            metres if metres >= whole - COINCIDENT => 1.0,
            metres => metres / whole,
        };
        let at = foot.on(&self.link(&foot).points);
        Snap { link: foot.segment.line, along, at, metres: place.distance(at) }
    }

    /// Points along a link, no more than `spacing` metres apart, each in the middle of its own stretch.
    pub fn along(&self, link: u32, spacing: f64) -> impl Iterator<Item = Snap> + '_ {
        let (posts, points) = (self.mileposts.of(link), &self.network.links[link as usize].points);
        let whole = posts[posts.len() - 1];
        let count = (whole / spacing).ceil();
        (0..count as usize).map(move |step| {
            let along = (step as f64 + 0.5) / count;
            let next = posts.partition_point(|&post| post < along * whole).clamp(1, posts.len() - 1);
            let fraction = (along * whole - posts[next - 1]) / (posts[next] - posts[next - 1]);
            Snap { link, along, at: points[next - 1].towards(points[next], fraction), metres: 0.0 }
        })
    }
}

pub(super) fn cosine(a: Xy, b: Xy) -> f64 {
    (a[0] * b[0] + a[1] * b[1]) / (a[0].hypot(a[1]) * b[0].hypot(b[1])).max(f64::MIN_POSITIVE)
}

pub(super) fn mileposts(link: &Link) -> Vec<f64> {
    let mut posts = Vec::with_capacity(link.points.len());
    posts.push(0.0);
    for pair in link.points.windows(2) {
        posts.push(posts[posts.len() - 1] + pair[0].distance(pair[1]));
    }
    posts
}

#[cfg(test)]
mod tests {
    use super::super::sketch::Sketch;
    use super::*;

    fn road_of(map: &Sketch, place: char, traveller: Traveller) -> &str {
        &map.network.links[map.snapper().snap(map.place(place), traveller).unwrap().link as usize].road
    }

    #[test]
    fn a_place_snaps_along_the_road_and_not_to_a_junction() {
        let map = Sketch::new("A---------B\n   x");
        let snap = map.snapper().snap(map.place('x'), Traveller::Demand).unwrap();
        assert!((snap.along - 0.3).abs() < 1e-4 && (snap.metres - 100.0).abs() < 0.01);
    }

    #[test]
    fn motorways_and_fragments_are_passed_over_but_an_island_keeps_its_places() {
        let map = Sketch::new(
            "
            A-----------------------B
              x          y
            C===D       E-F



                        G-H
                         z",
        );
        assert_eq!(['x', 'y', 'z'].map(|place| road_of(&map, place, Traveller::Demand)), ["AB", "AB", "GH"]);
    }

    #[test]
    fn a_small_island_near_the_shore_is_real_if_it_has_a_station() {
        let map = Sketch::new("A-----------------------B\n\nC--D\ns  x");
        assert_eq!(road_of(&map, 'x', Traveller::Demand), "AB");
        let snapper = map.snapper().with_stations([map.place('s')].into_iter());
        assert_eq!(
            map.network.links[snapper.snap(map.place('x'), Traveller::Demand).unwrap().link as usize].road,
            "CD"
        );
    }

    #[test]
    fn a_site_avoids_a_road_with_no_way_out_where_demand_need_not() {
        let map = Sketch::new(
            "
            A-----------B
                        v
                        Cx",
        );
        assert_eq!([Traveller::Demand, Traveller::Site].map(|who| road_of(&map, 'x', who)), ["BC", "AB"]);
    }
}
