//! A cheap stand-in for the problem near one design: kernel ridge regression on the nearest solutions.
//!
//! The kernel is a quadratic plus an inverse multiquadric. Each value gets the smoothing that
//! best predicts a solution that is left out, so exact values are interpolated, and rounded or
//! noisy ones are averaged.

use super::known::{KnownSolutions, least_squared_distance, squared_distance};
use crate::numeric::cholesky::InverseCholesky;
use crate::numeric::vector::dot;
use crate::problem::Solution;

/// The ridge parameters that are tried: from just above rounding, to noise in the second digit.
const SMOOTHINGS: [f64; 4] = [1e-11, 1e-7, 1e-4, 1e-2];
/// The weight of the inverse multiquadric: small, so that it takes only what a quadratic leaves.
const RADIAL_WEIGHT: f64 = 0.3;
/// Positions are divided by the radius, which is 0 if only the centre is known.
const LEAST_FIT_RADIUS: f64 = 1e-12;

pub struct KernelFit<'a> {
    known: &'a KnownSolutions<'a>,
    pub centre: &'a Solution,
    centre_position: Vec<f64>,
    /// The distance of the farthest solution that is used.
    pub radius: f64,
    /// The solutions' positions, nearest first, relative to the centre and in units of the radius.
    sites: Vec<Vec<f64>>,
    failed_sites: Vec<Vec<f64>>,
    /// For each objective and constraint: a weight for each site, and the usual error.
    weights: Vec<Vec<f64>>,
    pub errors: Vec<f64>,
}

impl<'a> KernelFit<'a> {
    /// Fits the first `columns` values of the `count` solutions nearest to `centre`.
    pub fn new(
        known: &'a KnownSolutions,
        centre: &'a Solution,
        columns: usize,
        count: usize,
    ) -> Self {
        let centre_position = known.position(centre.searched());
        let mut nearest = Vec::new();
        for (position, solution) in known.positions().iter().zip(known.solutions()) {
            nearest.push((squared_distance(&centre_position, position), solution));
        }
        nearest.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        nearest.dedup_by(|(_, a), (_, b)| a.searched() == b.searched());
        nearest.truncate(count);
        let (farthest, _) = nearest.last().expect("a solution is known");

        let mut fit = Self {
            known,
            centre,
            centre_position,
            radius: farthest.sqrt().max(LEAST_FIT_RADIUS),
            sites: Vec::new(),
            failed_sites: Vec::new(),
            weights: Vec::new(),
            errors: vec![f64::INFINITY; columns],
        };
        let mut valid = Vec::new();
        for (_, solution) in nearest {
            let site = fit.site(solution.searched());
            if solution.failed() {
                fit.failed_sites.push(site);
            } else {
                fit.sites.push(site);
                valid.push(solution);
            }
        }
        fit.weights = vec![vec![0.0; valid.len()]; columns];
        if !valid.is_empty() {
            fit.regress(&valid);
        }
        fit
    }

    fn site(&self, design: &[f64]) -> Vec<f64> {
        let mut site = self.known.position(design);
        for (x, centre) in site.iter_mut().zip(&self.centre_position) {
            *x = (*x - centre) / self.radius;
        }
        site
    }

    /// Fits each value's difference from the centre's. There is one of the `solutions` at each site.
    fn regress(&mut self, solutions: &[&Solution]) {
        let mut gram = Vec::with_capacity(solutions.len() * solutions.len());
        for a in &self.sites {
            gram.extend(self.sites.iter().map(|b| kernel(a, b)));
        }
        for smoothing in SMOOTHINGS {
            let Some(inverse) = InverseCholesky::new(&gram, solutions.len(), smoothing) else {
                continue;
            };
            let diagonal = inverse.inverse_diagonal();
            for column in 0..self.weights.len() {
                let at_centre = self.centre.values()[column];
                let differences: Vec<f64> = solutions
                    .iter()
                    .map(|solution| solution.values()[column] - at_centre)
                    .collect();
                let weights = inverse.solve(&differences);
                let error = leave_one_out_error(&weights, &diagonal);
                if error < self.errors[column] {
                    self.weights[column] = weights;
                    self.errors[column] = error;
                }
            }
        }
    }

