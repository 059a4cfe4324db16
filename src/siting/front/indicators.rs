//! Measures of a front, and ways to choose a plan from it.
//!
//! Less is better in both coordinates. A front rises in the first, and so falls in the second.

pub type Point = [f64; 2];

/// The area that the points dominate and that dominates the reference. They may be any points, in any order.
pub fn hypervolume(points: &[Point], reference: Point) -> f64 {
    let (mut area, mut ceiling) = (0.0, reference[1]);
    for [first, second] in non_dominated(points) {
        if first < reference[0] && second < ceiling {
            area += (reference[0] - first) * (ceiling - second);
            ceiling = second;
        }
    }
    area
}

/// A tenth beyond the worst of each coordinate (Aalborg 3.3). Where that is zero it is 1, so that it is still worse.
pub fn reference_point(points: &[Point]) -> Point {
    [0, 1].map(|axis| match points.iter().map(|point| point[axis]).fold(0.0, f64::max) {
        0.0 => 1.0,
        worst => 1.1 * worst,
    })
}

/// The front that some points make.
pub fn non_dominated(points: &[Point]) -> Vec<Point> {
    let mut points = points.to_vec();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    points.dedup_by(|next, kept| next[1] >= kept[1]);
    points
}

/// The inverted generational distance: the mean distance from each point of the truth to the nearest that was found.
pub fn igd(found: &[Point], truth: &[Point]) -> f64 {
    let nearest = |point: &Point| {
        found.iter().map(|other| (other[0] - point[0]).hypot(other[1] - point[1])).fold(f64::INFINITY, f64::min)
    };
    truth.iter().map(nearest).sum::<f64>() / truth.len() as f64
}

/// Each coordinate from 0 at its best to 1 at its worst.
fn normalised(front: &[Point]) -> Vec<Point> {
    let ranges = [0, 1].map(|axis| {
        front.iter().fold([f64::MAX, f64::MIN], |[low, high], point| [low.min(point[axis]), high.max(point[axis])])
    });
    let scaled = |value: f64, [low, high]: [f64; 2]| if high > low { (value - low) / (high - low) } else { 0.0 };
    front.iter().map(|point| [0, 1].map(|axis| scaled(point[axis], ranges[axis]))).collect()
}

/// How far apart each point's two neighbours are; infinite at the ends.
pub fn crowding(front: &[Point]) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; front.len()];
    for (distance, around) in distances.iter_mut().skip(1).zip(normalised(front).windows(3)) {
        *distance = (around[2][0] - around[0][0]).abs() + (around[2][1] - around[0][1]).abs();
    }
    distances
}

/// The first point at which a measure of the normalised coordinates is least, rounding aside.
fn least(front: &[Point], measure: impl Fn(Point) -> f64) -> usize {
    let measures: Vec<f64> = normalised(front).into_iter().map(measure).collect();
    let least = measures.iter().copied().fold(f64::INFINITY, f64::min);
    measures.iter().position(|&measure| measure <= least + 1e-12).unwrap_or(0)
}

/// The point farthest from the line through the two ends (Mosul, eq. 23). No change of units can move it.
pub fn knee(front: &[Point]) -> usize {
    least(front, |[first, second]| -(first + second - 1.0).abs())
}

/// On a curve of a loss against an effort, the point after which effort pays less than it does on average. None if it
/// never falls off.
pub fn diminishing(curve: &[Point]) -> Option<usize> {
    let (first, last) = (curve.first()?, curve.last()?);
    let index = least(curve, |[effort, loss]| effort + loss);
    (last[1] < first[1] && (1..curve.len() - 1).contains(&index)).then_some(index)
}

/// The point nearest to the ideal, which has the best of both (Aalborg 3.2).
pub fn nearest_to_ideal(front: &[Point]) -> usize {
    least(front, |[first, second]| first.hypot(second))
}

/// The point with the least weighted sum.
pub fn least_weighted(front: &[Point], weights: [f64; 2]) -> usize {
    least(front, |[first, second]| (weights[0] * first + weights[1] * second) / (weights[0] + weights[1]))
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRONT: [Point; 4] = [[1.0, 9.0], [2.0, 5.0], [4.0, 3.5], [9.0, 1.0]];

    #[test]
    fn the_hypervolume_is_the_area_worked_on_paper() {
        // Strips of 9 × 1, 8 × 4, 6 × 1.5 and 1 × 2.5.
        assert_eq!(hypervolume(&FRONT, [10.0, 10.0]), 52.5);
        let with_useless = [&FRONT[..], &[[5.0, 6.0], [2.0, 5.0], [11.0, 0.0]]].concat();
        assert_eq!(hypervolume(&with_useless, [10.0, 10.0]), 52.5);
        assert_eq!(reference_point(&[[10.0, 0.0], [5.0, 0.0]]), [11.0, 1.0]);
    }

    #[test]
    fn igd_is_from_the_truth_to_what_was_found() {
        let (truth, found) = ([[0.0, 8.0], [3.0, 4.0], [9.0, -4.0]], [[3.0, 4.0]]);
        assert_eq!([igd(&found, &truth), igd(&truth, &found)], [5.0, 0.0]);
    }

    #[test]
    fn crowding_adds_the_sides_of_the_neighbours_box() {
        assert_eq!(crowding(&FRONT), [f64::INFINITY, (3.0 + 5.5) / 8.0, (7.0 + 4.0) / 8.0, f64::INFINITY]);
    }

    #[test]
    fn the_choices_are_those_worked_on_paper_in_any_units() {
        // Normalised, the middle points are (1/8, 1/2) and (3/8, 5/16).
        for front in [FRONT, FRONT.map(|[first, second]| [first * 1000.0, second + 7.0])] {
            assert_eq!([knee(&front), nearest_to_ideal(&front)], [1, 2]);
            assert_eq!(
                [[1.0, 0.0], [1.0, 1.0], [2.0, 3.0], [0.0, 1.0]].map(|weights| least_weighted(&front, weights)),
                [0, 1, 2, 3]
            );
        }
        assert_eq!([diminishing(&FRONT), diminishing(&[[0.0, 9.0], [1.0, 8.0], [2.0, 1.0]])], [Some(1), None]);
        assert_eq!([knee(&FRONT[..1]), knee(&FRONT[..2])], [0, 0]);
    }
}
