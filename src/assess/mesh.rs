//! A triangle mesh over the land that the roads serve, on which bands and districts are traced.
//!
//! Its vertices are the demand points, points along every road, and a lattice around both. Each vertex gets the cost
//! that a demand point there would get, so an outline passes between the two banks of a river with no bridge, and
//! every demand point falls on the side of a band that its own cost says.

use crate::demand::Region;
use crate::ground::{LonLat, Xy, centre, metres_per_degree, wrap};
use crate::network::{Position, Snapper};
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashSet;

/// What a mesh has to cover.
pub enum Extent<'a> {
    /// The land beside the roads.
    Roads(&'a Snapper<'a>),
    /// For straight-line costs: the land within `reach` metres of the demand or of these sites.
    Open { sites: Vec<LonLat>, reach: f64 },
}

pub struct Mesh {
    pub positions: Vec<Position>,
    /// The metres from each vertex to the edge of the drawn land; negative beyond it.
    pub(super) room: Vec<f64>,
    pub(super) points: Vec<Xy>,
    pub(super) triangles: delaunator::Triangulation,
    pub(super) frame: Frame,
}

/// Metres east and north of a middle point. It is linear in degrees, so a valid polygon stays valid in degrees.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    middle: LonLat,
    scale: Xy,
}

impl Frame {
    fn flat(&self, at: LonLat) -> Xy {
        [wrap(at.lon - self.middle.lon) * self.scale[0], (at.lat - self.middle.lat) * self.scale[1]]
    }

    /// Longitudes run on past 180°, so that an outline can cross the antimeridian.
    pub fn degrees(&self, [east, north]: Xy) -> LonLat {
        LonLat::new(self.middle.lon + east / self.scale[0], self.middle.lat + north / self.scale[1])
    }
}

impl Mesh {
    pub fn new(extent: &Extent, demand: &[Position], boundary: Option<&Region>) -> Mesh {
        let middle = centre(demand.iter().map(|point| point.at));
        let frame = Frame { middle, scale: metres_per_degree(middle.lat) };
        let mut anchors: Vec<Xy> = demand.iter().map(|point| frame.flat(point.at)).collect();
        let mut positions = demand.to_vec();
        let (cell, margin) = match extent {
            Extent::Roads(snapper) => {
                let spacing = (snapper.network.metres() / 60_000.0).clamp(25.0, 150.0);
                let surface = snapper.network.links.iter().zip(0..).filter(|(link, _)| !link.tunnel);
                let samples = surface.flat_map(|(_, link)| snapper.along(link, spacing));
                positions.extend(samples.map(|snap| Position { at: snap.at, snap: Some(snap) }));
                (1.5 * spacing, (1.5 * spacing).max(110.0))
            }
            Extent::Open { sites, reach } => {
                positions.extend(sites.iter().map(|&at| Position { at, snap: None }));
                anchors.extend(sites.iter().map(|&at| frame.flat(at)));
                let radius = anchors.iter().map(|point| point[0].hypot(point[1])).fold(1.0, f64::max);
                let margin = reach.clamp(radius / 10.0, 10.0 * radius.max(1000.0));
                (radius.max(margin) / 100.0, margin)
            }
        };
        let depth = |at: LonLat| boundary.map_or(margin, |boundary| boundary.depth(at).min(margin));
        let seeds = positions.into_par_iter().map(|position| (position, depth(position.at)));
        let mut vertices: Vec<(Position, f64)> = seeds.filter(|seed| seed.1 > -2.0 * margin).collect();

        let cells = lattice(vertices.iter().map(|seed| frame.flat(seed.0.at)), cell, (margin / cell).ceil() as i64 + 2);
        let anchors = RTree::bulk_load(anchors);
        vertices.par_extend(cells.into_par_iter().map(|point| {
            let at = frame.degrees(point);
            let snap = if let Extent::Roads(snapper) = extent { snapper.nearest_surface(at) } else { None };
            let to_road = snap.map_or(f64::INFINITY, |snap| snap.metres);
            let to_anchor = || {
                anchors.nearest_neighbor(point).map_or(to_road, |near| (near[0] - point[0]).hypot(near[1] - point[1]))
            };
            let apart = if to_road < margin / 2.0 { to_road } else { to_road.min(to_anchor()) };
            (Position { at, snap }, (margin - apart).min(depth(at)))
        }));

        let mut taken = FxHashSet::default();
        vertices.retain(|vertex| taken.insert(frame.flat(vertex.0.at).map(|metres| (metres * 20.0).round() as i64)));
        let (positions, mut room): (Vec<Position>, Vec<f64>) = vertices.into_iter().unzip();
        let points: Vec<Xy> = positions.iter().map(|position| frame.flat(position.at)).collect();
        let triangles =
            delaunator::triangulate(&points.iter().map(|&[x, y]| delaunator::Point { x, y }).collect::<Vec<_>>());
        triangles.hull.iter().for_each(|&vertex| room[vertex] = room[vertex].min(-1.0));
        Mesh { positions, room, points, triangles, frame }
    }

    /// For each vertex, the nearest of some places.
    pub fn nearest_of(&self, places: &[Position]) -> Vec<usize> {
        let places =
            places.iter().enumerate().map(|(index, place)| GeomWithData::new(self.frame.flat(place.at), index));
        let tree = RTree::bulk_load(places.collect());
        self.points.par_iter().map(|&point| tree.nearest_neighbor(point).map_or(0, |place| place.data)).collect()
    }
}

/// The points of a staggered lattice that lie within `cells` cells of any seed.
fn lattice(seeds: impl Iterator<Item = Xy>, size: f64, cells: i64) -> Vec<Xy> {
    let mut marked: FxHashSet<[i64; 2]> = seeds.map(|seed| seed.map(|metres| (metres / size).round() as i64)).collect();
    for [east, north] in [[1, 0], [0, 1]] {
        marked = marked
            .iter()
            .flat_map(|&[x, y]| (-cells..=cells).map(move |step| [x + step * east, y + step * north]))
            .collect();
    }
    let mut marked: Vec<[i64; 2]> = marked.into_iter().collect();
    marked.par_sort_unstable();
    marked.into_iter().map(|[x, y]| [(x as f64 + (y & 1) as f64 / 2.0 - 0.25) * size, y as f64 * size]).collect()
}
