//! A spatial index of the straight segments of many lines.

use crate::ground::{LonLat, Plane, Xy, nearest_fraction};
use rayon::prelude::*;
use rstar::primitives::{CachedEnvelope, GeomWithData, Line};
use rstar::{RTree, RTreeObject};

/// Segment `index` of line `line`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SegmentId {
    pub line: u32,
    pub index: u32,
}

/// A point on a segment.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    pub segment: SegmentId,
    pub fraction: f64,
    /// The metres from the point that was asked about.
    pub distance: f64,
}

impl Foot {
    pub fn on(&self, line: &[LonLat]) -> LonLat {
        let index = self.segment.index as usize;
        line[index].towards(line[index + 1], self.fraction)
    }
}

/// Sorting the entries into a tree asks for their boxes again and again.
type Entry = GeomWithData<CachedEnvelope<Line<Xy>>, SegmentId>;

pub struct Segments {
    plane: Plane,
    tree: RTree<Entry>,
}

fn foot(entry: &Entry, point: Xy, squared: Option<f64>) -> Foot {
    let Line { from, to } = **entry.geom();
    let squared = squared.unwrap_or_else(|| rstar::PointDistance::distance_2(entry.geom(), &point));
    Foot { segment: entry.data, fraction: nearest_fraction(from, to, point), distance: squared.sqrt() }
}

impl Segments {
    pub fn new(lines: &[&[LonLat]]) -> Segments {
        let plane = Plane::around(lines.iter().filter_map(|line| line.first().copied()));
        let entries = lines.par_iter().enumerate().flat_map_iter(|(line, points)| {
            let points: Vec<Xy> = points.iter().map(|&point| plane.project(point)).collect();
            (1..points.len()).filter_map(move |next| {
                let id = SegmentId { line: line as u32, index: next as u32 - 1 };
                (points[next - 1] != points[next])
                    .then(|| Entry::new(CachedEnvelope::new(Line::new(points[next - 1], points[next])), id))
            })
        });
        Segments { plane, tree: RTree::bulk_load(entries.collect()) }
    }

    pub fn nearest(&self, point: LonLat) -> Option<Foot> {
        let point = self.plane.project(point);
        self.tree.nearest_neighbor(point).map(|entry| foot(entry, point, None))
    }

    /// Every segment, the nearest first.
    pub fn by_distance(&self, point: LonLat) -> impl Iterator<Item = Foot> + '_ {
        let point = self.plane.project(point);
        self.tree
            .nearest_neighbor_iter_with_distance_2(point)
            .map(move |(entry, squared)| foot(entry, point, Some(squared)))
    }

    /// The segments within some metres, in no order.
    pub fn within(&self, point: LonLat, metres: f64) -> impl Iterator<Item = Foot> + '_ {
        let point = self.plane.project(point);
        self.tree.locate_within_distance(point, metres * metres).map(move |entry| foot(entry, point, None))
    }

    /// Where a straight line crosses or touches a segment, in a fixed order.
    pub fn crossed_by(&self, from: LonLat, to: LonLat) -> Vec<Foot> {
        let line = Line::new(self.plane.project(from), self.plane.project(to));
        let near = self.tree.locate_in_envelope_intersecting(line.envelope());
        let mut feet: Vec<Foot> = near
            .filter_map(|entry| {
                Some(Foot { segment: entry.data, fraction: intersection(entry.geom(), &line)?[0], distance: 0.0 })
            })
            .collect();
        feet.sort_by_key(|foot| foot.segment);
        feet
    }

    /// Every place where two segments cross or touch, other than neighbours in one line, in a fixed order.
    pub fn crossings(&self) -> Vec<[Foot; 2]> {
        let entries: Vec<&Entry> = self.tree.iter().collect();
        let found = entries.par_iter().flat_map_iter(|&a| {
            let later = self
                .tree
                .locate_in_envelope_intersecting(a.envelope())
                .filter(move |b| a.data < b.data && (a.data.line != b.data.line || a.data.index + 1 < b.data.index));
            later.filter_map(move |b| {
                let [along_a, along_b] = intersection(a.geom(), b.geom())?;
                Some([(a, along_a), (b, along_b)].map(|(entry, fraction)| Foot {
                    segment: entry.data,
                    fraction,
                    distance: 0.0,
                }))
            })
        });
        let mut found: Vec<[Foot; 2]> = found.collect();
        found.sort_by_key(|[a, b]| (a.segment, b.segment));
        found
    }
}

/// How far along each segment the two meet; None if they are apart or parallel.
fn intersection(a: &Line<Xy>, b: &Line<Xy>) -> Option<[f64; 2]> {
    let minus = |p: Xy, q: Xy| [p[0] - q[0], p[1] - q[1]];
    let cross = |p: Xy, q: Xy| p[0] * q[1] - p[1] * q[0];
    let (u, v, w) = (minus(a.to, a.from), minus(b.to, b.from), minus(b.from, a.from));
    let fractions = [cross(w, v), cross(w, u)].map(|area| area / cross(u, v));
    let parallel = cross(u, v).abs() <= 1e-6 * u[0].hypot(u[1]) * v[0].hypot(v[1]);
    (!parallel && fractions.iter().all(|t| (-1e-9..=1.0 + 1e-9).contains(t)))
        .then(|| fractions.map(|t| t.clamp(0.0, 1.0)))
}
