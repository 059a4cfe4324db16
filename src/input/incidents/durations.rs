//! Columns that hold a length of time.

use super::columns::Role;
use super::sheet::Sheet;
use crate::error::{Code, Error, Result};
use crate::input::TimeUnit;
use crate::input::numbers::read_number;
use crate::units::Limit;
use std::ops::RangeInclusive;

/// The seconds within which each column's median is believable. No two units can both bring it there.
const LIKELY: [(Role, RangeInclusive<f64>); 3] =
    [(Role::Response, 60.0..=1800.0), (Role::Goal, 60.0..=1800.0), (Role::Busy, 300.0..=14_400.0)];

impl TimeUnit {
    /// The unit that a column's name ends in.
    fn of_name(name: &str) -> Option<TimeUnit> {
        let name = name.to_lowercase();
        let word = name.split(|c: char| !c.is_alphabetic()).rfind(|word| !word.is_empty())?;
        let ends = |endings: &[&str]| endings.iter().any(|ending| word.ends_with(ending));
        let units = [
            (TimeUnit::S, word == "s" || ends(&["sec", "secs"]) || name.contains("seconds")),
            (TimeUnit::Min, ends(&["min", "mins"]) || name.contains("minutes")),
            (TimeUnit::H, word == "h" || ends(&["hrs", "hours"])),
        ];
        units.into_iter().find(|unit| unit.1).map(|unit| unit.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Duration {
    Seconds(f64),
    /// A number, or two with a colon between, whose unit the column decides.
    Bare(f64),
}

fn parse(cell: &str, mark: Option<char>) -> Option<Duration> {
    let (sign, size) = cell.strip_prefix('-').map_or((1.0, cell), |size| (-1.0, size));
    let number = |text: &str| read_number(text, mark).ok().flatten().filter(|number| (0.0..1e12).contains(number));
    let sixtieths = |text: &str| number(text).filter(|&number| number < 60.0);
    let parts: smallvec::SmallVec<[&str; 4]> = size.splitn(4, ':').collect();
    match parts[..] {
        [hours, minutes, seconds] => {
            Some(Duration::Seconds(sign * (number(hours)? * 3600.0 + sixtieths(minutes)? * 60.0 + sixtieths(seconds)?)))
        }
        [large, small] => Some(Duration::Bare(sign * (number(large)? + sixtieths(small)? / 60.0))),
        _ => number(size).map(|number| Duration::Bare(sign * number)).or_else(|| match size.parse() {
            Ok(Limit::Seconds(seconds)) => Some(Duration::Seconds(sign * seconds)),
            _ => size.parse::<jiff::SignedDuration>().ok().map(|it| Duration::Seconds(sign * it.as_secs_f64())),
        }),
    }
}

/// Beside a column of arrivals, one of responses is read only if it holds durations and the calls have no time of day.
pub fn pass_over_spare_responses(sheet: &mut Sheet, are_calls_timed: bool) {
    let is_readable = || sheet.cells(Role::Response).take(1000).any(|cell| parse(cell, sheet.decimal_mark).is_some());
    if sheet.field(Role::Arrival).is_some() && (are_calls_timed || !is_readable()) {
        sheet.pass_over(Role::Response);
    }
}

/// The seconds in a bare number of each column.
pub struct Scales([f64; 3]);

impl Scales {
    pub fn settle(sheet: &Sheet, given: Option<TimeUnit>, assumed: &mut Vec<String>) -> Result<Scales> {
        let mut scales = [1.0; 3];
        for ((role, likely), scale) in LIKELY.into_iter().zip(&mut scales) {
            let Some(field) = sheet.field(role) else { continue };
            let bare = sheet.cells(role).filter_map(|cell| match parse(cell, sheet.decimal_mark)? {
                Duration::Bare(number) if number > 0.0 => Some(number),
                _ => None,
            });
            let mut bare: Vec<f64> = bare.collect();
            if bare.is_empty() {
                continue;
            }
            let middle = bare.len() / 2;
            let median = *bare.select_nth_unstable_by(middle, f64::total_cmp).1;
            let believable = || {
                let units = [TimeUnit::S, TimeUnit::Min, TimeUnit::H];
                let unit = units.into_iter().find(|unit| likely.contains(&(median * unit.seconds())))?;
                let name = ["seconds", "minutes", "hours"][unit as usize];
                assumed.push(format!("'{field}' is in {name}, to judge by its size."));
                Some(unit)
            };
            let stated = given.filter(|_| role == Role::Response).or(TimeUnit::of_name(field));
            let unit = stated.or_else(believable).or(given).ok_or_else(|| {
                let cause = format!("{}: the unit of '{field}' is unclear; its median is {median}", sheet.label);
                Error::new(Code::BadValue, cause, "Give it with --duration-unit s, min or h.")
            })?;
            *scale = unit.seconds();
        }
        Ok(Scales(scales))
    }

    pub fn seconds(&self, sheet: &Sheet, row: usize, role: Role) -> Option<f64> {
        let scale = self.0[LIKELY.iter().position(|likely| likely.0 == role)?];
        sheet.value(row, role, |cell| match parse(cell, sheet.decimal_mark)? {
            Duration::Seconds(seconds) => Some(seconds),
            Duration::Bare(number) => Some((number * scale * 1e3).round() / 1e3),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn a_duration_states_its_unit_or_leaves_it_to_its_column() {
        for cell in ["0:05:30", "5.5min", "330 s", "PT5M30S", "5m 30s"] {
            assert_eq!(parse(cell, None), Some(Duration::Seconds(330.0)), "{cell}");
        }
        assert_eq!(["5:30", "5,5"].map(|cell| parse(cell, None)), [Some(Duration::Bare(5.5)); 2]);
        assert_eq!(["5:75", "3km", "2020-04-07 10:00:00"].map(|cell| parse(cell, None)), [None; 3]);
        assert_eq!(
            ["Response (min)", "RESPONSE_S", "responses"].map(TimeUnit::of_name),
            [Some(TimeUnit::Min), Some(TimeUnit::S), None]
        );
    }

    proptest! {
        #![proptest_config(super::super::stamp::tests::seeded())]

        #[test]
        fn any_text_gives_a_finite_duration_or_nothing(cell in r"\PC{0,20}|([0-9]{1,20}|[-:., ePTMé]|min){0,8}") {
            if let Some(Duration::Seconds(number) | Duration::Bare(number)) = parse(&cell, None) {
                prop_assert!(number.is_finite());
            }
        }
    }
}
