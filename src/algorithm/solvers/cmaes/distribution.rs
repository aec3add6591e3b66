//! The normal distribution that a run samples, and how it learns from a ranking.
//!
//! The rates are the defaults of Hansen, "The CMA Evolution Strategy: A Tutorial", under his
//! names. The constants here are the departures from them.

use super::lattice::{Lattice, LatticeAxis};
use crate::algorithm::parts::{Range, Space};
use crate::numeric::Rng;
use crate::numeric::eigen::Spectrum;
use crate::numeric::vector::{add_scaled, diagonal_matrix, dot, norm, scale};

/// With more variables than this, a whole matrix takes too long to learn and to apply.
const MAX_DENSE_VARIABLES: usize = 120;
/// The diagonal is learnt alone, which is faster, for so many samples for each entry of the matrix.
const DIAGONAL_SAMPLES_PER_ENTRY: usize = 2;
/// The defaults are cautious. These rates are so many times theirs: that of the rank-mu update, of
/// its shrinking, and of the step size.
const RANK_MU_FACTOR: f64 = 1.7;
const SHRINKING_FACTOR: f64 = 1.3;
const SIGMA_RATE_FACTOR: f64 = 1.3;
/// A shape that another solver has found may be wrong, so its variances are taken to this power,
const VALLEY_POWER: f64 = 0.7;
/// after they are kept within this share of the one that a quarter of them pass.
const LEAST_VALLEY_VARIANCE: f64 = 1e-6;
/// The two rates together may replace the whole matrix, but no more.
const MAX_RANK_ONE_RATE: f64 = 0.3;
const MAX_RANK_MU_RATE: f64 = 0.7;
/// A generation leaves at least this share of a variable's variance.
const LEAST_VARIANCE_KEPT: f64 = 0.25;
/// A wider deviation, as a share of the range, would only be folded back into it.
const MAX_DEVIATION: f64 = 0.4;
/// A discrete variable's deviation, in places, stays at this over the root of `n`, and within
/// this range. So its neighbouring values still come up, but seldom several in one design.
const DISCRETE_DEVIATION: f64 = 0.6;
const DISCRETE_DEVIATION_RANGE: (f64, f64) = (0.1, 0.25);
/// The share of a range, at each end, over which the fold is a parabola.
const FOLD_MARGIN: f64 = 0.02;

pub struct Distribution {
    /// A whole design, before it is folded into the bounds.
    mean: Vec<f64>,
    sigma: f64,
    /// For each free variable.
    scales: Vec<f64>,
    /// The columns of a root of the covariance matrix, once the diagonal is learnt.
    root: Option<Vec<f64>>,
    /// With a root and discrete variables, how those are rounded.
    lattice: Option<Lattice>,
    /// The evolution path: the recent steps of the mean, whitened. One serves both the step size
    /// and the root.
    path: Vec<f64>,
    /// For each rank; those of the worse half are negative.
    weights: Vec<f64>,
    /// The effective number of parents.
    mu_eff: f64,
    /// The share of the free variables that are discrete.
    discrete_share: f64,
    samples: usize,
}

/// One generation, with a row for each of its members in each field.
pub struct Offspring {
    pub designs: Vec<f64>,
    /// Standard normal numbers, and the same times the root.
    normals: Vec<f64>,
    steps: Vec<f64>,
}

/// A direction along which the distribution is stretched, or shrunk if the rate is negative.
struct Stretch<'a> {
    rate: f64,
    whitened: &'a [f64],
    step: &'a [f64],
}

impl Distribution {
    /// `sigma` is a share of each range.
    pub fn new(space: &Space, mean: Vec<f64>, sigma: f64, population: usize) -> Self {
        debug_assert!(!space.free.is_empty() && population.is_multiple_of(2));
        let middle = libm::log((population as f64 + 1.0) / 2.0);
        let mut weights: Vec<f64> =
            (1..=population).map(|rank| middle - libm::log(rank as f64)).collect();
        let (better, worse) = weights.split_at_mut(population / 2);
        scale(better, 1.0 / better.iter().sum::<f64>());
        scale(worse, -1.0 / worse.iter().sum::<f64>());
        Self {
            mean,
            sigma,
            scales: space.free.iter().map(|&j| space.ranges[j].relaxed().width()).collect(),
            root: None,
            lattice: None,
            path: vec![0.0; space.free.len()],
            mu_eff: 1.0 / dot(better, better),
            weights,
            discrete_share: space.discretes.len() as f64 / space.free.len() as f64,
            samples: 0,
        }
    }

