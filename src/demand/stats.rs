//! Sums, quantiles, regressions and tests. Every p-value is two-sided.

use rand::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, FisherSnedecor, StudentsT};

/// A difference is significant where its p-value is under this.
pub const LEVEL: f64 = 0.05;
/// Beyond this many pairs of points, the robust line is fitted to a seeded sample of them.
const MOST_PAIRS: usize = 10_000_000;

/// A sum that is 0 when empty, where the standard one is -0.
pub fn total(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |sum, value| sum + value)
}

pub fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// Interpolates between the two nearest values, as spreadsheets and NumPy do. The values are reordered.
pub fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = share * values.len().checked_sub(1)? as f64;
    let (_, &mut below, above) = values.select_nth_unstable_by(rank as usize, f64::total_cmp);
    let next = above.iter().copied().reduce(f64::min).unwrap_or(below);
    Some(below + (next - below) * rank.fract())
}

/// A least-squares line, with the t-test of its slope. That is also the test of Pearson's r.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Regression {
    pub n: usize,
    pub slope: f64,
    pub intercept: f64,
    pub standard_error: f64,
    /// Null where every point is on the line.
    pub t: Option<f64>,
    pub p: f64,
    pub r: f64,
}

/// None for fewer than three points, or where they all have the same x.
pub fn regress(points: &[(f64, f64)]) -> Option<Regression> {
    let freedom = points.len().checked_sub(2).filter(|&freedom| freedom > 0)? as f64;
    let (x, y) = (mean(points.iter().map(|it| it.0)), mean(points.iter().map(|it| it.1)));
    let sum = |term: &dyn Fn(f64, f64) -> f64| points.iter().map(|point| term(point.0 - x, point.1 - y)).sum::<f64>();
    let (xx, xy, yy) = (sum(&|x, _| x * x), sum(&|x, y| x * y), sum(&|_, y| y * y));
    let slope = points.iter().any(|point| point.0 != points[0].0).then(|| xy / xx)?;
    let standard_error = (sum(&|x, y| (y - slope * x).powi(2)) / freedom / xx).sqrt();
    let t = Some(slope / standard_error).filter(|t| t.is_finite());
    let p = match t {
        Some(t) => 2.0 * StudentsT::new(0.0, 1.0, freedom).ok()?.sf(t.abs()),
        None => f64::from(slope == 0.0),
    };
    let r = if yy > 0.0 { (xy / (xx * yy).sqrt()).clamp(-1.0, 1.0) } else { 0.0 };
    Some(Regression { n: points.len(), slope, intercept: y - slope * x, standard_error, t, p, r })
}

/// The intercept and slope of the Theil–Sen line: the median of the slopes between all pairs, through the median of
/// what is left. Up to 29% of the points can be wild without carrying it off.
pub fn robust_line(points: &[(f64, f64)]) -> Option<(f64, f64)> {
    let (count, mut random) = (points.len(), rand_chacha::ChaCha8Rng::seed_from_u64(0));
    let slope = |(a, b): (usize, usize)| {
        let (run, rise) = (points[b].0 - points[a].0, points[b].1 - points[a].1);
        (run != 0.0).then(|| rise / run)
    };
    let mut slopes: Vec<f64> = if count * count / 2 <= MOST_PAIRS {
        (0..count).flat_map(|a| (0..a).map(move |b| (a, b))).filter_map(slope).collect()
    } else {
        let mut any = || random.random_range(0..count as u32) as usize;
        (0..MOST_PAIRS / 2).map(|_| (any(), any())).filter_map(slope).collect()
    };
    let slope = quantile(&mut slopes, 0.5)?;
    Some((quantile(&mut points.iter().map(|(x, y)| y - slope * x).collect::<Vec<f64>>(), 0.5)?, slope))
}

/// A one-way analysis of variance: whether some groups have the same mean.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FTest {
    pub f: f64,
    /// Between the groups and within them.
    pub degrees_of_freedom: [usize; 2],
    pub p: f64,
}

/// Empty groups do not count. None for fewer than two, or where nothing varies within any.
pub fn f_test(groups: &[Vec<f64>]) -> Option<FTest> {
    let groups: Vec<&Vec<f64>> = groups.iter().filter(|group| !group.is_empty()).collect();
    let count: usize = groups.iter().map(|group| group.len()).sum();
    let overall = groups.iter().copied().flatten().sum::<f64>() / count as f64;
    let (between, within) = groups.iter().fold((0.0, 0.0), |(between, within), group| {
        let own = mean(group.iter().copied());
        let spread: f64 = group.iter().map(|value| (value - own).powi(2)).sum();
        (between + group.len() as f64 * (own - overall).powi(2), within + spread)
    });
    let degrees_of_freedom = [groups.len().checked_sub(1)?, count - groups.len()];
    let [first, second] = degrees_of_freedom.map(|freedom| freedom as f64);
    let f = Some((between / first) / (within / second)).filter(|f| f.is_finite())?;
    Some(FTest { f, degrees_of_freedom, p: FisherSnedecor::new(first, second).ok()?.sf(f) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn too_little_or_too_even_gives_no_figure_and_never_a_nan() {
        assert!(
            regress(&[(0.0, 1.0), (1.0, 2.0)]).is_none() && regress(&[(0.1, 1.0), (0.1, 2.0), (0.1, 4.0)]).is_none()
        );
        let [flat, straight] = [0.0, 2.0].map(|slope| regress(&[0.0, 1.0, 2.0].map(|x| (x, slope * x))).unwrap());
        assert_eq!(
            [(flat.t, flat.p, flat.r), (straight.t, straight.p, straight.r)],
            [(None, 1.0, 0.0), (None, 0.0, 1.0)]
        );
        assert!(
            [vec![], vec![vec![1.0, 2.0]], vec![vec![1.0], vec![2.0]]].iter().all(|groups| f_test(groups).is_none())
        );
        assert_eq!((quantile(&mut [], 0.5), robust_line(&[(1.0, 1.0), (1.0, 5.0)])), (None, None));
    }

    #[test]
    fn a_fifth_of_wild_points_leaves_the_robust_line_in_place_at_any_size() {
        for count in [50, 6000] {
            let point =
                |n: u32| (f64::from(n % 97), if n.is_multiple_of(5) { 9999.0 } else { 60.0 + 2.0 * f64::from(n % 97) });
            assert_eq!(robust_line(&(0..count).map(point).collect::<Vec<_>>()), Some((60.0, 2.0)));
        }
    }
}
