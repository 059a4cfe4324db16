//! What one vehicle is worth at each station (New York, eq. 1 and 2).

use super::problem::{Problem, Weights};

/// Maps the least of some values to 0 and the greatest to 1. Where all are equal, they are 0.
fn scale(values: impl Iterator<Item = f64>) -> impl Fn(f64) -> f64 {
    let [low, high] = values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
    move |value| if high > low { (value - low) / (high - low) } else { 0.0 }
}

/// By type and station.
pub fn scores(problem: &Problem, weights: Weights, shift: usize) -> Vec<Vec<f64>> {
    let density = scale(problem.density.iter().copied());
    let plenty = scale(problem.vehicles.iter().map(|vehicle| vehicle.count.into()));
    let by_kind = problem.vehicles.iter().zip(&problem.need[shift]).map(|(vehicle, needs)| {
        let need = scale(needs.iter().copied());
        let by_station = problem.stations.iter().map(|station| {
            let distance = scale(station.trips.iter().filter_map(|trip| trip.route()));
            let reached = station.trips.iter().enumerate().filter(|(_, trip)| trip.is_within(vehicle.reach));
            let terms = reached.filter_map(|(place, trip)| {
                let worth = weights.density * density(problem.density[place]) + weights.need * need(needs[place]);
                Some(worth - weights.distance * distance(trip.route()?) - plenty(vehicle.count.into()))
            });
            terms.fold(0.0, |sum, term| sum + term)
        });
        by_station.collect()
    });
    by_kind.collect()
}
