//! GDAL's many kinds of geometry as plain points, lines and polygons.

#![allow(non_upper_case_globals, reason = "the names of the kinds are GDAL's")]

use gdal::errors::{GdalError, Result};
use gdal::vector::{Geometry, OGRwkbGeometryType::*};

/// The geometry without Z, M, curves or empty parts; None if nothing is left.
pub fn plain(geometry: &Geometry) -> Result<Option<geo::Geometry>> {
    // SAFETY: the handle is only compared. The crate hands out a null one for a feature that has no geometry.
    if unsafe { geometry.c_geometry() }.is_null() || geometry.is_empty() {
        return Ok(None);
    }
    let members = || (0..geometry.geometry_count()).map(|index| geometry.get_geometry(index));
    match geometry.geometry_type() {
        wkbPoint..=wkbPolygon => geometry.to_geo().map(Some),
        wkbMultiPoint..=wkbMultiPolygon if members().all(|member| !member.is_empty()) => geometry.to_geo().map(Some),
        wkbMultiPoint..=wkbGeometryCollection => {
            let members = members().filter_map(|member| plain(&member).transpose());
            Ok(Some(geo::Geometry::GeometryCollection(members.collect::<Result<_>>()?)))
        }
        kind => match flattened(geometry)? {
            flat if flat.geometry_type() <= wkbGeometryCollection => plain(&flat),
            _ => Err(GdalError::UnsupportedGdalGeometryType(kind)),
        },
    }
}

/// A copy in two dimensions, with lines for curves, and polygons for the faces of a solid.
fn flattened(geometry: &Geometry) -> Result<Geometry> {
    // SAFETY: the handle is alive; the copy is ours, and ForceTo takes it and returns its successor; the buffer has the
    // size that GDAL asked for; and the copy is destroyed once.
    let wkb = unsafe {
        let mut copy = gdal_sys::OGR_G_GetLinearGeometry(geometry.c_geometry(), 0.0, std::ptr::null_mut());
        if !copy.is_null() {
            gdal_sys::OGR_G_FlattenTo2D(copy);
            if matches!(gdal_sys::OGR_G_GetGeometryType(copy), wkbPolyhedralSurface | wkbTIN | wkbTriangle) {
                copy = gdal_sys::OGR_G_ForceTo(copy, wkbMultiPolygon, std::ptr::null_mut());
            }
        }
        if copy.is_null() {
            return Err(GdalError::UnsupportedGdalGeometryType(geometry.geometry_type()));
        }
        let mut wkb = vec![0; gdal_sys::OGR_G_WkbSize(copy).max(0) as usize];
        gdal_sys::OGR_G_ExportToWkb(copy, gdal_sys::OGRwkbByteOrder::wkbNDR, wkb.as_mut_ptr());
        gdal_sys::OGR_G_DestroyGeometry(copy);
        wkb
    };
    Geometry::from_wkb(&wkb)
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