    /// Narrows it across a `valley`, given as the columns of a root of its inverse Hessian. One that
    /// lacks any of the variables is left aside.
    pub fn shaped_like(mut self, valley: &[f64]) -> Self {
        let n = self.path.len();
        if valley.len() != n * n || n > MAX_DENSE_VARIABLES {
            return self;
        }
        let mut covariance = vec![0.0; n * n];
        for column in valley.chunks_exact(n) {
            for (row, &entry) in covariance.chunks_exact_mut(n).zip(column) {
                add_scaled(row, entry, column);
            }
        }
        let size = norm(&covariance);
        scale(&mut covariance, 1.0 / size);
        let Some(spectrum) = Spectrum::of(covariance, n) else { return self };
        let wide = spectrum.values[n / 4].max(f64::EPSILON);
        let mut root = Vec::with_capacity(n * n);
        for (k, value) in spectrum.values.iter().enumerate() {
            let variance = (value / wide).clamp(LEAST_VALLEY_VARIANCE, 1.0);
            let deviation = libm::pow(variance, VALLEY_POWER / 2.0);
            root.extend(spectrum.vector(k).iter().map(|x| x * deviation));
        }
        self.root = Some(root);
        self
    }

    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    pub fn sample(&self, space: &Space, rng: &mut Rng) -> Offspring {
        let n = space.free.len();
        let population = self.weights.len();
        let mut normals: Vec<f64> = (0..population * n).map(|_| rng.normal()).collect();
        if n <= MAX_DENSE_VARIABLES {
            normals.chunks_mut(n * n).for_each(|block| orthogonalize(block, n));
        }
        let mut steps = vec![0.0; population * n];
        let mut designs = self.mean.repeat(population);
        for (i, design) in designs.chunks_exact_mut(self.mean.len()).enumerate() {
            let (normals, step) = (&mut normals[i * n..][..n], &mut steps[i * n..][..n]);
            self.apply_root(normals, step);
            let rounded = self.lattice.as_ref().map(|lattice| lattice.round(normals, step));
            let step = rounded.as_deref().unwrap_or(step);
            for (k, &j) in space.free.iter().enumerate() {
                let x = self.mean[j] + self.sigma * self.scales[k] * step[k];
                let is_placed = rounded.is_some() && space.ranges[j].discrete;
                design[j] = if is_placed { x } else { fold(x, space.ranges[j].relaxed()) };
            }
        }
        Offspring { designs, normals, steps }
    }

    /// `ranking` lists the offspring, best first.
    pub fn update(&mut self, space: &Space, offspring: &Offspring, ranking: &[usize]) {
        debug_assert_eq!(ranking.len(), self.weights.len());
        let n = space.free.len();
        let mut whitened_shift = vec![0.0; n];
        let mut shift = vec![0.0; n];
        for (&i, &weight) in ranking.iter().zip(&self.weights[..ranking.len() / 2]) {
            add_scaled(&mut whitened_shift, weight, &offspring.normals[i * n..][..n]);
            add_scaled(&mut shift, weight, &offspring.steps[i * n..][..n]);
        }
        for (k, &j) in space.free.iter().enumerate() {
            self.mean[j] += self.sigma * self.scales[k] * shift[k];
        }
        self.adapt_sigma(&whitened_shift);
        self.adapt_covariance(offspring, ranking);
        if self.root.is_none()
            && n <= MAX_DENSE_VARIABLES
            && self.samples >= DIAGONAL_SAMPLES_PER_ENTRY * n * n
        {
            self.root = Some(diagonal_matrix(std::iter::repeat_n(1.0, n)));
            // From now on the lattice keeps these within their bounds.
            for &j in &space.discretes {
                self.mean[j] = fold(self.mean[j], space.ranges[j].relaxed());
            }
        }
        self.limit_deviations(space);
        self.samples += ranking.len();
    }

    fn apply_root(&self, whitened: &[f64], step: &mut [f64]) {
        let Some(root) = &self.root else {
            return step.copy_from_slice(whitened);
        };
        step.fill(0.0);
        for (column, &z) in root.chunks_exact(whitened.len()).zip(whitened) {
            add_scaled(step, z, column);
        }
    }

