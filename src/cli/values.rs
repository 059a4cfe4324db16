//! Parsers for the values of flags.

use crate::units::Metres;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use std::ops::RangeInclusive;
use std::str::FromStr;

/// One of an enum's names.
pub fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: strum::VariantNames + FromStr<Err = strum::ParseError> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse::<T>())
}

pub fn number(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.trim().parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("write a number from {} to {}", range.start(), range.end()))
    }
}

pub fn whole(range: RangeInclusive<u64>) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(range)
}

/// In km/h.
pub fn speed() -> impl Fn(&str) -> Result<f64, String> + Clone {
    number(0.1..=400.0)
}

pub fn length(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<Metres, String> + Clone {
    move |text| {
        let length = Some(text.parse::<Metres>()?).filter(|length| range.contains(&length.0));
        length.ok_or_else(|| format!("write a length from {}m to {}m", range.start(), range.end()))
    }
}

/// In seconds, which need not be written.
pub fn duration(text: &str) -> Result<f64, String> {
    use crate::units::Limit;
    match text.parse()? {
        Limit::Seconds(seconds) | Limit::Bare(seconds) => Ok(seconds.min(1e8)),
        Limit::Metres(_) => Err("write a time, such as 60 or 5min".into()),
    }
}
