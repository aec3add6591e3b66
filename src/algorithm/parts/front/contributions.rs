//! What each point adds to a front, and thinning by it.
//!
//! With two objectives a point's contribution is the hypervolume that it alone dominates. With
//! more, that costs too much; it is then the cube of the distance by which the point would have
//! to worsen to be dominated.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::span::ObjectiveSpan;
use crate::numeric::kd_tree::KdTree;
use crate::problem::nondominated;

/// How far the reference point lies beyond the front's worst values, as a share of its extent:
/// the usual choice, by which the ends count too.
const REFERENCE_MARGIN: f64 = 0.1;
/// Stands for the contribution of a point that is gone.
const REMOVED: f64 = -1.0;

/// Points that are to be minimized. Each has a place, in an order that keeps neighbours together.
pub struct Contributions {
    objectives: usize,
    /// For each place, the point's index as it was given.
    indices: Vec<usize>,
    /// The normalized points by place; one that was removed is infinite.
    points: Vec<f64>,
    neighbours: FrontNeighbours,
    /// For each place its contribution, or less if a neighbour has gone since.
    values: Vec<f64>,
    is_whole: bool,
}

enum FrontNeighbours {
    /// With two objectives the points that remain are a chain.
    Chain(Vec<ChainLink>),
    Tree(KdTree),
}

#[derive(Clone, Copy)]
struct ChainLink {
    before: Option<usize>,
    after: Option<usize>,
}

impl Contributions {
    /// Of those `points` that no other dominates; of equal ones, the first.
    pub fn new(points: &[&[f64]], spans: &[ObjectiveSpan]) -> Self {
        debug_assert!(spans.len() >= 2 && points.iter().all(|point| point.len() == spans.len()));
        if spans.len() == 2 { Self::in_plane(points, spans) } else { Self::in_space(points, spans) }
    }

    fn in_plane(points: &[&[f64]], spans: &[ObjectiveSpan]) -> Self {
        let numbered = points.iter().map(|point| [point[0], point[1]]).enumerate().collect();
        let front = nondominated(numbered, |(_, point): &(usize, [f64; 2])| point);
        let indices: Vec<usize> = front.into_iter().map(|(index, _)| index).collect();
        let mut links = Vec::with_capacity(indices.len());
        for place in 0..indices.len() {
            let after = if place + 1 < indices.len() { Some(place + 1) } else { None };
            links.push(ChainLink { before: place.checked_sub(1), after });
        }
        let mut all = Self::arranged(points, spans, indices, FrontNeighbours::Chain(links));
        for place in 0..all.indices.len() {
            all.values[place] = all.contribution(place);
        }
        all
    }

    /// Needs no filter: a dominated point is one whose nearest neighbour is at a distance of 0.
    fn in_space(points: &[&[f64]], spans: &[ObjectiveSpan]) -> Self {
        let (tree, indices) =
            KdTree::build(&normalized(points, spans, 0..points.len()), spans.len());
        let mut all = Self::arranged(points, spans, indices, FrontNeighbours::Tree(tree));
        // The last given go first, so that of equal points the first stays.
        let mut places: Vec<usize> = (0..points.len()).collect();
        places.sort_by_key(|&place| Reverse(all.indices[place]));
        for place in places {
            let (contribution, nearest) = all.contribution_and_nearest(place);
            all.values[place] = contribution;
            if contribution == 0.0 {
                all.remove(place);
                all.is_whole = all.is_whole && all.is_covered(points, place, nearest);
            }
        }
        all
    }

    fn arranged(
        points: &[&[f64]],
        spans: &[ObjectiveSpan],
        indices: Vec<usize>,
        neighbours: FrontNeighbours,
    ) -> Self {
        Self {
            objectives: spans.len(),
            points: normalized(points, spans, indices.iter().copied()),
            values: vec![0.0; indices.len()],
            indices,
            neighbours,
            is_whole: true,
        }
    }

    /// Whether a point that remains is nowhere worse than the one at `place`, as they were given.
    /// Normalizing can round away the last digit, by which alone a point was nondominated.
    fn is_covered(&self, given: &[&[f64]], place: usize, likeliest: Option<usize>) -> bool {
        let point = given[self.indices[place]];
        let covers =
            |other: usize| given[self.indices[other]].iter().zip(point).all(|(a, b)| a <= b);
        likeliest.is_some_and(covers) || self.places().any(covers)
    }

    /// Whether every nondominated point remains.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// The index and the contribution of each point that remains, neighbours together.
    pub fn kept(&self) -> impl Iterator<Item = (usize, f64)> {
        self.places().map(|place| (self.indices[place], self.values[place]))
    }