    /// The `factor` on a default rate. It fades with discrete variables, which haste freezes.
    fn hastened(&self, factor: f64) -> f64 {
        factor - (factor - 1.0) * self.discrete_share
    }

    /// Cumulative step-size adaptation: sigma grows while the path is longer than a random one.
    fn adapt_sigma(&mut self, whitened_shift: &[f64]) {
        let n = whitened_shift.len() as f64;
        let mu_eff = self.mu_eff;
        let c_sigma = (mu_eff + 2.0) / (n + mu_eff + 5.0);
        let d_sigma = 1.0 + c_sigma + 2.0 * (((mu_eff - 1.0) / (n + 1.0)).sqrt() - 1.0).max(0.0);
        scale(&mut self.path, 1.0 - c_sigma);
        add_scaled(&mut self.path, (c_sigma * (2.0 - c_sigma) * mu_eff).sqrt(), whitened_shift);
        let random_length = n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n));
        let exponent = self.hastened(SIGMA_RATE_FACTOR) * c_sigma / d_sigma
            * (norm(&self.path) / random_length - 1.0);
        self.sigma *= libm::exp(exponent.min(1.0));
    }

    /// The rates of the rank-one and the rank-mu update.
    fn covariance_rates(&self) -> (f64, f64) {
        let n = self.path.len() as f64;
        let mu_eff = self.mu_eff;
        // Ros and Hansen: a diagonal has fewer entries, and is learnt so much faster.
        let speed = if self.root.is_none() { (n + 2.0) / 3.0 } else { 1.0 };
        let c_1 = speed * 2.0 / ((n + 1.3) * (n + 1.3) + mu_eff);
        let c_mu = 2.0 * (mu_eff - 1.75 + 1.0 / mu_eff) / ((n + 2.0) * (n + 2.0) + mu_eff);
        (
            c_1.min(MAX_RANK_ONE_RATE),
            (self.hastened(RANK_MU_FACTOR) * speed * c_mu).min(MAX_RANK_MU_RATE),
        )
    }

    /// Stretches the distribution along the path and the good steps; shrinks it along the bad.
    fn adapt_covariance(&mut self, offspring: &Offspring, ranking: &[usize]) {
        let n = self.path.len();
        let (c_1, c_mu) = self.covariance_rates();
        // Shrinking is slower, and takes a step at the usual length, so that the matrix stays
        // positive definite.
        let c_mu_negative = (SHRINKING_FACTOR * c_mu).min(MAX_RANK_MU_RATE / (n as f64).sqrt());
        let mut path_step = vec![0.0; n];
        self.apply_root(&self.path, &mut path_step);
        let mut stretches = vec![Stretch { rate: c_1, whitened: &self.path, step: &path_step }];
        let mut decay = c_1;
        for (&i, &weight) in ranking.iter().zip(&self.weights) {
            let whitened = &offspring.normals[i * n..][..n];
            let mut rate = weight * if weight > 0.0 { c_mu } else { c_mu_negative };
            decay += rate;
            if weight <= 0.0 {
                let squared_length = dot(whitened, whitened) / n as f64;
                // Rounding to discrete values can leave no step at all.
                rate = if squared_length > 0.0 { rate / squared_length } else { 0.0 };
            }
            stretches.push(Stretch { rate, whitened, step: &offspring.steps[i * n..][..n] });
        }

        if let Some(root) = &mut self.root {
            // A root changes at half the rate of its square.
            for (k, column) in root.chunks_exact_mut(n).enumerate() {
                scale(column, 1.0 - decay / 2.0);
                for stretch in &stretches {
                    add_scaled(column, stretch.rate / 2.0 * stretch.whitened[k], stretch.step);
                }
            }
        } else {
            for (k, scale) in self.scales.iter_mut().enumerate() {
                let growth: f64 =
                    stretches.iter().map(|s| s.rate * s.whitened[k] * s.whitened[k]).sum();
                *scale *= (1.0 + growth - decay).max(LEAST_VARIANCE_KEPT).sqrt();
            }
        }
    }

    fn limit_deviations(&mut self, space: &Space) {
        let n = self.path.len();
        let (low, high) = DISCRETE_DEVIATION_RANGE;
        let least_discrete = (DISCRETE_DEVIATION / (n as f64).sqrt()).clamp(low, high);
        let variances = self.variances_of_root();
        for (k, &j) in space.free.iter().enumerate() {
            let range = space.ranges[j].relaxed();
            let least = if range.discrete && self.root.is_none() { least_discrete } else { 0.0 };
            let most = MAX_DEVIATION * range.width();
            let deviation_per_scale = self.sigma * variances[k].sqrt();
            self.scales[k] =
                self.scales[k].max(least / deviation_per_scale).min(most / deviation_per_scale);
        }
        if let Some(root) = &mut self.root
            && !space.discretes.is_empty()
        {
            let axis = |(&j, scale): (&usize, &f64)| LatticeAxis {
                range: space.ranges[j],
                mean: self.mean[j],
                unit: self.sigma * scale,
            };
            let axes = space.free.iter().zip(&self.scales).map(axis).collect();
            self.lattice = Some(Lattice::widening(root, axes, least_discrete));
        }
    }

    fn variances_of_root(&self) -> Vec<f64> {
        let n = self.path.len();
        let Some(root) = &self.root else { return vec![1.0; n] };
        let mut variances = vec![0.0; n];
        for column in root.chunks_exact(n) {
            for (variance, entry) in variances.iter_mut().zip(column) {
                *variance += entry * entry;
            }
        }
        variances
    }
}

