//! One coordinate as people write it: with either decimal mark, a degree sign, or a hemisphere.

use super::numbers::{is_blank, read_number};

/// Reads a cell; None if it is blank. A lone point is its decimal mark, and so is a lone comma unless the table's `mark`
/// is a point.
pub fn read_coordinate(cell: &str, mark: Option<char>) -> Result<Option<f64>, String> {
    if let Some(number) = cell.parse().ok().filter(|number: &f64| number.is_finite()) {
        return Ok(Some(number));
    } else if is_blank(cell) {
        return Ok(None);
    }
    let cell = cell.trim();
    let (size, sign) =
        cell.strip_suffix(['S', 'W']).map_or((cell.trim_end_matches(['N', 'E']), 1.0), |size| (size, -1.0));
    let mark = if cell.contains(',') { mark.unwrap_or(',') } else { '.' };
    match read_number(size.trim_end_matches([' ', '°']), Some(mark)) {
        Ok(Some(number)) if sign > 0.0 || number >= 0.0 => Ok(Some(sign * number)),
        _ => Err(format!("'{cell}' is not a coordinate")),
    }
}

/// Degrees have no thousands, so either mark is the decimal one.
pub fn read_degrees(cell: &str) -> Result<Option<f64>, String> {
    let number = read_coordinate(cell, None).ok().filter(|_| cell.matches(['.', ',']).count() < 2);
    number.ok_or_else(|| format!("'{cell}' is not in decimal degrees"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_decimals_are_never_taken_for_thousands() {
        for cell in ["-37.125", " -37,125", "−37.125", "-37.125°", "37.125°S", "37,125 W"] {
            assert_eq!(read_degrees(cell), Ok(Some(-37.125)), "{cell}");
        }
        assert_eq!(["", "NaN", "NONE"].map(read_degrees), [const { Ok(None) }; 3]);
        assert!(["37.125.000", "-37 S", "37°7'30\"N"].iter().all(|cell| read_degrees(cell).is_err()));
        assert_eq!(read_coordinate("984,250", Some('.')), Ok(Some(984_250.0)));
    }
}
