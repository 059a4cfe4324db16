//! Which station served each incident, and by what route.

use super::IncidentOptions;
use crate::demand::calibrate::{Calibration, FEWEST, Trip, calibrate};
use crate::demand::overlap::{Watch, Workload, workloads};
use crate::demand::stats::quantile;
use crate::demand::{nearest, nearness};
use crate::error::{Caution, Code, Error, Result};
use crate::ground::LonLat;
use crate::input::Fields;
use crate::matrix::Arrival;
use crate::model::Places;
use crate::model::log::{Clock, Incident};
use crate::network::{Origin, Position, Snapper, Travel, Traveller};
use crate::output::incidents::{Station, StationsFrom};
use crate::pipeline::options::{CostOptions, Inputs};
use crate::pipeline::snapping::{APART, locate, max_snap, warn_if_split};
use crate::pipeline::study::Study;
use crate::progress::Journal;
use crate::text::{count, percent};
use crate::units::Unit;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Routes start at the logged stations if the layer of stations has those of this share of the incidents.
const MATCHED: f64 = 0.9;
/// Logged stations that are typically this many times as far as the nearest are other stations with the same numbers.
const MISMATCHED: f64 = 3.0;

#[derive(Default)]
pub struct Routes {
    /// For each incident, the nearest station. Empty with no stations.
    first_due: Vec<Option<u32>>,
    /// For each incident, the metres and the seconds from its station. Empty with no roads.
    lengths: Vec<Option<[f64; 2]>>,
    /// The rows of the layer of stations, by the names that the log has for them.
    logged: FxHashMap<String, usize>,
    pub stations_from: Option<StationsFrom>,
}

/// The stations that the log's names stand for. A feature's mere number is no name.
fn match_stations(incidents: &[&Incident], stations: &Places, inputs: &Inputs) -> FxHashMap<String, usize> {
    let has_ids = stations.has("id") || inputs.station_id_field.is_some();
    let key = |name: &str| name.trim_start_matches('0').to_lowercase();
    let rows = || stations.rows.iter().enumerate();
    let ids = rows().filter(|_| has_ids).map(|(row, station)| (key(&station.id), row));
    let known: FxHashMap<String, usize> = rows().map(|(row, station)| (key(&station.name), row)).chain(ids).collect();
    let names: rustc_hash::FxHashSet<&str> =
        incidents.iter().flat_map(|it| &it.spells).map(|spell| &*spell.station).collect();
    let names = names.into_iter().filter(|name| !name.is_empty());
    names.filter_map(|name| Some((name.to_owned(), *known.get(&key(name))?))).collect()
}

fn apart(incidents: &[&Incident], other: &str) -> Error {
    let first = incidents.iter().find_map(|incident| incident.at).unwrap_or_default();
    Error::new(
        Code::NoOverlap,
        format!(
            "--incidents does not overlap {other}: its first is at latitude {:.4}, longitude {:.4}",
            first.lat, first.lon
        ),
        "Check --input-crs, and that latitude and longitude are not swapped. A pair in one column has the latitude first.",
    )
}

impl Routes {
    pub fn find(
        incidents: &[&Incident],
        study: &mut Study,
        inputs: &Inputs,
        snapper: Option<&Snapper>,
        costs: &CostOptions,
        journal: &Journal,
    ) -> Result<Routes> {
        let is_logged = incidents.iter().any(|incident| !incident.station().is_empty());
        let mut routes = Routes {
            logged: match_stations(incidents, &study.stations, inputs),
            stations_from: is_logged.then_some(StationsFrom::Log),
            ..Routes::default()
        };
        if study.stations.rows.is_empty() || incidents.iter().all(|incident| incident.at.is_none()) {
            return Ok(routes);
        }
        let modelled = match snapper {
            Some(snapper) => {
                routes.route(incidents, study, inputs, snapper, costs, journal)?;
                StationsFrom::Roads
            }
            None => {
                let stations = study.stations.positions();
                if !incidents.iter().filter_map(|incident| incident.at).any(nearness(&stations, APART)) {
                    return Err(apart(incidents, "the stations"));
                }
                let nearest = nearest(&stations);
                routes.first_due = incidents.par_iter().map(|incident| Some(nearest(incident.at?)? as u32)).collect();
                StationsFrom::StraightLine
            }
        };
        routes.stations_from.get_or_insert(modelled);
        Ok(routes)
    }

