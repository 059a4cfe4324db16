//! A fleet's question and its answer, as plain numbers.

/// The vehicles of each type at each station, on one shift.
pub type Deployment = Vec<Vec<u32>>;

/// A type of vehicle, and its rules.
#[derive(Clone, Debug)]
pub struct Vehicle {
    pub name: String,
    pub count: u32,
    /// It serves the places that it gets to at no more than this cost.
    pub reach: f64,
    pub max_per_station: Option<u32>,
    pub reach_everyone: bool,
    /// The fewest and the most vehicles to a station, among the stations that reach a place.
    pub area_share: Option<[f64; 2]>,
    /// The least cost between two stations that have it, in the shorter direction.
    pub spacing: Option<f64>,
    /// The farthest that it moves between shifts.
    pub transfer_limit: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Station {
    pub id: String,
    /// None where there is no limit.
    pub capacity: Option<u32>,
    /// To each place. No estimate is less than a route to the same place from any station.
    pub trips: Vec<Trip>,
    /// The cost to each station; infinite where there is no route.
    pub moves: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trip {
    Route(f64),
    /// It counts as a response time, but is within no reach.
    Estimate(f64),
    None,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub shifts: Vec<String>,
    pub vehicles: Vec<Vehicle>,
    pub stations: Vec<Station>,
    pub places: Vec<String>,
    pub density: Vec<f64>,
    /// By shift, type and place.
    pub need: Vec<Vec<Vec<f64>>>,
    pub min_per_station: u32,
    /// Two or more vehicles in a station are of two or more types.
    pub mixed_stations: bool,
}

/// What density, need and distance count for in the importance.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Weights {
    pub density: f64,
    pub need: f64,
    pub distance: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Objective {
    /// The most importance (New York, eq. 1 and 2).
    Importance(Weights),
    /// The least need left unserved, and then the least mean cost from the nearest vehicle of each type.
    Response,
}

/// Vehicles that drive from one station to another as a shift ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transfer {
    pub shift: usize,
    pub vehicle: usize,
    pub from: usize,
    pub to: usize,
    pub count: u32,
}

#[derive(Clone, Debug)]
pub struct Solution {
    /// One for each shift.
    pub deployments: Vec<Deployment>,
    pub transfers: Vec<Transfer>,
    pub value: f64,
    /// No allocation has a better value.
    pub bound: Option<f64>,
    pub is_proven: bool,
}

impl Trip {
    pub fn route(self) -> Option<f64> {
        if let Trip::Route(cost) = self { Some(cost) } else { None }
    }

    pub fn cost(self) -> Option<f64> {
        match self {
            Trip::Route(cost) | Trip::Estimate(cost) => Some(cost),
            Trip::None => None,
        }
    }

    pub fn is_within(self, reach: f64) -> bool {
        self.route().is_some_and(|cost| cost <= reach)
    }
}

/// The least reach with which a vehicle has its share of the places, and at least two, from any station (New York,
/// Algorithm 1). A station that has routes to fewer, as on an island, needs only to reach those.
pub fn derived_reach(stations: &[Station], count: u32) -> f64 {
    let needed = stations.iter().filter_map(|station| {
        let mut costs: Vec<f64> = station.trips.iter().filter_map(|trip| trip.route()).collect();
        let rank = station.trips.len().div_ceil(count as usize).max(2).min(costs.len()).checked_sub(1)?;
        Some(*costs.select_nth_unstable_by(rank, f64::total_cmp).1)
    });
    needed.fold(0.0, f64::max)
}
