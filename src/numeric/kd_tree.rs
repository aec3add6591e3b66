//! A k-d tree over points that are to be minimized. It finds whether another dominates a point, and
//! its nearest neighbour by the shifted distance of Li, Yang and Liu.

use std::ops::Range;

use super::span;

/// The most points in a leaf: scanning so many is about as fast as choosing among them.
const LEAF: usize = 8;
/// The halves of node `i` are nodes `2 i` and `2 i + 1`.
const ROOT: usize = 1;
/// No neighbour is sought beyond the extent of the front, so a lone point's distance is finite.
const FARTHEST: f64 = 1.0;

/// The squared length of all by which `other` is worse than `point`: 0 if it is nowhere worse.
pub fn shifted_distance(other: &[f64], point: &[f64]) -> f64 {
    let worse = |(a, b): (&f64, &f64)| if a > b { (a - b) * (a - b) } else { 0.0 };
    other.iter().zip(point).map(worse).sum()
}

pub struct KdTree {
    objectives: usize,
    /// For each node, the least value of each objective beneath it.
    corners: Vec<f64>,
}

pub struct NearestPoint {
    /// By [`shifted_distance`].
    pub distance: f64,
    pub place: Option<usize>,
}

impl KdTree {
    /// Builds a tree over rows of `objectives` numbers. Also returns the rows' indices in the
    /// order of its leaves, in which neighbours stand together.
    pub fn build(points: &[f64], objectives: usize) -> (Self, Vec<usize>) {
        let count = points.len() / objectives;
        let nodes = 2 * count.div_ceil(LEAF).next_power_of_two();
        let mut tree = Self { objectives, corners: vec![0.0; nodes * objectives] };
        let mut order: Vec<usize> = (0..count).collect();
        tree.split(points, &mut order, ROOT);
        (tree, order)
    }

    /// Splits at the median of the widest objective, down to the leaves.
    fn split(&mut self, points: &[f64], indices: &mut [usize], node: usize) {
        let objectives = self.objectives;
        let (least, greatest) = span(indices.iter().map(|&index| self.row(points, index)));
        let mut widest = 0;
        for k in 0..least.len() {
            self.corners[node * objectives + k] = least[k];
            if greatest[k] - least[k] > greatest[widest] - least[widest] {
                widest = k;
            }
        }
        if indices.len() > LEAF {
            // A stable sort: what a selection leaves where differs between versions of Rust.
            let value = |index: usize| points[index * objectives + widest];
            indices.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
            let (left, right) = indices.split_at_mut(indices.len() / 2);
            self.split(points, left, 2 * node);
            self.split(points, right, 2 * node + 1);
        }
    }

    /// The nearest neighbour of the point at `place`. `points` are in the order of the leaves,
    /// and any may have been made worse since the tree was built.
    pub fn nearest(&self, points: &[f64], place: usize) -> NearestPoint {
        let mut nearest = NearestPoint { distance: FARTHEST, place: None };
        self.search(points, place, ROOT, 0..points.len() / self.objectives, &mut nearest);
        nearest
    }

    /// Looks for a nearer point among the `places` beneath `node`.
    fn search(
        &self,
        points: &[f64],
        place: usize,
        node: usize,
        places: Range<usize>,
        nearest: &mut NearestPoint,
    ) {
        let point = self.row(points, place);
        if places.len() <= LEAF {
            for other in places {
                let distance = shifted_distance(self.row(points, other), point);
                if distance < nearest.distance && other != place {
                    *nearest = NearestPoint { distance, place: Some(other) };
                }
            }
            return;
        }
        for (half, places) in halves(node, places, place) {
            if shifted_distance(self.row(&self.corners, half), point) < nearest.distance {
                self.search(points, place, half, places, nearest);
            }
        }
    }

    /// Whether another point is nowhere worse than the one at `place`. `points` are in the order of
    /// the leaves.
    pub fn is_covered(&self, points: &[f64], place: usize) -> bool {
        self.is_covered_beneath(points, place, ROOT, 0..points.len() / self.objectives)
    }

    fn is_covered_beneath(
        &self,
        points: &[f64],
        place: usize,
        node: usize,
        mut places: Range<usize>,
    ) -> bool {
        let point = self.row(points, place);
        // Without an early exit, whose branches could not be predicted.
        let covers =
            |other: &[f64]| other.iter().zip(point).fold(true, |all, (a, b)| all & (a <= b));
        if !covers(self.row(&self.corners, node)) {
            return false;
        }
        if places.len() <= LEAF {
            return places.any(|other| other != place && covers(self.row(points, other)));
        }
        let mut halves = halves(node, places, place).into_iter();
        halves.any(|(half, places)| self.is_covered_beneath(points, place, half, places))
    }

    fn row<'r>(&self, rows: &'r [f64], index: usize) -> &'r [f64] {
        &rows[index * self.objectives..][..self.objectives]
    }
}

/// The two nodes beneath `node`, with their parts of its `places`. The one nearer to `place` comes
/// first, since it most often settles the question.
fn halves(node: usize, places: Range<usize>, place: usize) -> [(usize, Range<usize>); 2] {
    let middle = places.start + places.len() / 2;
    let mut halves = [(2 * node, places.start..middle), (2 * node + 1, middle..places.end)];
    if place >= middle {
        halves.reverse();
    }
    halves
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn only_what_is_worse_adds_to_a_shifted_distance() {
        assert_eq!(shifted_distance(&[4.0, 0.0, 5.0], &[1.0, 9.0, 1.0]), 25.0);
    }

    #[test]
    fn the_tree_finds_what_a_scan_of_all_points_finds() {
        let mut rng = Rng::new(3);
        for (objectives, count) in [(3, 1), (3, 9), (3, 200), (5, 129)] {
            let given: Vec<f64> = (0..count * objectives).map(|_| rng.uniform()).collect();
            let (tree, order) = KdTree::build(&given, objectives);
            let rows: Vec<&[f64]> = order.iter().map(|&index| tree.row(&given, index)).collect();
            let points = rows.concat();
            for place in 0..count {
                let others = (0..count).filter(|&other| other != place);
                let distances = others.map(|other| shifted_distance(rows[other], rows[place]));
                assert_eq!(
                    tree.nearest(&points, place).distance,
                    distances.fold(FARTHEST, f64::min)
                );
            }
        }
    }
}