    fn route(
        &mut self,
        incidents: &[&Incident],
        study: &mut Study,
        inputs: &Inputs,
        snapper: &Snapper,
        costs: &CostOptions,
        journal: &Journal,
    ) -> Result<()> {
        warn_if_split(snapper.network, journal);
        let sites = locate(
            &mut Study { stations: study.stations.clone(), ..Study::default() },
            inputs,
            Some(snapper),
            journal,
        )?
        .sites;
        let origins: Vec<Origin> = sites.into_iter().map(|position| Origin { position, delay: 0.0 }).collect();
        let snap = |at: LonLat| snapper.snap(at, Traveller::Demand).filter(|snap| snap.metres <= max_snap(inputs));
        let places: Vec<Position> = incidents
            .par_iter()
            .map(|it| Position { at: it.at.unwrap_or_default(), snap: it.at.and_then(snap) })
            .collect();
        if places.iter().all(|place| place.snap.is_none()) {
            return Err(apart(incidents, "the roads"));
        }
        journal.advance(0.5);
        let travels = [Unit::Metres, Unit::Seconds]
            .map(|unit| Travel::on_roads(snapper.network, costs.measured_in(unit).pricing(), &Default::default()));
        let trips = |open: &[usize], places: &[Position]| -> Vec<Option<[Arrival; 2]>> {
            let from = |travel: &Travel| travel.arrivals(&origins, open, places, 1);
            let (far, long) = rayon::join(|| from(&travels[0]), || from(&travels[1]));
            (0..places.len()).map(|place| Some([*far.at(place).first()?, *long.at(place).first()?])).collect()
        };
        let lengths = |trip: Option<[Arrival; 2]>| trip.map(|trip| trip.map(|arrival| arrival.cost));
        let nearest = trips(&Vec::from_iter(0..origins.len()), &places);
        (self.first_due, self.lengths) =
            nearest.into_iter().map(|trip| (trip.map(|trip| trip[1].site), lengths(trip))).unzip();
        let unrouted =
            incidents.iter().zip(&self.lengths).filter(|(it, lengths)| it.at.is_some() && lengths.is_none()).count();
        if unrouted > 0 {
            let message =
                format!("No station has a route to {}, which the calibration leaves out.", count(unrouted, "incident"));
            journal.warn(Caution::UnusableRecords, message);
        }

        let mut served = vec![Vec::new(); origins.len()];
        for (number, incident) in incidents.iter().enumerate() {
            self.logged.get(incident.station()).iter().for_each(|&&site| served[site].push(number));
        }
        let mut note = "routes start at the nearest station, since the log's stations are not known by the stations' ids or names.";
        if served.iter().map(Vec::len).sum::<usize>() as f64 >= MATCHED * incidents.len() as f64 {
            let mut own = vec![None; incidents.len()];
            for (site, numbers) in served.iter().enumerate().filter(|(_, numbers)| !numbers.is_empty()) {
                let found = trips(&[site], &numbers.iter().map(|&number| places[number]).collect::<Vec<_>>());
                numbers.iter().zip(found).for_each(|(&number, trip)| own[number] = lengths(trip));
            }
            let median =
                |all: &[Option<[f64; 2]>]| quantile(&mut all.iter().flatten().map(|it| it[0]).collect::<Vec<_>>(), 0.5);
            if median(&own).zip(median(&self.lengths)).is_some_and(|(own, nearest)| own <= MISMATCHED * nearest) {
                let strange =
                    self.lengths.iter().zip(&own).filter(|(nearest, own)| nearest.is_some() && own.is_none()).count();
                if strange > 0 {
                    let those = count(strange, "incident");
                    let message = format!(
                        "The calibration leaves out {those} whose logged station is unknown or has no route there."
                    );
                    journal.warn(Caution::UnusableRecords, message);
                }
                (self.lengths, note) =
                    (own, "routes start at the station that the log names for the first unit to arrive.");
            } else {
                let message = "The stations that the log names are far from their incidents, so their ids probably mean others. Routes start at the nearest station.";
                journal.warn(Caution::DoubtfulLog, message);
                self.logged.clear();
            }
        }
        study
            .defaults
            .push(if self.stations_from.is_some() { note } else { "routes start at the nearest station." }.into());
        Ok(())
    }

