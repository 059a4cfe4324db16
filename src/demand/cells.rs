//! Sums weights into square cells.

use crate::ground::{LonLat, metres_per_degree};
use crate::model::Place;
use rustc_hash::FxHashMap;

/// Where no size is given, cells are the smallest of a series that leaves no more than this many.
const MOST_CELLS: usize = 10_000;

/// A cell of a grid that is fixed to the globe, so that a cell keeps its id whatever else the data holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cell {
    row: i64,
    column: i64,
}

impl Cell {
    pub fn of(at: LonLat, metres: f64) -> Cell {
        const METRES_PER_DEGREE: f64 = 111_000.0;
        let row = (at.lat * METRES_PER_DEGREE / metres).floor();
        // Rows in one degree of latitude share their columns, so the cells line up.
        let across = metres_per_degree((row * metres / METRES_PER_DEGREE).floor().clamp(-90.0, 89.0) + 0.5)[0];
        Cell { row: row as i64, column: (at.lon * across / metres).floor() as i64 }
    }
}

/// One point for each cell with any weight in it, at the centre of that weight, and the cells' size in metres.
/// The total weight is kept.
pub fn sum_into_cells(points: &[(LonLat, f64)], size: Option<f64>) -> (Vec<Place>, f64) {
    let mut sizes = (0..).flat_map(|power| {
        [100.0, 150.0, 200.0, 250.0, 300.0, 400.0, 500.0, 750.0].map(|size| size * 10_f64.powi(power))
    });
    let fits = |size: &f64| {
        let mut cells = rustc_hash::FxHashSet::default();
        points.iter().all(|(at, _)| !cells.insert(Cell::of(*at, *size)) || cells.len() <= MOST_CELLS)
    };
    let size = size.or_else(|| sizes.find(fits)).unwrap_or(100.0);

    let mut sums = FxHashMap::<Cell, [f64; 3]>::default();
    for &(at, weight) in points.iter().filter(|point| point.1 > 0.0) {
        let [lon, lat, total] = sums.entry(Cell::of(at, size)).or_default();
        (*lon, *lat, *total) = (*lon + at.lon * weight, *lat + at.lat * weight, *total + weight);
    }
    let mut cells: Vec<_> = sums.into_iter().collect();
    cells.sort_unstable_by_key(|(cell, _)| *cell);
    let places = cells.into_iter().map(|(cell, [lon, lat, weight])| Place {
        weight,
        ..Place::new(format!("r{}c{}", cell.row, cell.column), Some(LonLat::new(lon / weight, lat / weight)))
    });
    (places.collect(), size)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_total_survives_at_any_size_and_the_default_size_limits_the_count() {
        let points: Vec<_> = (0..40_000)
            .map(|n| (LonLat::new(f64::from(n % 200) * 0.001 - 0.1, f64::from(n / 200) * 0.001 - 0.1), 0.25))
            .collect();
        for size in [None, Some(30.0), Some(5000.0)] {
            let (cells, _) = sum_into_cells(&points, size);
            assert_eq!(cells.iter().map(|cell| cell.weight).sum::<f64>(), 10_000.0);
            assert!(size.is_some() || (MOST_CELLS / 2..=MOST_CELLS).contains(&cells.len()));
        }
    }
}