    pub fn values_at(&self, design: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.centre.values().len()];
        self.predict(design, &mut values);
        values
    }

    /// Fills `values`; with NaN where the nearest known design has failed.
    pub fn predict(&self, design: &[f64], values: &mut [f64]) {
        let site = self.site(design);
        if !self.failed_sites.is_empty()
            && least_squared_distance(&site, &self.failed_sites)
                < least_squared_distance(&site, &self.sites)
        {
            values.fill(f64::NAN);
            return;
        }
        let kernels: Vec<f64> = self.sites.iter().map(|other| kernel(&site, other)).collect();
        values.copy_from_slice(self.centre.values());
        for (value, weights) in values.iter_mut().zip(&self.weights) {
            *value += dot(weights, &kernels);
        }
    }
}

fn kernel(a: &[f64], b: &[f64]) -> f64 {
    let linear = 1.0 + dot(a, b);
    linear * linear + RADIAL_WEIGHT / (1.0 + squared_distance(a, b)).sqrt()
}

/// By Rippa's formula, and in the mean over the nearer half of the sites, where the fit is used.
fn leave_one_out_error(weights: &[f64], inverse_diagonal: &[f64]) -> f64 {
    let near = weights.len().div_ceil(2);
    let errors = weights[..near].iter().zip(inverse_diagonal).map(|(w, d)| (w / d).abs());
    errors.sum::<f64>() / near as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::Space;
    use crate::algorithm::parts::testing::{TestProblem, real};
    use crate::numeric::Rng;

    /// The prediction at each of the `designs`, from a fit of 60 solutions in the square.
    fn predictions<const N: usize>(f: fn(&[f64]) -> f64, designs: [[f64; 2]; N]) -> [f64; N] {
        let problem = TestProblem::new(&[real(-1.0, 1.0); 2], move |x| vec![f(x)]);
        let space = Space::of(&problem.shape);
        let mut known = KnownSolutions::new(&problem.shape, &space);
        let sample = [vec![0.0, 0.0], known.latin_hypercube(59, &mut Rng::new(8))].concat();
        for solution in problem.with_evaluator(60, |evaluator| evaluator.evaluate(&sample).unwrap())
        {
            known.add(solution);
        }
        let fit = KernelFit::new(&known, &known.solutions()[0], 1, 60);
        designs.map(|design| {
            let mut value = [0.0];
            fit.predict(&design, &mut value);
            value[0]
        })
    }

    fn quadratic(x: &[f64]) -> f64 {
        3.0 + 2.0 * x[0] - x[0] * x[1] + 4.0 * x[1] * x[1]
    }

    #[test]
    fn a_quadratic_is_predicted_to_four_decimals() {
        let [a, b] = predictions(quadratic, [[0.5, 0.5], [-0.25, 0.0]]);
        assert!((a - 4.75).abs() < 1e-4 && (b - 2.5).abs() < 1e-4, "{a}, {b}");
    }

    #[test]
    fn noise_is_averaged_out() {
        let noisy = |x: &[f64]| quadratic(x) + 0.2 * libm::cos(1e6 * (x[0] + x[1]));
        // Even at the centre, whose own value is 3.2.
        let [a, b] = predictions(noisy, [[0.0, 0.0], [0.5, 0.5]]);
        assert!((a - 3.0).abs() < 0.1 && (b - 4.75).abs() < 0.1, "{a}, {b}");
    }

    #[test]
    fn a_design_among_failures_is_predicted_to_fail() {
        let partial = |x: &[f64]| if x[0] > 0.3 { f64::NAN } else { quadratic(x) };
        let [a, b] = predictions(partial, [[0.8, 0.0], [-0.25, 0.0]]);
        assert!(a.is_nan() && (b - 2.5).abs() < 1e-4, "{a}, {b}");
    }
}
