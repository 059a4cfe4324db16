//! When calls come: their counts by month, weekday and hour, and their trend (Aalborg, section 1.1.1).

use super::stats::{LEVEL, Regression, quantile, regress};
use crate::model::log::{DAY, Moment, civil};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A log with no call for this long, and for this many times its usual gap, has a part missing.
const HOLE: (f64, f64) = (45.0 * DAY, 20.0);
/// The trend that is shown is of the longest period that the log has this many of.
const ENOUGH_PERIODS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Period {
    Month,
    /// From Monday.
    Week,
    Day,
}

impl Period {
    fn number(self, wall: f64) -> i64 {
        match self {
            Period::Month => i64::from(civil(wall).year()) * 12 + i64::from(civil(wall).month()) - 1,
            Period::Week => (wall / DAY + 3.0).div_euclid(7.0) as i64,
            Period::Day => (wall / DAY).floor() as i64,
        }
    }

    fn start(self, number: i64) -> f64 {
        match self {
            Period::Month => jiff::civil::Date::new((number / 12) as i16, (number % 12 + 1) as i8, 1)
                .map_or(0.0, |date| date.duration_since(civil(0.0).date()).as_secs_f64()),
            Period::Week => (7 * number - 3) as f64 * DAY,
            Period::Day => number as f64 * DAY,
        }
    }

    fn label(self, number: i64) -> String {
        civil(self.start(number)).strftime(if self == Period::Month { "%Y-%m" } else { "%F" }).to_string()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Count {
    /// The month, or the first day.
    pub period: String,
    /// How many periods after the first it is.
    pub index: i64,
    pub count: usize,
}

/// The counts of the periods that the log covers whole, regressed on their index.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trend {
    pub period: Period,
    #[serde(flatten)]
    pub line: Regression,
    pub significant: bool,
    pub counts: Vec<Count>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Calls {
    pub first_call: Option<String>,
    pub last_call: Option<String>,
    /// The time that the log covers, less its holes.
    pub days: f64,
    /// Every month that it touches, whole or not.
    pub by_month: Vec<Count>,
    /// From January, from Monday, and from midnight.
    pub by_month_of_year: [usize; 12],
    pub by_weekday: [usize; 7],
    pub by_hour: [usize; 24],
    pub trend: Option<Trend>,
    /// By month, by week and by day, as far as the log is long enough. The daily one is left out of a long log.
    pub trends: Vec<Trend>,
}

/// A log's calls in order, by the local clock, and the stretches of time that it covers.
pub struct Timeline {
    walls: Vec<f64>,
    /// The first and the last call of each.
    pub stretches: Vec<[f64; 2]>,
    /// A silence of this long is nothing unusual.
    quiet: f64,
}

pub fn written(wall: f64) -> String {
    civil(wall).strftime("%F %T").to_string()
}

impl Timeline {
    pub fn new(calls: &[Moment]) -> Timeline {
        let mut walls: Vec<f64> = calls.iter().map(|call| call.wall()).collect();
        walls.sort_unstable_by(f64::total_cmp);
        let mut gaps: Vec<f64> = walls.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).collect();
        let hole = HOLE.0.max(HOLE.1 * quantile(&mut gaps, 0.75).unwrap_or(0.0));
        gaps.retain(|&gap| gap <= hole);
        let stretches =
            walls.chunk_by(|a, b| b - a <= hole).map(|stretch| [stretch[0], stretch[stretch.len() - 1]]).collect();
        let share = if gaps.len() < 1000 { 1.0 } else { 0.999 };
        Timeline { stretches, quiet: quantile(&mut gaps, share).unwrap_or(0.0), walls }
    }

    pub fn seconds(&self) -> f64 {
        self.stretches.iter().fold(0.0, |sum, [first, last]| sum + last - first)
    }

    /// With `whole`, a period is left out if a stretch starts too late in it or ends too early.
    fn counts(&self, period: Period, whole: bool) -> Vec<Count> {
        let mut counts = BTreeMap::new();
        for &[first, last] in &self.stretches {
            for number in period.number(first)..=period.number(last) {
                let [start, end] = [number, number + 1].map(|number| period.start(number));
                let slack = self.quiet.max(0.02 * (end - start));
                let before = |wall: f64| self.walls.partition_point(|&call| call < wall);
                counts.extend(
                    (!whole || (first - start <= slack && end - last <= slack && first < last))
                        .then(|| (number, before(end) - before(start))),
                );
            }
        }
        let first = counts.keys().next().copied().unwrap_or(0);
        counts
            .into_iter()
            .map(|(number, count)| Count { period: period.label(number), index: number - first, count })
            .collect()
    }

    fn trend(&self, period: Period) -> Option<Trend> {
        let counts = self.counts(period, true);
        let line = regress(&counts.iter().map(|it| (it.index as f64, it.count as f64)).collect::<Vec<_>>())?;
        Some(Trend { period, line, significant: line.p < LEVEL, counts })
    }

    pub fn calls(&self, calls: &[Moment]) -> Calls {
        let periods =
            [Period::Month, Period::Week].into_iter().chain((self.seconds() < 120.0 * DAY).then_some(Period::Day));
        let trends: Vec<Trend> = periods.filter_map(|period| self.trend(period)).collect();
        let mut counted = Calls {
            first_call: self.walls.first().copied().map(written),
            last_call: self.walls.last().copied().map(written),
            days: self.seconds() / DAY,
            by_month: self.counts(Period::Month, false),
            trend: trends.iter().find(|trend| trend.line.n >= ENOUGH_PERIODS).or(trends.last()).cloned(),
            trends,
            ..Calls::default()
        };
        for call in calls {
            let time = civil(call.wall());
            counted.by_month_of_year[time.month() as usize - 1] += 1;
            counted.by_weekday[time.weekday().to_monday_zero_offset() as usize] += 1;
            counted.by_hour[time.hour() as usize] += usize::from(call.is_timed);
        }
        counted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_part_months_nor_a_hole_nor_a_mistyped_year_makes_a_trend() {
        // A call every six hours from 20 January 2021, with 2022 missing, and one in 2002.
        let steps = (76..4 * 900).filter(|step| !(4 * 365..4 * 730).contains(step)).chain([-4 * 6800]);
        let call = |step: i32| Moment { instant: (18_628.0 + f64::from(step) / 4.0) * DAY, offset: 0, is_timed: true };
        let calls: Vec<Moment> = steps.map(call).collect();
        let timeline = Timeline::new(&calls);
        let (counted, weekly) = (timeline.calls(&calls), timeline.trend(Period::Week).unwrap());
        let monthly = counted.trend.unwrap();
        assert_eq!((timeline.stretches.len(), counted.days.round()), (3, 516.0));
        assert_eq!((&*monthly.counts[0].period, monthly.line.n, monthly.significant), ("2021-02", 16, false));
        assert!(weekly.counts.iter().all(|week| week.count == 28));
        assert_eq!(counted.by_month.iter().map(|month| month.count).sum::<usize>(), calls.len());
    }
}
