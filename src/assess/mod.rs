//! What a layout of stations achieves, worked out by plain code that shares nothing with the solvers.

mod contour;
mod mesh;
mod metrics;
mod polygons;

pub use mesh::{Extent, Mesh};
pub use metrics::Metrics;
pub use polygons::{band, districts};

use crate::matrix::{Arrival, Arrivals};

/// A demand point, or the part of one that goes to one station.
#[derive(Clone, Debug)]
pub struct Portion {
    pub point: usize,
    /// Its share of the point.
    pub share: f64,
    /// That share of the point's weight.
    pub weight: f64,
    /// First due first. Empty if it is unserved.
    pub arrivals: Vec<Arrival>,
}

/// Who serves whom, in the order of the points. Every point has at least one portion.
#[derive(Clone, Debug)]
pub struct Service(pub Vec<Portion>);

impl Service {
    /// Each point goes whole to its nearest stations.
    pub fn nearest(arrivals: &Arrivals, weights: &[f64]) -> Service {
        let portion = |(point, &weight): (usize, &f64)| Portion {
            point,
            share: 1.0,
            weight,
            arrivals: arrivals.at(point).to_vec(),
        };
        Service(weights.iter().enumerate().map(portion).collect())
    }

    /// The portions with any weight. The others count in no statistic.
    pub fn weighted(&self) -> impl Iterator<Item = &Portion> + Clone {
        self.0.iter().filter(|portion| portion.weight > 0.0)
    }

    /// The cost and the weight of each portion that has an arrival of this rank, cheapest first.
    pub fn costs(&self, rank: usize) -> Vec<(f64, f64)> {
        let mut costs: Vec<_> =
            self.weighted().filter_map(|portion| Some((portion.arrivals.get(rank)?.cost, portion.weight))).collect();
        costs.sort_by(|a, b| a.0.total_cmp(&b.0));
        costs
    }

    /// The weight whose arrival of this rank comes by a real route within the limit.
    pub fn covered(&self, rank: usize, limit: f64) -> f64 {
        let in_time = |portion: &&Portion| {
            portion.arrivals.get(rank).is_some_and(|arrival| !arrival.estimated && arrival.cost <= limit)
        };
        total(self.weighted().filter(in_time).map(|portion| portion.weight))
    }

    /// Each point's portions.
    pub fn by_point(&self) -> impl Iterator<Item = &[Portion]> {
        self.0.chunk_by(|a, b| a.point == b.point)
    }
}

/// A sum that is 0 when empty, where the standard one is -0.
pub fn total(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |sum, value| sum + value)
}

/// What one station is first due to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Workload {
    pub load: f64,
    pub weight: f64,
    /// The part of that weight to which it has no route.
    pub estimated: f64,
    /// The sum of weight times cost.
    pub cost: f64,
    pub max_cost: Option<f64>,
}

pub fn workloads(service: &Service, sites: usize) -> Vec<Workload> {
    let mut workloads = vec![Workload::default(); sites];
    for (portion, first) in service.weighted().filter_map(|portion| Some((portion, portion.arrivals.first()?))) {
        let work = &mut workloads[first.site as usize];
        work.load += portion.weight;
        work.weight += portion.weight;
        work.estimated += if first.estimated { portion.weight } else { 0.0 };
        work.cost += portion.weight * first.cost;
        work.max_cost = Some(first.cost.max(work.max_cost.unwrap_or(0.0)));
    }
    workloads
}
