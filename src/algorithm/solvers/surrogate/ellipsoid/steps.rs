//! The best design of a fit within a region: by Levenberg and Marquardt's damping, and for
//! discrete variables by rounding one after another while the rest make up for it.

use super::frame::RegionFrame;
use super::metric::PrincipalCurvatures;
use super::process::CostProcess;
use crate::numeric::Rng;
use crate::numeric::qp::{Qp, QpEnd};
use crate::numeric::rounding::rounding_order;
use crate::numeric::vector::{add_scaled, dot, norm, scale};

/// The damping is sought between these multiples of the usual rise, by so many bisections of
/// its logarithm, which finds the step's length to a few percent.
const DAMPING_RANGE: (f64, f64) = (1e-6, 1e4);
const BISECTIONS: usize = 9;
/// Steps with the centre's Hessian, which lead from the quadratic's minimum to the whole fit's.
const REFINEMENTS: usize = 8;
/// So many roundings are drawn. The loosest variable's deviation, in places, is drawn from the
/// first of these to the second, so that some leave the neighbours that are already known.
const ROUNDINGS: usize = 40;
const SPREAD_RANGE: (f64, f64) = (0.3, 3.0);
/// Even a variable that the fit holds tight has this deviation, in case the fit is wrong.
const LEAST_DEVIATION: f64 = 0.35;
/// The centre is on a bound if it is within this share of the region's reach.
const ON_BOUND: f64 = 0.01;

/// Those of the fit. A real variable that is pressed against a bound gains one that stands for its
/// derivative, or the region would grow in the very direction in which the cost rises most.
pub fn curvatures(frame: &RegionFrame, fit: &CostProcess) -> PrincipalCurvatures {
    let n = frame.dimension();
    let mut hessian = fit.hessian();
    let gradient = frame.metric.gradient_in_cube(&fit.gradient_at(&vec![0.0; n]));
    for (k, (low, high)) in frame.bounds().into_iter().enumerate() {
        let room = if gradient[k] > 0.0 { -low } else { high };
        let reach = frame.metric.reach(k);
        if room < ON_BOUND * reach && !frame.range(k).discrete {
            let normal = frame.metric.normal_of(k);
            for (row, entry) in hessian.chunks_exact_mut(n).zip(&normal) {
                add_scaled(row, 2.0 * gradient[k].abs() / reach * entry, &normal);
            }
        }
    }
    PrincipalCurvatures::of(hessian, n)
}

pub struct DampedStep<'a> {
    frame: &'a RegionFrame<'a>,
    fit: &'a CostProcess,
    curvatures: &'a PrincipalCurvatures,
    bounds: Vec<(f64, f64)>,
    /// A row for each direction of the curvatures, as an offset.
    directions: Vec<f64>,
    damping: f64,
    /// Where the step ends, in the region's own coordinates.
    pub place: Vec<f64>,
}

impl<'a> DampedStep<'a> {
    pub fn new(
        frame: &'a RegionFrame,
        fit: &'a CostProcess,
        curvatures: &'a PrincipalCurvatures,
        radius: f64,
    ) -> Self {
        let n = frame.dimension();
        let directions = curvatures.directions.chunks_exact(n);
        let mut step = Self {
            frame,
            fit,
            curvatures,
            bounds: frame.bounds(),
            directions: directions.flat_map(|own| frame.metric.to_offset(own)).collect(),
            damping: 0.0,
            place: vec![0.0; n],
        };
        step.choose_damping(radius);
        step.descend(radius);
        step
    }

    fn choose_damping(&mut self, radius: f64) {
        let gradient = self.fit.gradient_at(&self.place);
        let convex_from = self.curvatures.values.iter().fold(0.0, |most, value| (-value).max(most));
        let (mut low, mut high) = DAMPING_RANGE;
        for _ in 0..BISECTIONS {
            let middle = (low * high).sqrt();
            self.damping = convex_from + middle;
            if norm(&self.newton_step(&gradient)) > radius {
                low = middle;
            } else {
                high = middle;
            }
        }
        self.damping = convex_from + high;
    }

    fn descend(&mut self, radius: f64) {
        let (mut least, mut length) = (0.0, 1.0);
        for _ in 0..REFINEMENTS {
            let mut gradient = self.fit.gradient_at(&self.place);
            add_scaled(&mut gradient, self.damping, &self.place);
            let mut next = self.place.clone();
            add_scaled(&mut next, length, &self.newton_step(&gradient));
            let shortening = (radius / norm(&next)).min(1.0);
            scale(&mut next, shortening);
            let merit = self.merit(&next);
            if merit < least {
                (least, self.place) = (merit, next);
            } else {
                length /= 2.0;
            }
        }
    }

    fn merit(&self, place: &[f64]) -> f64 {
        self.fit.rise_at(place) + self.damping * dot(place, place) / 2.0
    }

    /// The rows of a root of the damped Hessian's inverse, as offsets.
    fn inverse_root(&self) -> Vec<f64> {
        let mut root = self.directions.clone();
        for (row, value) in root.chunks_exact_mut(self.place.len()).zip(&self.curvatures.values) {
            scale(row, 1.0 / (value + self.damping).sqrt());
        }
        root
    }

    /// From the present place, and within the bounds.
    fn newton_step(&self, gradient: &[f64]) -> Vec<f64> {
        let metric = self.frame.metric;
        let offset = metric.to_offset(&self.place);
        let bounds: Vec<_> =
            self.bounds.iter().zip(offset).map(|((low, high), x)| (low - x, high - x)).collect();
        let gradient = &metric.gradient_in_cube(gradient);
        let qp = Qp { gradient, normals: &[], offsets: &[], bounds: &bounds, max_multiplier: 1.0 };
        let solution = qp.solve_dense(&self.inverse_root());
        if solution.end == QpEnd::Breakdown {
            return vec![0.0; gradient.len()];
        }
        metric.to_own(&solution.step)
    }

    /// Allowed designs near the step's end, the best by the fit first. The first drawn is Babai's
    /// nearest plane, and the others are Klein's random variants of it.
    pub fn roundings(&self, rng: &mut Rng) -> Vec<Vec<f64>> {
        let discretes = self.frame.discretes().into_iter().map(|k| (k, self.frame.spacing(k)));
        let order = rounding_order(self.inverse_root(), self.place.len(), discretes.collect());
        let relaxed = self.frame.metric.to_offset(&self.place);
        let loosest = order.iter().map(|rounding| rounding.deviation).fold(0.0, f64::max);
        let mut designs = Vec::new();
        for draw in 0..ROUNDINGS {
            let (least, most) = SPREAD_RANGE;
            let spread =
                if draw == 0 { 0.0 } else { least * libm::pow(most / least, rng.uniform()) };
            let mut offset = relaxed.clone();
            for rounding in &order {
                let k = rounding.axis;
                let deviation =
                    (spread * rounding.deviation / loosest).max(spread.min(LEAST_DEVIATION));
                let drawn = self.frame.coordinate_at(k, offset[k]) + deviation * rng.normal();
                let shift =
                    self.frame.offset_to(k, self.frame.range(k).clip(drawn.round())) - offset[k];
                add_scaled(&mut offset, shift, &rounding.response);
            }
            let design = self.frame.design_at(&offset);
            designs.push((self.merit(&self.frame.place_of(&design)), design));
        }
        designs.sort_by(|a, b| a.0.total_cmp(&b.0));
        designs.into_iter().map(|(_, design)| design).collect()
    }
}
