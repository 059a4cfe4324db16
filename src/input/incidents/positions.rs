//! Where each row of a log happened.

use super::columns::{Role, bare};
use super::sheet::{Rows, Sheet};
use crate::error::{Code, Error, Result};
use crate::gdal_log;
use crate::ground::{LonLat, centre};
use crate::input::coordinates::read_coordinate;
use crate::input::crs::{Reprojection, WGS84};
use crate::model::log::Flaw;
use geo::{Centroid, Coord};
use rayon::prelude::*;

/// A place is a stray if it is this many metres from the middle of the log, and ten times as far as most.
const STRAY: f64 = 200_000.0;

pub type Position = std::result::Result<LonLat, Flaw>;

fn coordinate(cell: &str, mark: Option<char>) -> Option<f64> {
    read_coordinate(cell, mark).ok().flatten()
}

/// The two numbers of a cell in their written order, and whether it is WKT. An address may come before them.
fn pair(cell: &str) -> Option<([f64; 2], bool)> {
    let (before, inner) = cell.rsplit_once(['(', '[']).unwrap_or(("", cell));
    let inner = inner.trim_end_matches([')', ']', ' ']);
    let is_wkt = before.as_bytes().windows(5).any(|word| word.eq_ignore_ascii_case(b"point")) && !inner.contains(',');
    let (first, second) = [";", ", ", ","].iter().find_map(|mark| inner.split_once(mark)).or_else(|| {
        let mut numbers = inner.split_whitespace();
        numbers.next().zip(numbers.next()).filter(|_| is_wkt || numbers.next().is_none())
    })?;
    Some(([coordinate(first.trim(), None)?, coordinate(second.trim(), None)?], is_wkt))
}

fn fits_degrees(point: &Coord) -> bool {
    point.x.abs() <= 360.0 && point.y.abs() <= 90.0
}

fn mostly(points: &[Option<Coord>], holds: impl Fn(&Coord) -> bool) -> bool {
    2 * points.iter().flatten().filter(|point| holds(point)).count() > points.iter().flatten().count()
}

/// Databases write zeros, or -1, where a place is unknown.
fn known(point: Coord) -> Option<Coord> {
    (point.x != 0.0 || point.y != 0.0).then_some(point).filter(|point| point.x_y() != (-1.0, -1.0))
}

fn from_columns(sheet: &Sheet, roles: [Role; 2]) -> Vec<Option<Coord>> {
    let point = |row| {
        let [x, y] = roles.map(|role| sheet.value(row, role, |cell| coordinate(cell, sheet.decimal_mark)));
        known(Coord { x: x?, y: y? })
    };
    (0..sheet.len()).into_par_iter().map(point).collect()
}

/// A pair in degrees has its latitude first, unless its column's name or its size says otherwise.
fn from_pairs(sheet: &Sheet) -> Vec<Option<Coord>> {
    let name = bare(sheet.field(Role::Location).unwrap_or(""));
    let (mut points, is_wkt): (Vec<Option<Coord>>, Vec<bool>) = (0..sheet.len())
        .into_par_iter()
        .map(|row| {
            sheet.value(row, Role::Location, pair).map_or((None, true), |(xy, is_wkt)| (known(xy.into()), is_wkt))
        })
        .unzip();
    let plain: Vec<Option<Coord>> =
        points.iter().zip(&is_wkt).map(|(point, is_wkt)| point.filter(|_| !is_wkt)).collect();
    if !name.starts_with("lonlat") && mostly(&plain, |point| point.x.abs() <= 90.0) {
        let swapped = points.iter_mut().zip(is_wkt).filter_map(|(point, is_wkt)| point.as_mut().filter(|_| !is_wkt));
        swapped.for_each(|point| (point.x, point.y) = (point.y, point.x));
    }
    points
}

