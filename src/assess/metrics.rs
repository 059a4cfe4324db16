//! Weighted statistics of the first-due costs.

use super::{Portion, Service, total};
use serde::{Deserialize, Serialize};

/// Cost statistics are over the demand that is served or estimated, and are null if there is none. Shares are of all
/// demand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Metrics {
    pub total_weight: f64,
    pub sum: f64,
    pub mean: Option<f64>,
    pub max: Option<f64>,
    pub median: Option<f64>,
    pub p90: Option<f64>,
    pub gini: Option<f64>,
    pub unserved_weight: f64,
    pub estimated_weight: f64,
    pub coverage: Vec<Coverage>,
    /// The id of the point that decides `max`.
    pub worst_demand: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coverage {
    pub limit: f64,
    pub weight: f64,
    pub share: f64,
}

/// The least cost within which a share of the weight lies. `costs` is sorted.
pub fn quantile(costs: &[(f64, f64)], share: f64) -> Option<f64> {
    let (needed, mut so_far) = (share * total(costs.iter().map(|pair| pair.1)) * (1.0 - 1e-12), 0.0);
    let reached = costs.iter().find(|(_, weight)| {
        so_far += weight;
        so_far >= needed
    });
    reached.map(|pair| pair.0)
}

/// One less twice the area under the Lorenz curve. `costs` is sorted.
fn gini(costs: &[(f64, f64)], weight: f64, sum: f64) -> f64 {
    let (mut area, mut so_far) = (0.0, 0.0);
    for (cost, weight) in costs {
        area += weight * (so_far + cost * weight / 2.0);
        so_far += cost * weight;
    }
    if sum > 0.0 { (1.0 - 2.0 * area / (weight * sum)).max(0.0) } else { 0.0 }
}

impl Metrics {
    pub fn of(service: &Service, bands: &[f64], demand_id: impl Fn(usize) -> String) -> Metrics {
        let weight_of = |counts: fn(&Portion) -> bool| {
            total(service.weighted().filter(|portion| counts(portion)).map(|portion| portion.weight))
        };
        let costs = service.costs(0);
        let (total_weight, served) = (weight_of(|_| true), weight_of(|portion| !portion.arrivals.is_empty()));
        let sum = total(costs.iter().map(|(cost, weight)| cost * weight));
        let max = costs.last().map(|pair| pair.0);
        let worst =
            service.weighted().find(|portion| portion.arrivals.first().is_some_and(|first| Some(first.cost) == max));
        let coverage = bands.iter().map(|&limit| {
            let weight = service.covered(0, limit);
            Coverage { limit, weight, share: weight / total_weight }
        });
        Metrics {
            total_weight,
            sum,
            mean: max.map(|_| sum / served),
            max,
            median: quantile(&costs, 0.5),
            p90: quantile(&costs, 0.9),
            gini: max.map(|_| gini(&costs, served, sum)),
            unserved_weight: weight_of(|portion| portion.arrivals.is_empty()),
            estimated_weight: weight_of(|portion| portion.arrivals.first().is_some_and(|first| first.estimated)),
            coverage: coverage.collect(),
            worst_demand: worst.map(|portion| demand_id(portion.point)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::{Arrival, Arrivals};

    #[test]
    fn figures_match_a_case_worked_on_paper() {
        let mut arrivals = Arrivals::new(5, 1);
        for (point, cost, estimated) in [(0, 10.0, false), (1, 20.0, true), (2, 60.0, false), (3, 999.0, false)] {
            arrivals.offer(point, Arrival { site: 0, cost, estimated });
        }
        let metrics =
            Metrics::of(&Service::nearest(&arrivals, &[5.0, 4.0, 1.0, 0.0, 10.0]), &[20.0], |point| point.to_string());
        assert_eq!([metrics.mean, metrics.max, metrics.median, metrics.p90], [19.0, 60.0, 10.0, 20.0].map(Some));
        assert_eq!((metrics.unserved_weight, metrics.estimated_weight, metrics.coverage[0].share), (10.0, 4.0, 0.25));
        // The weighted differences of all pairs: 5·4·10 + 5·1·50 + 4·1·40, over the weight times the sum.
        assert!((metrics.gini.unwrap() - 610.0 / 1900.0).abs() < 1e-12);
        assert_eq!(metrics.worst_demand.as_deref(), Some("2"));
    }
}