/// Turns up to `n` rows so that they are at right angles, and keeps their lengths. Each is still
/// standard normal, and together they cover more directions.
fn orthogonalize(rows: &mut [f64], n: usize) {
    for i in 1..rows.len() / n {
        let (before, row) = rows[..(i + 1) * n].split_at_mut(i * n);
        let length = norm(row);
        for other in before.chunks_exact(n) {
            add_scaled(row, -dot(row, other) / dot(other, other), other);
        }
        scale(row, length / norm(row));
    }
}

/// Maps the line onto the bounds as Hansen does: unchanged inside, with a parabola at each end
/// and mirrored beyond it, so that an optimum on a bound is a smooth minimum.
fn fold(x: f64, Range { low, high, .. }: Range) -> f64 {
    let margin = FOLD_MARGIN * (high - low);
    if x >= low + margin && x <= high - margin {
        return x;
    }
    // The mirrors stand a margin outside the bounds.
    let span = high - low + 2.0 * margin;
    let mut phase = (x - low + margin).abs();
    if phase >= 2.0 * span {
        phase %= 2.0 * span;
    }
    let offset = span - (phase - span).abs();
    if offset < 2.0 * margin {
        low + offset * (offset / (4.0 * margin))
    } else if offset > span - 2.0 * margin {
        high - (span - offset) * ((span - offset) / (4.0 * margin))
    } else {
        low - margin + offset
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::real;

    #[test]
    fn rows_are_turned_to_right_angles_at_their_own_lengths() {
        let mut rows = [2.0, 0.0, 3.0, -4.0];
        orthogonalize(&mut rows, 2);
        assert_eq!(rows, [2.0, 0.0, 0.0, -5.0]);
    }

    #[test]
    fn a_valley_narrows_the_distribution_across_it() {
        let space = Space::new(vec![real(0.0, 1.0); 2]);
        let variances = |valley: &[f64]| {
            Distribution::new(&space, vec![0.5; 2], 0.1, 6).shaped_like(valley).variances_of_root()
        };
        // 0.01 to the power of 0.7.
        let narrowed = variances(&[0.0, 30.0, 3.0, 0.0]);
        assert!((narrowed[0] - 0.039_811).abs() + (narrowed[1] - 1.0).abs() < 1e-6, "{narrowed:?}");
        assert_eq!(variances(&[3.0]), [1.0; 2]);
        assert_eq!(variances(&[f64::INFINITY; 4]), [1.0; 2]);
    }

    #[test]
    fn the_fold_by_hand() {
        // The margin is 2, so the mirrors stand at -2 and 102.
        let line = [50.0, 2.0, 0.0, -2.0, -4.0, -34.0, 102.0, 134.0, 258.0];
        let folded = [50.0, 2.0, 0.5, 0.0, 0.5, 30.0, 100.0, 70.0, 50.0];
        assert_eq!(line.map(|x| fold(x, real(0.0, 100.0))), folded);
    }
}