    /// Removes the point that adds least, until `size` remain. The best in each objective go last,
    /// and before them those that are `spared`, by their index as given. That may be empty.
    pub fn thin(&mut self, size: usize, spared: &[bool]) {
        if self.places().count() <= size {
            return;
        }
        self.is_whole = false;
        let ends = self.ends();
        let is_spared: Vec<bool> =
            self.indices.iter().map(|&index| spared.get(index) == Some(&true)).collect();
        let entry = |place: usize, contribution: f64| {
            // The bits of numbers from 0 up sort as the numbers do.
            let key = if ends.contains(&place) {
                u64::MAX
            } else if is_spared[place] {
                u64::MAX - 1
            } else {
                contribution.to_bits()
            };
            Reverse((key, place))
        };
        let mut least_first: BinaryHeap<_> =
            self.places().map(|place| entry(place, self.values[place])).collect();
        // A removal can only raise the others' contributions, so one that has not risen is least.
        while least_first.len() > size
            && let Some(Reverse((_, place))) = least_first.pop()
        {
            let now = self.contribution(place);
            if now > self.values[place] {
                self.values[place] = now;
                least_first.push(entry(place, now));
            } else {
                self.remove(place);
            }
        }
        debug_assert_eq!(self.places().count(), size);
    }

    /// The place of the best point in each objective.
    fn ends(&self) -> Vec<usize> {
        let mut ends = Vec::new();
        for k in 0..self.objectives {
            ends.extend(
                self.places().min_by(|&a, &b| self.point(a)[k].total_cmp(&self.point(b)[k])),
            );
        }
        ends
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        (0..self.indices.len()).filter(|&place| self.values[place] != REMOVED)
    }

    fn point(&self, place: usize) -> &[f64] {
        &self.points[place * self.objectives..][..self.objectives]
    }

    fn remove(&mut self, place: usize) {
        self.points[place * self.objectives..][..self.objectives].fill(f64::INFINITY);
        self.values[place] = REMOVED;
        if let FrontNeighbours::Chain(links) = &mut self.neighbours {
            let ChainLink { before, after } = links[place];
            if let Some(before) = before {
                links[before].after = after;
            }
            if let Some(after) = after {
                links[after].before = before;
            }
        }
    }

    fn contribution(&self, place: usize) -> f64 {
        self.contribution_and_nearest(place).0
    }

    /// The nearest neighbour's place comes only from a tree.
    fn contribution_and_nearest(&self, place: usize) -> (f64, Option<usize>) {
        match &self.neighbours {
            FrontNeighbours::Chain(links) => {
                let gap = |neighbour: Option<usize>, k: usize| match neighbour {
                    Some(neighbour) => self.point(neighbour)[k] - self.point(place)[k],
                    None => REFERENCE_MARGIN,
                };
                let area = gap(links[place].before, 1) * gap(links[place].after, 0);
                (area.max(0.0), None)
            }
            FrontNeighbours::Tree(tree) => {
                let nearest = tree.nearest(&self.points, place);
                (nearest.distance * nearest.distance.sqrt(), nearest.place)
            }
        }
    }
}

/// The `points` with these `indices`, one row after another, each objective from 0 to 1.
fn normalized(
    points: &[&[f64]],
    spans: &[ObjectiveSpan],
    indices: impl ExactSizeIterator<Item = usize>,
) -> Vec<f64> {
    let mut rows = Vec::with_capacity(indices.len() * spans.len());
    for index in indices {
        for (&value, span) in points[index].iter().zip(spans) {
            rows.push(span.normalize(value));
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    fn rank(points: &[Vec<f64>]) -> Contributions {
        let points: Vec<&[f64]> = points.iter().map(Vec::as_slice).collect();
        Contributions::new(&points, &vec![ObjectiveSpan::UNIT; points[0].len()])
    }

    #[test]
    fn exactly_the_nondominated_points_are_ranked() {
        let mut rng = Rng::new(1);
        for case in 0..200 {
            let (width, count) = (2 + case % 4, 1 + rng.below(300));
            let mut draw = || (0..width).map(|_| rng.below(20) as f64 / 20.0).collect();
            let points: Vec<Vec<f64>> = (0..count).map(|_| draw()).collect();
            let mut ours: Vec<usize> = rank(&points).kept().map(|(i, _)| i).collect();
            let numbered = points.iter().cloned().enumerate().collect();
            let mut plain: Vec<usize> =
                nondominated(numbered, |p| &p.1).iter().map(|p| p.0).collect();
            ours.sort();
            plain.sort();
            assert_eq!(ours, plain);
            assert!(rank(&points).is_whole());
        }
    }

    #[test]
    fn thinning_drops_the_least_hypervolume_first_and_the_ends_last() {
        // The inner points alone dominate 1 x 4, 5 x 1 and 3 x 2.
        let points = [[0.0, 10.0], [1.0, 6.0], [2.0, 5.0], [7.0, 3.0], [10.0, 0.0]].map(Vec::from);
        let mut contributions = rank(&points);
        let inner: Vec<_> = contributions.kept().skip(1).take(3).collect();
        assert_eq!(inner, [(1, 4.0), (2, 5.0), (3, 6.0)]);
        contributions.thin(3, &[]);
        assert_eq!(contributions.kept().map(|(i, _)| i).collect::<Vec<_>>(), [0, 2, 4]);
        assert!(!contributions.is_whole());
    }

    #[test]
    fn a_point_that_is_lost_to_rounding_is_noticed() {
        // The second is better only by a difference that 1 swallows.
        let points: [&[f64]; 2] = [&[1e-20, 0.0, 0.0], &[0.0, 1.0, 1.0]];
        let contributions =
            Contributions::new(&points, &[ObjectiveSpan { least: -1.0, extent: 2.0 }; 3]);
        assert_eq!(contributions.kept().count(), 1);
        assert!(!contributions.is_whole());
    }
}
