//! One ellipsoid: it plans a batch on its fit, and then moves, turns and changes its size.

use super::batch::PlannedBatch;
use super::frame::RegionFrame;
use super::metric::Metric;
use super::process::{CostProcess, Roughness};
use super::steps::curvatures;
use crate::algorithm::parts::{Goal, SearchPoint};
use crate::algorithm::solvers::surrogate::problem::{
    BATCH, SurrogateProblem, quadratic_coefficients,
};
use crate::algorithm::trial::Stop;
use crate::numeric::Rng;
use crate::numeric::vector::norm;

/// A fit takes so many solutions for each coefficient of a quadratic, and so many more, so that it
/// can tell how rough the cost is. Its time grows with their cube.
const SITES_PER_COEFFICIENT: f64 = 2.3;
const EXTRA_SITES: usize = 4;
const MOST_SITES: usize = 150;

/// The rates below suit so many variables. With more, a batch renews less of a fit, and they are
/// slower by the root of the ratio. With fewer they are faster, up to this factor.
const USUAL_VARIABLES: f64 = 5.0;
const MOST_PACE: f64 = 1.4;
/// The share of the way to the shape of the level sets that a batch goes; never all of it.
const SHAPE_RATE: f64 = 0.9;
const MOST_SHAPE_RATE: f64 = 0.75;
/// A batch shrinks the region at most by this factor, since one step says little,
const CONTRACTION: f64 = 0.7;
/// unless the fit was right to within this share. Then it may shrink it by this one.
const ACCURATE: f64 = 0.12;
const CONTRACTION_IF_ACCURATE: f64 = 0.2;
/// After a gain the radius is so many times the step, so that the next may be longer, but it grows
/// at most by this factor.
const RADIUS_PER_STEP: f64 = 3.0;
const MOST_GROWTH: f64 = 1.8;
/// A region keeps a reach of so many places in one discrete variable at least.
const LEAST_DISCRETE_REACH: f64 = 2.2;

/// A gain matters if it is this share of the cost, which is some hundred roundings,
const LEAST_RELATIVE_GAIN: f64 = 1e-13;
/// and this share of the gap to the best design, or the region would never catch up.
const LEAST_SHARE_OF_GAP: f64 = 0.01;
/// A region has closed after so many idle batches, and one more for each variable,
const MOST_IDLE_BATCHES: usize = 3;
/// or at this reach, where positions in the unit cube have few digits left.
const LEAST_REACH: f64 = 1e-12;

pub struct EllipsoidRegion {
    pub centre: SearchPoint,
    /// Those of the unit cube along which it extends.
    axes: Vec<usize>,
    pub metric: Metric,
    roughness: Roughness,
    /// Batches in a row with no gain that matters.
    pub idle_batches: usize,
    /// Whether the cost varied too little over the last batch to matter.
    is_level: bool,
}

impl EllipsoidRegion {
    pub fn new(centre: SearchPoint, axes: Vec<usize>, radius: f64) -> Self {
        let metric = Metric::ball(axes.len(), radius);
        let roughness = Roughness::default();
        Self { centre, axes, metric, roughness, idle_batches: 0, is_level: false }
    }

    pub fn has_closed(&self) -> bool {
        self.is_level
            || self.idle_batches > MOST_IDLE_BATCHES + self.axes.len()
            || self.metric.longest_reach() < LEAST_REACH
    }

    /// Plans and evaluates one batch.
    pub fn advance(
        &mut self,
        problem: &mut SurrogateProblem,
        goal: &mut Goal,
        rng: &mut Rng,
    ) -> Result<(), Stop> {
        let known = &problem.known;
        let frame = RegionFrame::new(known, problem.space, &self.axes, &self.centre, &self.metric);
        let fit = CostProcess::fit(frame.nearest_sites(goal, self.sites()), self.roughness, rng);
        let curvatures = fit.as_ref().map(|fit| curvatures(&frame, fit));
        let spacings: Vec<_> = frame.discretes().iter().map(|&k| (k, frame.spacing(k))).collect();

        let mut batch = match fit.as_ref().zip(curvatures.as_ref()) {
            Some((fit, curvatures)) => PlannedBatch::of_steps(&frame, fit, curvatures, rng),
            None => PlannedBatch::default(),
        };
        while batch.designs.len() < BATCH {
            let mut probe = batch.probe(&frame, fit.as_ref(), rng);
            if known.clearance(&probe, &batch.designs) == 0.0 {
                let within = known.box_around(self.centre.design(), self.metric.longest_reach());
                probe = known.space_filling(&within, &batch.designs, rng);
            }
            batch.add(&frame, probe);
        }
        let points = problem.evaluate(goal, &batch.designs.concat())?;

        let rises: Vec<f64> = points.iter().map(|point| point.cost - self.centre.cost).collect();
        let factor = self.factor_on_size(&batch, &rises, fit.as_ref());
        self.move_centre(goal, &points);
        if let Some((fit, curvatures)) = fit.zip(curvatures) {
            self.roughness = fit.roughness;
            self.metric.reshape(&curvatures, (SHAPE_RATE * self.pace()).min(MOST_SHAPE_RATE));
        }
        self.metric.resize(factor);
        let places = spacings.iter().map(|&(k, spacing)| self.metric.reach(k) / spacing);
        if let Some(places) = places.reduce(f64::max) {
            self.metric.resize((LEAST_DISCRETE_REACH / places).max(1.0));
        }
        Ok(())
    }

    fn sites(&self) -> usize {
        let coefficients = quadratic_coefficients(self.axes.len());
        ((SITES_PER_COEFFICIENT * coefficients as f64) as usize + EXTRA_SITES).min(MOST_SITES)
    }

    fn pace(&self) -> f64 {
        (USUAL_VARIABLES / self.axes.len() as f64).sqrt().min(MOST_PACE)
    }

    fn factor_on_size(
        &self,
        batch: &PlannedBatch,
        rises: &[f64],
        fit: Option<&CostProcess>,
    ) -> f64 {
        let contraction = libm::pow(CONTRACTION, self.pace());
        let Some(fit) = fit else { return contraction };
        let error = |i: usize| (rises[i] - fit.usual_rise * fit.rise_at(&batch.places[i])).abs();
        let best = (0..BATCH).min_by(|&a, &b| rises[a].total_cmp(&rises[b])).unwrap_or(0);
        if rises[best] >= 0.0 {
            // The last design is a probe, whose rise is that of the region's size.
            let is_accurate = (0..BATCH).all(|i| error(i) < ACCURATE * rises[BATCH - 1]);
            return if is_accurate { CONTRACTION_IF_ACCURATE } else { contraction };
        }
        if best >= batch.steps {
            return 1.0;
        }
        let is_accurate = error(best) < ACCURATE * -rises[best];
        let least = if is_accurate { CONTRACTION_IF_ACCURATE } else { contraction };
        (RADIUS_PER_STEP * norm(&batch.places[best])).clamp(least, MOST_GROWTH)
    }

    /// Moves to the best point of a batch if it is a gain.
    fn move_centre(&mut self, goal: &Goal, batch: &[SearchPoint]) {
        let cost = self.centre.cost;
        let least_gain = (LEAST_RELATIVE_GAIN * cost.abs())
            .max(LEAST_SHARE_OF_GAP * goal.gap_to_best(&self.centre));
        self.is_level = batch.iter().all(|point| (point.cost - cost).abs() <= least_gain);
        for point in batch {
            if point.beats(&self.centre) {
                self.centre = point.clone();
            }
        }
        if cost - self.centre.cost > least_gain {
            self.idle_batches = 0;
        } else {
            self.idle_batches += 1;
        }
    }
}
