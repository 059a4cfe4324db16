//! Any vector layer or table, read as text fields and plain 2D geometry.

use super::crs::{Reprojection, WGS84};
use super::fields::first_of;
use super::numbers::read_number;
use super::source::{Source, bad_filter, unreadable};
use super::table::{Row, Table, is_table, read_table};
use crate::error::{Code, Error, Result};
use crate::gdal_log;
use crate::progress::Journal;
use crate::text::some_of;
use gdal::spatial_ref::SpatialRef;
use gdal::vector::{FieldValue, LayerAccess, OGRwkbGeometryType};
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};

/// One feature. Its geometry is still in the layer's own coordinates.
pub struct Record {
    /// GDAL's feature id, or the row's number in a text table.
    pub fid: u64,
    pub values: Vec<String>,
    pub geometry: Option<geo::Geometry>,
}

pub struct Vector {
    pub label: String,
    pub fields: Vec<String>,
    pub decimal_mark: Option<char>,
    pub records: Vec<Record>,
    crs: Option<SpatialRef>,
    /// Its coordinate columns are called longitude and latitude.
    in_degrees: bool,
}

impl Vector {
    /// Reads a layer. `wanted` chooses the fields whose values are kept; the rest come back empty.
    pub fn read(flag: &str, source: &Source, wanted: impl Fn(&str) -> bool, journal: &Journal) -> Result<Vector> {
        source.require_file(flag)?;
        gdal_log::listen();
        let label = source.label(flag);
        let mut vector = if is_table(source) {
            Vector::from_table(label, read_table(flag, source, journal)?)
        } else {
            Vector::from_gdal(label, source, wanted)?
        };
        if vector.records.is_empty() {
            let remedy = "Check the layer's name and its filter.";
            return Err(Error::new(Code::EmptyInput, format!("{} has no features", vector.label), remedy));
        }
        if vector.records.iter().all(|record| record.geometry.is_none()) {
            vector.locate_by_columns()?;
        }
        Ok(vector)
    }

    pub fn reprojection(&self, input_crs: Option<&str>) -> Result<Reprojection> {
        // Degrees are not in the projected system that --input-crs may give for another layer.
        let projected = |definition: &&str| gdal_log::crs(definition).is_ok_and(|crs| crs.is_projected());
        let fallback =
            if self.in_degrees { input_crs.filter(|crs| !projected(crs)).or(Some(WGS84)) } else { input_crs };
        Reprojection::new(&self.label, self.crs.clone(), fallback)
    }

    fn from_table(label: String, table: Table) -> Vector {
        let record =
            |row: Row| Record { fid: row.number, values: row.cells().map(str::to_owned).collect(), geometry: None };
        let records = table.rows().map(record).collect();
        Vector { label, fields: table.header, decimal_mark: table.decimal_mark, records, crs: None, in_degrees: false }
    }

    fn from_gdal(label: String, source: &Source, wanted: impl Fn(&str) -> bool) -> Result<Vector> {
        let dataset = open(source, GdalOpenFlags::GDAL_OF_VECTOR).map_err(|reason| unreadable(&label, reason))?;
        let mut layer = choose_layer(&dataset, source, &label)?;
        let mut fields: Vec<String> = layer.defn().fields().map(|field| field.name()).collect();
        if let Some(filter) = &source.subset {
            layer.set_attribute_filter(filter).map_err(|error| bad_filter(&label, &fields, error))?;
        }
        let kept: Vec<bool> = fields.iter().map(|field| wanted(field)).collect();
        // A database's key column is no field to GDAL, though it is one to the user.
        // SAFETY: the layer is alive, and GDAL returns its own string, which is never null.
        let key = unsafe { std::ffi::CStr::from_ptr(gdal_sys::OGR_L_GetFIDColumn(layer.c_layer())) };
        let key = Some(key.to_string_lossy().into_owned()).filter(|key| !key.is_empty() && !fields.contains(key));
        let crs = layer.spatial_ref();
        gdal_log::failure();
        let mut records = Vec::new();
        for feature in layer.features() {
            let fid = feature.fid().unwrap_or(records.len() as u64);
            let values =
                kept.iter().enumerate().map(|(index, &kept)| if kept { text(&feature, index) } else { String::new() });
            let values = values.chain(key.as_ref().map(|_| fid.to_string())).collect();
            let geometry = feature.geometry().map(plain_geometry).transpose();
            let geometry = geometry.map_err(|error| unreadable(&format!("{label}, feature {fid},"), error))?;
            records.push(Record { fid, values, geometry: geometry.flatten() });
        }
        match gdal_log::failure() {
            Some(reason) if source.subset.is_some() && records.is_empty() => {
                return Err(bad_filter(&label, &fields, reason));
            }
            Some(reason) => return Err(unreadable(&label, reason)),
            None => fields.extend(key),
        }
        Ok(Vector { label, fields, decimal_mark: Some('.'), records, crs, in_degrees: false })
    }

