//! The discrete variables of a distribution. Each is rounded in turn, and the variables after it
//! follow as the covariance says. Rounded each by itself, they would leave any narrow valley.
//!
//! Lengths are those of the root, in which the mean is 0.

use crate::algorithm::parts::Range;
use crate::numeric::rounding::{AxisRounding, rounding_order};
use crate::numeric::vector::{add_scaled, dot, norm, scale};

/// A sample is moved by at most so many deviations for the update, which expects normal numbers.
const LONGEST_CENTERING: f64 = 3.0;

/// One free variable.
#[derive(Clone, Copy)]
pub struct LatticeAxis {
    pub range: Range,
    pub mean: f64,
    /// The change in its coordinate for a step of 1.
    pub unit: f64,
}

pub struct Lattice {
    axes: Vec<LatticeAxis>,
    roundings: Vec<AxisRounding>,
}

impl Lattice {
    /// Also widens the `root` until each discrete variable has the `least_deviation`, in places,
    /// with those before it held. How the others follow it stays as it was learnt.
    pub fn widening(root: &mut [f64], axes: Vec<LatticeAxis>, least_deviation: f64) -> Self {
        let n = axes.len();
        let discretes = (0..n).filter(|&k| axes[k].range.discrete).map(|k| (k, 1.0 / axes[k].unit));
        let mut roundings = rounding_order(root.to_vec(), n, discretes.collect());
        for rounding in &mut roundings {
            let factor = least_deviation / rounding.deviation;
            if factor > 1.0 && factor.is_finite() {
                for (column, share) in root.chunks_exact_mut(n).zip(&rounding.shares) {
                    add_scaled(column, (factor - 1.0) * share, &rounding.response);
                }
                scale(&mut rounding.shares, factor);
            }
        }
        Self { axes, roundings }
    }

    /// The step to an allowed design near a sample's `step`, which is the root times `normals`.
    ///
    /// Those two are what the distribution learns from. Where a variable takes another value than
    /// its likeliest, they are moved onto that value, so that a lucky draw is followed all the way.
    /// This is the integer centering of LB+IC-CMA-ES (Marty and others), without its correction
    /// for bias. A draw beyond a bound is moved back to it, which keeps the mean inside.
    pub fn round(&self, normals: &mut [f64], step: &mut [f64]) -> Vec<f64> {
        let mut rounded = step.to_vec();
        for AxisRounding { axis, shares, response, .. } in &self.roundings {
            let LatticeAxis { range, mean, unit } = self.axes[*axis];
            let drawn = mean + unit * rounded[*axis];
            let value = range.clip(drawn.round());
            let likeliest = range.clip((drawn - unit * dot(shares, normals)).round());
            add_scaled(&mut rounded, (value - drawn) / unit, response);

            let learnt = if value == likeliest { range.relaxed().clip(drawn) } else { value };
            let deviation = norm(shares);
            if learnt != drawn && deviation > 0.0 {
                let shift = ((learnt - drawn) / unit / deviation)
                    .clamp(-LONGEST_CENTERING, LONGEST_CENTERING);
                add_scaled(step, shift * deviation, response);
                add_scaled(normals, shift / deviation, shares);
            }
        }
        rounded
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{integer, real};

    /// A whole k around 4 with this deviation, and a real x that is 2 (k - 4), give or take 0.25.
    fn valley(deviation: f64, least_deviation: f64) -> (Lattice, [f64; 4]) {
        let mut root = [deviation, 2.0 * deviation, 0.0, 0.25];
        let axes = vec![
            LatticeAxis { range: integer(5.0), mean: 4.0, unit: 1.0 },
            LatticeAxis { range: real(-9.0, 9.0), mean: 0.0, unit: 1.0 },
        ];
        (Lattice::widening(&mut root, axes, least_deviation), root)
    }

    #[test]
    fn a_frozen_variable_is_widened_along_the_valley() {
        assert_eq!(valley(0.125, 0.5).1, [0.5, 1.0, 0.0, 0.25]);
        assert_eq!(valley(1.0, 0.5).1, [1.0, 2.0, 0.0, 0.25]);
    }

    #[test]
    fn a_real_variable_follows_the_value_that_a_discrete_one_takes() {
        let rounded = |z: f64| {
            let (mut normals, mut step) = ([z, 1.0], [0.5 * z, z + 0.25]);
            (valley(0.5, 0.0).0.round(&mut normals, &mut step), normals, step)
        };
        // 4.25 is the likeliest value, 4, so the sample stays as it was drawn.
        assert_eq!(rounded(0.5), (vec![0.0, 0.25], [0.5, 1.0], [0.25, 0.75]));
        // 3.25 is 3, and 6 is beyond the last value, 5.
        assert_eq!(rounded(-1.5), (vec![-1.0, -1.75], [-2.0, 1.0], [-1.0, -1.75]));
        assert_eq!(rounded(4.0), (vec![1.0, 2.25], [2.0, 1.0], [1.0, 2.25]));
    }
}
