//! The polygons that the demand points stand for, where the demand layer has any.

use crate::demand::Region;
use crate::error::{Code, Result};
use crate::ground::LonLat;
use crate::input::read_areas;
use crate::model::{Area, Origin, Places, Polygon};
use crate::pipeline::options::Inputs;
use crate::progress::Journal;
use geo::Area as _;

pub struct Outlines {
    areas: Vec<Area>,
    region: Region,
    /// The area of which each of the region's polygons is a part.
    owners: Vec<usize>,
}

impl Outlines {
    /// A store keeps only the points, so the layer is read again. None if it has no polygons, or was summed into cells.
    pub fn read(inputs: &Inputs, demand: &Places, journal: &Journal) -> Result<Option<Outlines>> {
        let are_features = demand.origin == Origin::Features && inputs.cell_size.is_none();
        let is_mapped = demand.rows.iter().any(|place| place.at.is_some());
        let Some(source) = inputs.demand.as_ref().filter(|_| are_features && is_mapped) else { return Ok(None) };
        let areas = match read_areas("--demand", source, None, inputs.input_crs.as_deref(), journal) {
            Err(error) if error.code == Code::EmptyInput => return Ok(None),
            read => read?,
        };
        let region = Region::new(areas.iter().flat_map(|area| &area.polygons));
        let owners = areas.iter().enumerate().flat_map(|(owner, area)| area.polygons.iter().map(move |_| owner));
        Ok(Some(Outlines { owners: owners.collect(), areas, region }))
    }

    /// The number of the feature that holds a point.
    pub fn feature_at(&self, at: LonLat) -> Option<usize> {
        Some(self.owners[self.region.polygon_at(at)?])
    }

    /// The square metres of the feature that holds a point.
    pub fn size_at(&self, at: LonLat) -> Option<f64> {
        Some(self.areas[self.feature_at(at)?].polygons.iter().map(size).sum()).filter(|&size| size > 0.0)
    }
}

fn size(rings: &Polygon) -> f64 {
    let flat = |ring: &Vec<LonLat>| ring.iter().map(|&at| rings[0][0].offset(at)).collect::<geo::LineString>();
    geo::Polygon::new(flat(&rings[0]), rings[1..].iter().map(flat).collect()).unsigned_area()
}
