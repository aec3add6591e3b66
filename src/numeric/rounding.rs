//! Rounding within a narrow valley: one variable after another, while the rest make up for it.
//! This is Babai's nearest plane, with a normal distribution that stands for the valley.

use super::vector::{add_scaled, combination, dot, norm, scale};

pub struct AxisRounding {
    pub axis: usize,
    /// In places, with the variables before it held.
    pub deviation: f64,
    /// What each column of the root adds to that deviation.
    pub shares: Vec<f64>,
    /// How all variables best follow a unit shift of it.
    pub response: Vec<f64>,
}

/// The `discretes`, each time the one that has least room. Each is an axis and the length of a place
/// on it. `root` holds the columns of a root of the covariance matrix of all `n` variables.
pub fn rounding_order(
    mut root: Vec<f64>,
    n: usize,
    mut discretes: Vec<(usize, f64)>,
) -> Vec<AxisRounding> {
    let row =
        |root: &[f64], k: usize| -> Vec<f64> { root[k..].iter().step_by(n).copied().collect() };
    let mut order = Vec::new();
    while !discretes.is_empty() {
        let deviations = discretes.iter().map(|&(k, spacing)| norm(&row(&root, k)) / spacing);
        let (place, deviation) =
            deviations.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).expect("one is left");
        let (axis, _) = discretes.swap_remove(place);
        let shares = row(&root, axis);
        let mut response = combination(&root, &shares);
        scale(&mut response, 1.0 / dot(&shares, &shares).max(f64::MIN_POSITIVE));
        for (column, share) in root.chunks_exact_mut(n).zip(&shares) {
            add_scaled(column, -share, &response);
        }
        order.push(AxisRounding { axis, deviation, shares, response });
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_goes_first_and_the_rest_follow_it() {
        // x = 3 a + 4 b, y = 2 a and z = a - b, for standard normal a and b. So y alone tells a,
        // and x then tells b.
        let root = vec![3.0, 2.0, 1.0, 4.0, 0.0, -1.0, 0.0, 0.0, 0.0];
        let order = rounding_order(root, 3, vec![(0, 2.0), (1, 2.0)]);
        let found: Vec<_> = order.iter().map(|r| (r.axis, r.deviation, &r.response[..])).collect();
        assert_eq!(found, [(1, 1.0, &[1.5, 1.0, 0.5][..]), (0, 2.0, &[1.0, 0.0, -0.25][..])]);
    }
}