    /// Gives a plain table its geometry from a WKT column or two coordinate columns, if it has them.
    fn locate_by_columns(&mut self) -> Result<()> {
        let find = |names: &[&str]| first_of(&self.fields, names);
        let degrees = find(&["lon", "longitude", "long", "lng"]).zip(find(&["lat", "latitude"]));
        let grid = find(&["x", "easting", "point_x", "xcoord", "x_coord"])
            .zip(find(&["y", "northing", "point_y", "ycoord", "y_coord"]));
        let wkt = find(&["wkt", "geometry", "geom", "the_geom"]);
        self.in_degrees = wkt.is_none() && degrees.is_some();
        for record in &mut self.records {
            let fault = |field: usize, fault: String| {
                let cause = format!("{}, row {}, field '{}': {fault}", self.label, record.fid, self.fields[field]);
                Error::new(Code::BadValue, cause, "Correct the value, or remove the row.")
            };
            if let Some(field) = wkt.filter(|&field| !record.values[field].is_empty()) {
                let geometry =
                    gdal::vector::Geometry::from_wkt(&record.values[field]).and_then(|wkt| plain_geometry(&wkt));
                record.geometry = geometry.map_err(|_| fault(field, "this is not well-known text (WKT)".into()))?;
                record.values[field].clear();
            } else if let Some((x, y)) = degrees.or(grid) {
                let read =
                    |field: usize| read_number(&record.values[field], self.decimal_mark).map_err(|e| fault(field, e));
                record.geometry = read(x)?.zip(read(y)?).map(|(x, y)| geo::Point::new(x, y).into());
            }
        }
        Ok(())
    }
}

/// Opens a dataset for reading; on failure, gives GDAL's reason.
pub fn open(source: &Source, kind: GdalOpenFlags) -> std::result::Result<Dataset, String> {
    let options = || DatasetOptions { open_flags: kind | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR, ..Default::default() };
    let location = match source.location.strip_prefix("postgres://") {
        Some(rest) => format!("postgresql://{rest}"),
        None if source.has_extension(&["zip"]) => format!("/vsizip/{}", source.location),
        None => source.location.clone(),
    };
    Dataset::open_ex(location, options()).map_err(gdal_log::explain)
}

/// A field as text. Real numbers keep every digit, which GDAL's own formatting would not.
fn text(feature: &gdal::vector::Feature, index: usize) -> String {
    match feature.field(index) {
        Ok(None) => String::new(),
        Ok(Some(FieldValue::RealValue(number))) => number.to_string(),
        Ok(Some(FieldValue::StringValue(text))) => text,
        _ => feature.field_as_string(index).ok().flatten().unwrap_or_default(),
    }
}

/// The geometry without Z, M or curves; None if it is empty.
fn plain_geometry(geometry: &gdal::vector::Geometry) -> gdal::errors::Result<Option<geo::Geometry>> {
    // SAFETY: the handle is only compared. The crate hands out a null one for a feature that has no geometry.
    if unsafe { geometry.c_geometry() }.is_null() || geometry.is_empty() {
        return Ok(None);
    }
    if matches!(geometry.geometry_type(), OGRwkbGeometryType::wkbPoint..=OGRwkbGeometryType::wkbPolygon) {
        return geometry.to_geo().map(Some);
    }
    // SAFETY: the handle is alive; the copy is ours, the buffer has the size that GDAL asked for, and the copy is
    // destroyed once.
    let wkb = unsafe {
        let copy = gdal_sys::OGR_G_GetLinearGeometry(geometry.c_geometry(), 0.0, std::ptr::null_mut());
        if copy.is_null() {
            return Err(gdal::errors::GdalError::UnsupportedGdalGeometryType(geometry.geometry_type()));
        }
        gdal_sys::OGR_G_FlattenTo2D(copy);
        let mut wkb = vec![0; gdal_sys::OGR_G_WkbSize(copy).max(0) as usize];
        gdal_sys::OGR_G_ExportToWkb(copy, gdal_sys::OGRwkbByteOrder::wkbNDR, wkb.as_mut_ptr());
        gdal_sys::OGR_G_DestroyGeometry(copy);
        wkb
    };
    gdal::vector::Geometry::from_wkb(&wkb)?.to_geo().map(Some)
}

fn choose_layer<'a>(dataset: &'a Dataset, source: &Source, label: &str) -> Result<gdal::vector::Layer<'a>> {
    // A database opens tables by name that it does not list.
    if let Some(layer) = source.layer.as_ref().and_then(|name| dataset.layer_by_name(name).ok()) {
        return Ok(layer);
    }
    let names = dataset.layers().map(|layer| layer.name());
    let names: Vec<String> = names.filter(|name| name != "layer_styles" || source.layer_index.is_some()).collect();
    dataset.layer_by_name(&source.choose_layer(label, &names)?).map_err(|error| unreadable(label, error))
}

/// The points, lines and polygons that a geometry is made of.
pub fn parts(geometry: geo::Geometry) -> Vec<geo::Geometry> {
    match geometry {
        geo::Geometry::MultiPoint(points) => points.into_iter().map(Into::into).collect(),
        geo::Geometry::MultiLineString(lines) => lines.into_iter().map(Into::into).collect(),
        geo::Geometry::MultiPolygon(polygons) => polygons.into_iter().map(Into::into).collect(),
        geo::Geometry::GeometryCollection(members) => members.into_iter().flat_map(parts).collect(),
        single => vec![single],
    }
}

/// Warns of features that were left out.
pub fn warn_skipped(journal: &Journal, label: &str, ids: &[String], reason: &str) {
    if !ids.is_empty() {
        let skipped = crate::text::count(ids.len(), "feature");
        let message = format!("{label}: left out {skipped} {reason}: {}.", some_of(ids));
        journal.warn(crate::error::Caution::SkippedFeatures, message);
    }
}
