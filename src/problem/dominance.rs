//! Pareto dominance, for values that are all to be minimized.

use std::cmp::Ordering;

use crate::numeric::kd_tree::KdTree;

/// Whether `a` is nowhere worse than `b`, and somewhere better.
pub fn dominates(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a <= b) && a != b
}

/// The items that no other dominates, in ascending order of their points. Of several at one
/// point, the first stays.
pub fn nondominated<T>(mut items: Vec<T>, point: impl Fn(&T) -> &[f64]) -> Vec<T> {
    items.sort_by(|a, b| point(a).partial_cmp(point(b)).unwrap_or(Ordering::Equal));
    items.dedup_by(|later, earlier| point(later) == point(earlier));
    let objectives = items.first().map_or(0, |item| point(item).len());
    if objectives <= 2 {
        return peel_sorted(items, 1, |item| (0.0, point(item))).pop().unwrap_or_default();
    }
    // Beyond the plane, that would compare every pair of a front.
    let rows: Vec<f64> = items.iter().flat_map(&point).copied().collect();
    let (tree, order) = KdTree::build(&rows, objectives);
    let rows: Vec<f64> = order.iter().flat_map(|&index| point(&items[index])).copied().collect();
    let mut is_dominated = vec![false; items.len()];
    for (place, &index) in order.iter().enumerate() {
        is_dominated[index] = tree.is_covered(&rows, place);
    }
    let judged = items.into_iter().zip(is_dominated);
    judged.filter(|(_, is_dominated)| !is_dominated).map(|(item, _)| item).collect()
}

/// The best `most_fronts` fronts, best first, each in ascending order of its points.
///
/// `key` gives an item's violation and its point. Less violation dominates; at equal violation,
/// Pareto dominance decides. Equal items share a front.
pub fn nondominated_sort<T>(
    mut items: Vec<T>,
    most_fronts: usize,
    key: impl Fn(&T) -> (f64, &[f64]),
) -> Vec<Vec<T>> {
    items.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal));
    peel_sorted(items, most_fronts, key)
}

/// The efficient nondominated sort of Zhang, Tian, Cheng and Jin. In sorted order only an earlier
/// item can dominate, so each joins the first front that does not dominate it.
fn peel_sorted<T>(
    sorted: Vec<T>,
    most_fronts: usize,
    key: impl Fn(&T) -> (f64, &[f64]),
) -> Vec<Vec<T>> {
    let mut fronts: Vec<Vec<T>> = Vec::new();
    for item in sorted {
        let (violation, point) = key(&item);
        // In the plane, a front dominates the item only if its last member does.
        let rivals = if point.len() <= 2 { 1 } else { usize::MAX };
        let rank = fronts.partition_point(|front| {
            // The members of a front share one violation.
            if key(&front[0]).0 < violation {
                return true;
            }
            for member in front[front.len().saturating_sub(rivals)..].iter().rev() {
                if dominates(key(member).1, point) {
                    return true;
                }
            }
            false
        });
        if rank < fronts.len() {
            fronts[rank].push(item);
        } else if rank < most_fronts {
            fronts.push(vec![item]);
        }
    }
    fronts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn the_fronts_are_those_that_comparing_all_pairs_gives() {
        type Item = (f64, Vec<f64>);
        fn key(item: &Item) -> (f64, &[f64]) {
            (item.0, &item.1)
        }
        let beats = |a: &Item, b: &Item| a.0 < b.0 || a.0 == b.0 && dominates(&a.1, &b.1);
        let rng = &mut Rng::new(1);
        for width in [1, 2, 3, 4].repeat(10) {
            let mut rest: Vec<Item> = Vec::new();
            for _ in 0..60 {
                let violation = rng.below(6).saturating_sub(3) as f64;
                rest.push((violation, (0..width).map(|_| rng.below(6) as f64).collect()));
            }
            let fronts = nondominated_sort(rest.clone(), usize::MAX, key);
            assert_eq!(nondominated_sort(rest.clone(), 2, key), fronts[..2]);
            for front in fronts {
                let is_unbeaten = |item: &Item| !rest.iter().any(|other| beats(other, item));
                let (mut peeled, remaining): (Vec<_>, _) =
                    rest.iter().cloned().partition(is_unbeaten);
                peeled.sort_by(|a, b| a.partial_cmp(b).unwrap());
                assert_eq!(front, peeled);
                rest = remaining;
            }
            assert!(rest.is_empty());
        }
    }

    #[test]
    fn the_nondominated_points_are_those_that_comparing_all_pairs_gives() {
        let rng = &mut Rng::new(2);
        for width in [3, 4, 7].repeat(20) {
            let values = [f64::NEG_INFINITY, -1.0, -0.0, 0.0, 1e-300, 2.0, 3.0, f64::INFINITY];
            let mut points: Vec<Vec<f64>> = Vec::new();
            for _ in 0..1 + rng.below(300) {
                points.push((0..width).map(|_| values[rng.below(values.len())]).collect());
            }
            let mut plain = points.clone();
            plain.retain(|point| !points.iter().any(|other| dominates(other, point)));
            plain.sort_by(|a, b| a.partial_cmp(b).unwrap());
            plain.dedup();
            assert_eq!(nondominated(points, |point| point), plain);
        }
    }

    #[test]
    fn dominated_and_repeated_points_are_dropped() {
        let plane = vec![[3.0, 1.0], [2.0, 2.0], [2.0, 3.0], [1.0, 3.0], [2.0, 2.0], [4.0, 1.0]];
        assert_eq!(nondominated(plane, |p| p), [[1.0, 3.0], [2.0, 2.0], [3.0, 1.0]]);
        let space = vec![[1.0, 1.0, 1.0], [2.0, 0.0, 5.0], [3.0, 1.0, 1.0]];
        assert_eq!(nondominated(space, |p| p), [[1.0, 1.0, 1.0], [2.0, 0.0, 5.0]]);
    }
}