/// Each row's position. Empty if the log has no places at all.
pub fn locate(
    sheet: &mut Sheet,
    rows: &Rows,
    input_crs: Option<&str>,
    assumed: &mut Vec<String>,
) -> Result<Vec<Position>> {
    const WAYS: [&[Role]; 3] = [&[Role::Lon, Role::Lat], &[Role::Location], &[Role::X, Role::Y]];
    let is_named = WAYS.iter().any(|way| sheet.is_named(way[0]));
    let layer = match rows {
        Rows::Layer(layer) if !is_named && layer.records.iter().any(|record| record.geometry.is_some()) => Some(layer),
        _ => None,
    };
    // A column called "location" may hold addresses.
    let is_readable = |&role: &Role| {
        let is_read =
            |cell| if role == Role::Location { pair(cell).is_some() } else { coordinate(cell, None).is_some() };
        sheet.is_named(role) || sheet.cells(role).take(1000).any(is_read)
    };
    let ways = || WAYS.into_iter().filter(|_| layer.is_none());
    // Coordinates of which none can be read are tried all the same, so that a message shows one.
    let unread = || ways().find(|way| way.len() == 2 && way.iter().all(|&role| sheet.field(role).is_some()));
    let way = ways().find(|way| way.iter().all(is_readable)).or_else(unread).unwrap_or(&[]);
    WAYS.concat().into_iter().filter(|role| !way.contains(role)).for_each(|role| sheet.pass_over(role));

    let points = match (layer, way) {
        (Some(layer), _) => layer.records.iter().map(|record| known(record.geometry.as_ref()?.centroid()?.0)).collect(),
        (None, &[x, y]) => from_columns(sheet, [x, y]),
        (None, [_]) => from_pairs(sheet),
        (None, _) => return Ok(Vec::new()),
    };
    if points.iter().all(Option::is_none) {
        return Ok(vec![Err(Flaw::NoPlace); points.len()]);
    }
    let reprojection = match layer {
        Some(layer) => layer.reprojection(input_crs)?,
        None if mostly(&points, fits_degrees) => {
            // Degrees are not in the projected system that --input-crs may give for another layer.
            let stated = input_crs.filter(|crs| !gdal_log::crs(crs).is_ok_and(|crs| crs.is_projected()));
            if stated.is_none() && way[0] == Role::X {
                assumed.push("the log's x and y are longitude and latitude, to judge by their size.".into());
            }
            Reprojection::new(&sheet.label, None, stated.or(Some(WGS84)))?
        }
        None if way[0] == Role::Lon && input_crs.is_none() => {
            let cause = format!("{}: its longitudes and latitudes are not on the Earth", sheet.label);
            let remedy = "If they are swapped, name them with --x-field and --y-field. For a grid, give --input-crs.";
            return Err(Error::new(Code::BadCoordinates, cause, remedy));
        }
        None => Reprojection::new(&sheet.label, None, input_crs)?,
    };
    let mut positions = reproject(&points, &reprojection);
    if let Some(first) = points.iter().position(Option::is_some).filter(|_| !positions.iter().any(Position::is_ok)) {
        reprojection.apply(points[first].as_slice(), &sheet.number(first).to_string())?;
    }
    mark_strays(&mut positions);
    Ok(positions)
}

fn reproject(points: &[Option<Coord>], reprojection: &Reprojection) -> Vec<Position> {
    let mut positions = Vec::with_capacity(points.len());
    for chunk in points.chunks(256) {
        let known: Vec<Coord> = chunk.iter().flatten().copied().collect();
        let mut together = reprojection.apply(&known, "").unwrap_or_default().into_iter();
        positions.extend(chunk.iter().map(|point| {
            let point = point.ok_or(Flaw::NoPlace)?;
            together.next().or_else(|| reprojection.apply(&[point], "").ok()?.pop()).ok_or(Flaw::ImpossiblePlace)
        }));
    }
    gdal_log::failure();
    positions
}

fn mark_strays(positions: &mut [Position]) {
    let mut sample: Vec<LonLat> = positions.iter().flatten().step_by(positions.len() / 5000 + 1).copied().collect();
    if sample.len() < 5 {
        return;
    }
    // The strays pull the first middle aside, but not past the nearer half.
    let rough = centre(sample.iter().copied());
    sample.sort_by_cached_key(|at| rough.distance(*at) as u64);
    let middle = sample[sample.len() / 4];
    let mut metres: Vec<f64> = sample.iter().map(|at| middle.distance(*at)).collect();
    metres.sort_by(f64::total_cmp);
    let reach = STRAY.max(10.0 * metres[(metres.len() - 1) * 9 / 10]);
    let is_stray = |position: &&mut Position| {
        position.is_ok_and(|at| middle.offset(at).iter().map(|metres| metres * metres).sum::<f64>() > reach * reach)
    };
    positions.par_iter_mut().filter(is_stray).for_each(|position| *position = Err(Flaw::ImpossiblePlace));
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn a_pair_is_found_however_it_is_wrapped() {
        for cell in [
            "(37.5, -122.25)",
            "37.5,-122.25",
            "37.5°N, 122.25 W",
            "37,5; -122,25",
            "[37.5 -122.25]",
            "1 Point Rd\n(37.5, -122.25)",
        ] {
            assert_eq!(pair(cell), Some(([37.5, -122.25], false)), "{cell}");
        }
        for cell in ["POINT (-122.25 37.5)", "SRID=4326;point z(-122.25 37.5 8)"] {
            assert_eq!(pair(cell), Some(([-122.25, 37.5], true)), "{cell}");
        }
        assert_eq!(["12 Main St", "POINT EMPTY", "(nan, inf)", "1 2 3"].map(pair), [None; 4]);
    }

    proptest! {
        #![proptest_config(super::super::stamp::tests::seeded())]

        #[test]
        fn any_text_gives_two_finite_numbers_or_nothing(cell in r"\PC{0,30}|([0-9]{1,9}|[-()\[.,; eé]|POINT){0,12}") {
            prop_assert!(pair(&cell).is_none_or(|(numbers, _)| numbers.iter().all(|number| number.is_finite())));
        }

        #[test]
        fn a_written_pair_is_read_back_exactly(lat in -90.0..90.0_f64, lon in -180.0..180.0_f64) {
            prop_assert_eq!(pair(&format!("({lat}, {lon})")), Some(([lat, lon], false)));
            prop_assert_eq!(pair(&format!("POINT({lon} {lat})")), Some(([lon, lat], true)));
        }
    }
}
