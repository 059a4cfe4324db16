//! A study's candidates: the user's own, or sites spread over the area.

use super::options::Inputs;
use super::study::Study;
use crate::demand::{Spread, nearness, position_id, thin};
use crate::error::{Caution, Error, Result};
use crate::model::{Origin, Place, Places};
use crate::network::{Snapper, address, junctions};
use crate::progress::Journal;
use crate::store::Dataset;
use crate::text::{count, some_of};
use rustc_hash::FxHashSet;

const DEFAULT_MAX_CANDIDATES: usize = 1000;
/// With no boundary, the study area is the land within this many metres of any demand.
const NEAR_DEMAND: f64 = 1000.0;

impl Study {
    /// The dataset's candidates inside the boundary or, if it has none, junctions.
    pub fn choose_candidates(
        &mut self,
        dataset: &Dataset,
        inputs: &Inputs,
        snapper: Option<&Snapper>,
        journal: &Journal,
    ) -> Result<()> {
        let Some(given) = &dataset.candidates else {
            let candidates = self.spread_candidates(inputs.max_candidates.unwrap_or(DEFAULT_MAX_CANDIDATES), snapper);
            self.set_candidates(candidates, journal);
            return Ok(());
        };
        let (inside, outside): (Vec<Place>, Vec<Place>) =
            given.rows.iter().cloned().partition(|site| self.is_inside(site.at));
        if inside.is_empty() {
            let cause = format!("{} does not overlap the --boundary", given.label);
            return Err(Error::no_overlap(cause));
        } else if !outside.is_empty() {
            let (sites, ids) = (count(outside.len(), "candidate"), some_of(outside.iter().map(|site| &site.id)));
            journal.warn(Caution::OutsideBoundary, format!("Left out {sites} outside the boundary: {ids}."));
        }
        self.set_candidates(given.with_rows(inside), journal);
        Ok(())
    }

    /// Takes these as the candidates. One that shares its id with a station is renamed, so that ids stay unambiguous.
    pub fn set_candidates(&mut self, mut candidates: Places, journal: &Journal) {
        let stations: FxHashSet<&str> = self.stations.rows.iter().map(|station| station.id.as_str()).collect();
        let own: FxHashSet<String> = candidates.rows.iter().map(|site| site.id.clone()).collect();
        let mut renamed = Vec::new();
        for site in candidates.rows.iter_mut().filter(|site| stations.contains(site.id.as_str())) {
            renamed.push(site.id.clone());
            while stations.contains(site.id.as_str()) || own.contains(&site.id) {
                site.id.insert_str(0, "new-");
            }
        }
        if !renamed.is_empty() {
            journal.warn(
                Caution::RenamedIds,
                format!("Candidates that share an id with a station got the prefix 'new-': {}.", some_of(renamed)),
            );
        }
        self.candidates = candidates;
    }

    fn spread_candidates(&mut self, most: usize, snapper: Option<&Snapper>) -> Places {
        let demand = self
            .demand
            .rows
            .iter()
            .filter(|point| point.weight > 0.0)
            .filter_map(|point| Some((point.at?, point.weight)));
        let (spread, kind): (Vec<Spread>, _) = match snapper {
            Some(snapper) => {
                let is_near = nearness(&demand.map(|point| point.0).collect::<Vec<_>>(), NEAR_DEMAND);
                let all = junctions(snapper).into_iter().filter(|junction| self.is_inside(Some(junction.at)));
                let (near, far): (Vec<_>, Vec<_>) =
                    all.partition(|junction| self.boundary.is_some() || is_near(junction.at));
                // With room to spare, none is left out: the best site may lie between two distant settlements.
                let room = near.is_empty() || near.len() + far.len() <= most;
                let found = near.into_iter().chain(far.into_iter().filter(|_| room));
                (
                    found
                        .map(|junction| Spread {
                            at: junction.at,
                            group: junction.component,
                            merit: junction.prominence,
                        })
                        .collect(),
                    "junction",
                )
            }
            None => (demand.map(|(at, merit)| Spread { at, group: 0, merit }).collect(), "demand point"),
        };

        let mut ids = FxHashSet::default();
        let rows = thin(&spread, most).into_iter().map(|index| Place {
            name: snapper.map(|snapper| address(snapper, spread[index].at)).unwrap_or_default(),
            ..Place::new(position_id(spread[index].at), Some(spread[index].at))
        });
        let rows: Vec<Place> = rows.filter(|site| ids.insert(site.id.clone())).collect();
        self.defaults.push(format!(
            "{} spread over the study area, from {} (--max-candidates).",
            count(rows.len(), "candidate"),
            count(spread.len(), kind)
        ));
        Places { label: "the default candidates".into(), origin: Origin::Derived, rows, ..Places::default() }
    }
}
