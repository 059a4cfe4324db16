//! Each place's density, and its need for each type of vehicle on each shift.

use super::outlines::Outlines;
use crate::error::{Caution, Code, Error, Result};
use crate::input::Fields;
use crate::input::fleet::FleetFile;
use crate::pipeline::load::Loaded;
use crate::pipeline::scene::Scene;
use crate::progress::Journal;
use crate::text::{count, some_of};

/// Where the figures come from.
pub struct Sources<'a> {
    pub file: &'a FleetFile,
    pub scene: &'a Scene<'a>,
    pub loaded: &'a Loaded,
    pub journal: &'a Journal<'a>,
}

impl Sources<'_> {
    /// One of the demand's fields, which a key of the fleet file names.
    fn field(&self, key: &str, name: &str) -> Result<Vec<f64>> {
        let demand = &self.scene.study.demand;
        if demand.fields.is_empty() {
            let cause = format!("{}: `{key}` names the field '{name}', but the demand has no fields", self.file.label);
            let remedy = "Give a --demand layer that has it, with no --cell-size, or take the key out.";
            return Err(Error::new(Code::MissingField, cause, remedy));
        }
        let cells = demand.amounts(key, name)?;
        let blank: Vec<&String> =
            demand.rows.iter().zip(&cells).filter(|at| at.1.is_none()).map(|at| &at.0.id).collect();
        if !blank.is_empty() {
            let points = count(blank.len(), "demand point");
            self.journal
                .warn(Caution::EmptyValues, format!("{points} with nothing in '{name}' got 0: {}.", some_of(blank)));
        }
        Ok(cells.into_iter().map(Option::unwrap_or_default).collect())
    }

    fn outlines(&self) -> Result<Option<Outlines>> {
        Outlines::read(&self.loaded.recipe.inputs, &self.scene.study.demand, self.journal)
    }

    pub fn density(&self, defaults: &mut Vec<String>) -> Result<Vec<f64>> {
        if let Some(name) = &self.file.density_field {
            return self.field("density_field", name);
        }
        let (places, weight) = (&self.scene.study.demand.rows, &self.scene.study.weight_name);
        let is_weighed = self.loaded.recipe.inputs.weight_field.is_some();
        let outlines = if is_weighed { self.outlines() } else { Ok(None) };
        let remedy = |error: Error| Error {
            remedy: error.remedy + " The density needs its polygons, or a density_field.",
            ..error
        };
        let Some(outlines) = outlines.map_err(remedy)? else {
            defaults.push(format!("a point's density is its weight ({weight}), as the fleet has no density_field."));
            return Ok(self.scene.weights.clone());
        };
        let sizes: Vec<Option<f64>> = places.iter().map(|place| outlines.size_at(place.at?)).collect();
        let lacking = some_of(
            places.iter().zip(&sizes).filter(|(at, size)| at.weight > 0.0 && size.is_none()).map(|at| &at.0.id),
        );
        if !lacking.is_empty() {
            let cause = format!("the density is taken from the demand's polygons, but {lacking} have no area");
            return Err(Error::new(Code::BadValue, cause, "Mend them, or name a density_field in the fleet file."));
        }
        defaults.push(format!("density is {weight} over each polygon's area, as the fleet has no density_field."));
        Ok(places.iter().zip(sizes).map(|(place, size)| size.map_or(0.0, |size| place.weight / size)).collect())
    }

    /// By shift, type and place.
    pub fn need(&self, defaults: &mut Vec<String>) -> Result<Vec<Vec<Vec<f64>>>> {
        let (file, weights) = (self.file, &self.scene.weights);
        let need = match &file.need_field {
            Some(pattern) => {
                let of_shift = |shift| {
                    (0..file.types.len()).map(move |kind| self.field("need_field", &file.field(pattern, shift, kind)))
                };
                (0..file.shifts.len()).map(|shift| of_shift(shift).collect()).collect::<Result<_>>()?
            }
            None => {
                let weight = &self.scene.study.weight_name;
                defaults.push(format!(
                    "the need for every type is the weight ({weight}), with no need_field or --incidents."
                ));
                vec![vec![weights.clone(); file.types.len()]; file.shifts.len()]
            }
        };
        self.check(&need)?;
        Ok(need)
    }

    fn check(&self, need: &[Vec<Vec<f64>>]) -> Result<()> {
        let by_shift = need.iter().zip(&self.file.shifts).flat_map(|(need, shift)| {
            let idle = need.iter().zip(&self.file.types).filter(|(needs, _)| needs.iter().all(|&need| need == 0.0));
            idle.map(move |(_, kind)| format!("{}, {shift}", kind.name))
        });
        let idle: Vec<String> = by_shift.collect();
        if idle.len() == need.len() * self.file.types.len() {
            let remedy = "Check the need_field, or the units and the places of the incident log.";
            return Err(Error::new(Code::EmptyInput, "no place needs any vehicle", remedy));
        } else if !idle.is_empty() {
            let message =
                format!("No place has any need for {}, so need has no say in where those stand.", some_of(idle));
            self.journal.warn(Caution::DoubtfulFleet, message);
        }
        Ok(())
    }
}
