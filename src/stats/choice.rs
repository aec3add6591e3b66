//! Choosing among the points of a front. Each objective counts by its share of the front's range.

/// A point so far towards the worst of some objective is an end of the front, and no knee.
const END_SHARE: f64 = 0.95;
/// A front that bulges by less than this, in the sum of the shares, is flat.
const LEAST_BULGE: f64 = 1e-3;

/// A front with 0 for each objective's best and 1 for its worst. It is not empty.
pub struct ScaledFront {
    pub points: Vec<Vec<f64>>,
    /// Each objective's least and greatest value.
    pub ranges: Vec<(f64, f64)>,
}

impl ScaledFront {
    pub fn new<'p>(front: impl Iterator<Item = &'p [f64]> + Clone) -> Self {
        let mut ranges = Vec::new();
        for point in front.clone() {
            ranges.resize(point.len(), (f64::INFINITY, f64::NEG_INFINITY));
            for (range, &x) in ranges.iter_mut().zip(point) {
                *range = (range.0.min(x), range.1.max(x));
            }
        }
        // By halves, since a range may overflow.
        let share = |(x, &(least, most)): (&f64, &(f64, f64))| match most / 2.0 - least / 2.0 {
            0.0 => 0.0,
            half => (x / 2.0 - least / 2.0) / half,
        };
        let points = front.map(|point| point.iter().zip(&ranges).map(share).collect()).collect();
        Self { points, ranges }
    }

    /// Where the front bulges most: the least sum. If that lies at an end, or is hardly less than
    /// the sum of the middle, whose worst share is least, then the middle stands for it.
    pub fn knee(&self) -> usize {
        let (bulge, middle) = (self.least(sum), self.least(worst));
        let depth = sum(&self.points[middle]) - sum(&self.points[bulge]);
        if depth < LEAST_BULGE || worst(&self.points[bulge]) > END_SHARE { middle } else { bulge }
    }

    /// Whether the front does bulge most at its [knee](Self::knee), and beyond all its ends.
    pub fn has_knee(&self) -> bool {
        let knee = sum(&self.points[self.knee()]);
        let rise = |place: usize| sum(&self.points[place]) - knee;
        rise(self.least(sum)) > -LEAST_BULGE && self.ends().all(|end| rise(end) >= LEAST_BULGE)
    }

    /// Some weight is above 0.
    pub fn weighted(&self, weights: &[f64]) -> usize {
        // As shares of the greatest, so that no sum overflows.
        let greatest = weights.iter().copied().fold(0.0, f64::max);
        self.least(|point| {
            point.iter().zip(weights).map(|(x, weight)| x * (weight / greatest)).sum()
        })
    }

    /// Each objective's best point.
    pub fn ends(&self) -> impl Iterator<Item = usize> {
        (0..self.ranges.len()).map(|i| self.least(|point| point[i]))
    }

    /// Up to `count` points in the front's order: the `first` ones, and then each time the one that
    /// is farthest from all so far.
    pub fn spanning(&self, first: impl IntoIterator<Item = usize>, count: usize) -> Vec<usize> {
        let (mut first, mut chosen) = (first.into_iter(), Vec::new());
        let mut distances = vec![f64::INFINITY; self.points.len()];
        while chosen.len() < count.min(self.points.len()) {
            let farthest =
                || (0..distances.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b]));
            let Some(next) = first.find(|i| !chosen.contains(i)).or_else(farthest) else { break };
            for (distance, point) in distances.iter_mut().zip(&self.points) {
                let squares = point.iter().zip(&self.points[next]).map(|(a, b)| (a - b) * (a - b));
                *distance = distance.min(squares.sum());
            }
            distances[next] = -1.0;
            chosen.push(next);
        }
        chosen.sort_unstable();
        chosen
    }

    /// Of equal ones, that with the least sum.
    fn least(&self, cost: impl Fn(&[f64]) -> f64) -> usize {
        let costs = self.points.iter().map(|point| (cost(point), sum(point))).zip(0..);
        let least = costs.min_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        least.map_or(0, |(_, place)| place)
    }
}

fn worst(point: &[f64]) -> f64 {
    point.iter().copied().fold(0.0, f64::max)
}

fn sum(point: &[f64]) -> f64 {
    point.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 101 points, with the second objective in other units.
    fn curve(second: fn(f64) -> f64) -> ScaledFront {
        let points: Vec<_> =
            (0..=100).map(|i| f64::from(i) / 100.0).map(|x| [x, 7.0 + 300.0 * second(x)]).collect();
        ScaledFront::new(points.iter().map(|point| &point[..]))
    }

    #[test]
    fn the_knee_is_where_the_slope_is_that_of_the_chord_or_else_in_the_middle() {
        assert_eq!(curve(|x| 1.0 - x.sqrt()).knee(), 25);
        assert_eq!(curve(|x| 1.0 - x).knee(), 50);
        assert_eq!(curve(|x| (1.0 - x * x).sqrt()).knee(), 71);
        assert!(curve(|x| 1.0 - x.sqrt()).has_knee());
        // A quarter circle, whose middle is its knee.
        assert!(curve(|x| 1.0 - (x * (2.0 - x)).sqrt()).has_knee());
        assert!(!curve(|x| 1.0 - x).has_knee() && !curve(|x| (1.0 - x * x).sqrt()).has_knee());
    }

    #[test]
    fn weights_pick_a_slope_and_a_few_points_span_the_front() {
        assert_eq!(curve(|x| 1.0 - x.sqrt()).weighted(&[5.0, 1.0]), 1);
        let line = curve(|x| 1.0 - x);
        assert_eq!(line.spanning(line.ends(), 5), [0, 25, 50, 75, 100]);
        assert_eq!(line.spanning([3, 3], 999).len(), 101);
    }
}
