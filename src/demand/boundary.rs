//! Whether, and how far, a point is inside some polygons.

use crate::ground::{LonLat, Xy, centre, metres_per_degree, wrap};
use crate::model::{Area, Polygon};
use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, PointDistance, RTree};

/// Polygons that may overlap, share borders, or be invalid.
pub struct Region {
    middle: LonLat,
    scale: Xy,
    /// Each edge, with the number of its polygon.
    edges: RTree<GeomWithData<Line<Xy>, u32>>,
}

impl Region {
    pub fn new<'a>(polygons: impl Iterator<Item = &'a Polygon> + Clone) -> Region {
        let middle = centre(polygons.clone().flatten().flatten().copied());
        let mut region = Region { middle, scale: metres_per_degree(middle.lat), edges: RTree::new() };
        let edges = polygons
            .zip(0..)
            .flat_map(|(rings, number)| rings.iter().flat_map(|ring| ring.windows(2)).map(move |pair| (pair, number)));
        let edges = edges.filter(|(pair, _)| pair[0] != pair[1]);
        let edges = edges
            .map(|(pair, number)| GeomWithData::new(Line::new(region.flat(pair[0]), region.flat(pair[1])), number));
        region.edges = RTree::bulk_load(edges.collect());
        region
    }

    pub fn of(areas: &[Area]) -> Region {
        Region::new(areas.iter().flat_map(|area| &area.polygons))
    }

    fn flat(&self, at: LonLat) -> Xy {
        [wrap(at.lon - self.middle.lon) * self.scale[0], (at.lat - self.middle.lat) * self.scale[1]]
    }

    /// The first polygon that holds the point.
    pub fn polygon_at(&self, at: LonLat) -> Option<usize> {
        let [x, y] = self.flat(at);
        let eastwards = self.edges.locate_in_envelope_intersecting(AABB::from_corners([x, y], [f64::MAX, y]));
        let crossed = eastwards.filter(|edge| {
            let Line { from, to } = *edge.geom();
            (from[1] > y) != (to[1] > y) && x < from[0] + (y - from[1]) / (to[1] - from[1]) * (to[0] - from[0])
        });
        let mut owners: Vec<u32> = crossed.map(|edge| edge.data).collect();
        owners.sort_unstable();
        owners.chunk_by(u32::eq).find(|crossings| crossings.len() % 2 == 1).map(|crossings| crossings[0] as usize)
    }

    /// A point on the outline is inside.
    pub fn contains(&self, at: LonLat) -> bool {
        self.polygon_at(at).is_some() || self.edges.locate_within_distance(self.flat(at), 1e-4).next().is_some()
    }

    /// The metres to the nearest outline; negative outside.
    pub fn depth(&self, at: LonLat) -> f64 {
        let point = self.flat(at);
        let metres = self.edges.nearest_neighbor(point).map_or(0.0, |edge| edge.distance_2(&point).sqrt());
        if self.contains(at) { metres.max(0.01) } else { -metres }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holes_are_outside_and_overlaps_inside_across_the_antimeridian() {
        let square = |west: f64, side: f64| {
            [(0.0, -0.5), (1.0, -0.5), (1.0, 0.5), (0.0, 0.5), (0.0, -0.5)]
                .map(|(x, y)| LonLat::new(wrap(west + x * side), y * side))
                .to_vec()
        };
        let polygons = [vec![square(179.0, 2.0), square(179.2, 0.2)], vec![square(180.5, 2.0)]];
        let region = Region::new(polygons.iter());
        assert_eq!(
            [179.1, 179.3, -179.2, -178.0, -177.0].map(|lon| region.contains(LonLat::new(lon, 0.0))),
            [true, false, true, true, false]
        );
    }
}