    /// An incident's route, with no observed time.
    pub fn trip(&self, number: usize) -> Option<Trip> {
        self.lengths.get(number)?.map(|[metres, seconds]| Trip { observed: 0.0, metres, seconds })
    }

    /// As the log says, or else as modelled.
    pub fn station<'a>(&self, number: usize, incident: &'a Incident, stations: &'a Places) -> &'a str {
        match (self.stations_from, self.first_due.get(number)) {
            (Some(StationsFrom::Roads | StationsFrom::StraightLine), Some(&Some(site))) => {
                &stations.rows[site as usize].id
            }
            _ => incident.station(),
        }
    }

    pub fn workloads(&self, incidents: &[&Incident], stations: &Places, watch: Option<&Watch>) -> Vec<Station> {
        let station = |id: &str, row: Option<usize>, work: Workload| {
            let (name, at) = row.map_or(("", None), |row| (&stations.rows[row].name, stations.rows[row].at));
            Station {
                id: id.to_owned(),
                name: name.to_owned(),
                lon: at.map(|at| at.lon),
                lat: at.map(|at| at.lat),
                work,
            }
        };
        match self.stations_from {
            None => Vec::new(),
            Some(StationsFrom::Log) => {
                let work = workloads(incidents, watch, |_, name| Some(name).filter(|name| !name.is_empty()));
                work.into_iter().map(|(name, work)| station(name, self.logged.get(name).copied(), work)).collect()
            }
            Some(_) => {
                let work = workloads(incidents, watch, |number, _| self.first_due[number]);
                let idle = Workload { busy: watch.map(|_| 0.0), ..Workload::default() };
                let rows = stations.rows.iter().enumerate();
                rows.map(|(row, place)| station(&place.id, Some(row), work.get(&(row as u32)).copied().unwrap_or(idle)))
                    .collect()
            }
        }
    }

    /// None, with a word on why, where the inputs do not allow one. That is an error if the user asked for one.
    pub fn calibrate(
        &self,
        incidents: &[&Incident],
        options: &IncidentOptions,
        defaults: &mut Vec<String>,
        journal: &Journal,
    ) -> Result<Option<Calibration>> {
        let (basis, clock) = (options.calibrate_on.unwrap_or_default(), options.clock.unwrap_or_default());
        let trips = incidents.iter().enumerate().filter_map(|(number, incident)| {
            Some(Trip { observed: incident.seconds[clock as usize]?, ..self.trip(number)? })
        });
        let Some(calibration) = calibrate(trips.collect(), basis, clock) else {
            let times = match clock {
                Clock::Travel => "times of leaving (--en-route-time-field) and of arrival",
                Clock::Dispatch => "times of the alert (--dispatch-time-field) and of arrival",
                Clock::Call => "response times",
            };
            let needs = if self.lengths.is_empty() {
                "roads, stations, and incidents with places".to_owned()
            } else {
                format!("{FEWEST} incidents or more, at different distances, with {times}")
            };
            if options.calibrate_on.is_some() || options.clock.is_some() {
                return Err(Error::new(
                    Code::MissingInput,
                    "there is nothing to calibrate on",
                    format!("It needs {needs}."),
                ));
            }
            defaults.push(format!("no calibration, which needs {needs}."));
            return Ok(None);
        };
        let errors = &calibration.held_out;
        let gain = 1.0 - errors.calibrated.mean_absolute / errors.constant.mean_absolute;
        if !calibration.formula.is_usable() {
            let message = "Observed times do not rise with the length of the route, so the calibration cannot be used. Check the stations, and keep only the units that start from them with |subset=….";
            journal.warn(Caution::WeakCalibration, message);
        } else if gain < 0.1 || calibration.fitted < 4 * FEWEST {
            let message = format!(
                "The calibration is weak: on {} held out, its error is {} less than that of one time for all. More incidents, --clock travel, or only the urgent calls of units that start from a station (|subset=…) may help.",
                count(errors.count, "incident"),
                percent(gain.max(0.0))
            );
            journal.warn(Caution::WeakCalibration, message);
        }
        Ok(Some(calibration))
    }
}
