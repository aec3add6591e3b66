//! The scale of a front of many objectives, in spite of dominance-resistant points: those far
//! from the front that are nondominated by being a hair better in some objective.

use super::directions::MANY_OBJECTIVES;
use super::span::{ObjectiveSpan, spans_of};
use crate::problem::dominates;

/// A point sets no scale if another gains about thirty times as much on it as it loses. A
/// stricter rule would shrink a scale that is already too small.
const SCALE_TRADE_OFF: f64 = 0.03;
/// Each round of dropping such points changes the scale by which the next judges.
const SCALE_ROUNDS: usize = 3;
/// At a corner its own objective only breaks ties, or the front could not grow that way.
const CORNER_WEIGHT: f64 = 1e-3;

/// As [`spans_of`]. With many objectives they leave out the dominance-resistant points, but reach
/// to the [`corners`]: an extent that is too small makes all beyond it look resistant.
/// One that is over thirty times as far out as the front can still set the scale: by that scale a
/// corner outdoes all other points, and too few are left.
pub fn front_spans(points: &[&[f64]], objectives: usize) -> Vec<ObjectiveSpan> {
    let whole = spans_of(points, objectives);
    if objectives < MANY_OBJECTIVES {
        return whole;
    }
    let mut spans = whole.clone();
    let mut proper = points.to_vec();
    for _ in 0..SCALE_ROUNDS {
        let left = without_resistant_extremes(&proper, &spans);
        if left.len() == proper.len() || left.len() <= objectives {
            break;
        }
        proper = left;
        spans = spans_of(&proper, objectives);
    }
    for (k, corner) in corners(points, &spans).into_iter().enumerate() {
        spans[k].least = whole[k].least;
        let reach = points[corner][k] - whole[k].least;
        if reach.is_normal() {
            spans[k].extent = spans[k].extent.max(reach);
        }
    }
    spans
}

/// For each objective, the index of the point that is best in all the others.
pub fn corners(points: &[&[f64]], spans: &[ObjectiveSpan]) -> Vec<usize> {
    let whole = spans_of(points, spans.len());
    let mut corners = Vec::new();
    for own in 0..spans.len() {
        let cost = |point: &&[f64]| {
            let mut sum = CORNER_WEIGHT * whole[own].normalize(point[own]);
            for k in (0..spans.len()).filter(|&k| k != own) {
                let share = (point[k] - whole[k].least) / spans[k].extent;
                sum += share * share;
            }
            sum
        };
        let best = points.iter().map(cost).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        corners.extend(best.map(|(index, _)| index));
    }
    corners
}

/// The normalized `points`, one row after another, with `alpha` times a row's sum added to each
/// entry. Dominance among those is Ikeda, Kita and Kobayashi's alpha-dominance.
pub fn with_bounded_trade_offs(points: &[&[f64]], spans: &[ObjectiveSpan], alpha: f64) -> Vec<f64> {
    let mut rows = Vec::with_capacity(points.len() * spans.len());
    for point in points {
        let shares = point.iter().zip(spans).map(|(&value, span)| span.normalize(value));
        let sum: f64 = shares.clone().sum();
        rows.extend(shares.map(|share| share + alpha * sum));
    }
    rows
}

/// Drops the worst points in each objective, up to the first that is not alpha-dominated.
fn without_resistant_extremes<'p>(points: &[&'p [f64]], spans: &[ObjectiveSpan]) -> Vec<&'p [f64]> {
    let rows = with_bounded_trade_offs(points, spans, SCALE_TRADE_OFF);
    let rows: Vec<&[f64]> = rows.chunks_exact(spans.len()).collect();
    let is_dominated = |row: &[f64]| rows.iter().any(|other| dominates(other, row));
    let mut is_dropped = vec![false; points.len()];
    for k in 0..spans.len() {
        let value = |index: usize| points[index][k];
        let mut worst_first: Vec<usize> = (0..points.len()).collect();
        worst_first.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
        for index in worst_first {
            if !is_dropped[index] && !is_dominated(rows[index]) {
                break;
            }
            is_dropped[index] = true;
        }
    }
    (0..points.len()).filter(|&index| !is_dropped[index]).map(|index| points[index]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_resistant_point_at_twenty_times_the_extent_sets_no_scale_and_is_no_corner() {
        // Near the corners of a simplex, its middle, and a point that nothing dominates.
        let points: [&[f64]; 6] = [
            &[1.0, 1e-3, 1e-3, 1e-3],
            &[1e-3, 1.0, 1e-3, 1e-3],
            &[1e-3, 1e-3, 1.0, 1e-3],
            &[1e-3, 1e-3, 1e-3, 1.0],
            &[0.25, 0.25, 0.25, 0.25],
            &[0.0, 0.0, 0.0, 20.0],
        ];
        let spans = front_spans(&points, 4);
        assert!(spans.iter().all(|span| (span.extent - 1.0).abs() < 0.01));
        assert_eq!(corners(&points, &spans), [0, 1, 2, 3]);
    }
}
