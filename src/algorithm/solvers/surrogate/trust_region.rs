//! One objective: a trust region that follows the fits downhill, and starts anew when it closes.
//! Lengths are those of the unit cube in which the known solutions lie.

use super::basins::Basins;
use super::fit::KernelFit;
use super::problem::{BATCH, SurrogateProblem, quadratic_coefficients};
use super::subproblem;
use crate::algorithm::parts::{Goal, SearchPoint};
use crate::algorithm::solvers::sqp::{SqpRun, find_difference_step};
use crate::algorithm::trial::Stop;
use crate::numeric::Rng;

/// How one design of a batch is planned.
struct StepFactors {
    radius: f64,
    /// By how many of the fits' recent errors it keeps inside each inequality.
    safety: f64,
}

/// A batch hedges: a daring step, a short one, a long one, and one that is surely feasible.
const STEP_FACTORS: [StepFactors; BATCH] = [
    StepFactors { radius: 1.0, safety: 0.1 },
    StepFactors { radius: 0.4, safety: 1.0 },
    StepFactors { radius: 2.5, safety: 1.0 },
    StepFactors { radius: 1.0, safety: 3.0 },
];
/// A fit takes so many solutions for each coefficient of a quadratic, and so many more, so that
/// it can tell its error when one is left out.
const SITES_PER_COEFFICIENT: f64 = 1.3;
const EXTRA_SITES: usize = 6;
/// The time for a fit grows with the cube of its solutions.
const MOST_SITES: usize = 100;
/// After a failure with discrete variables, the first step's radius is drawn up to this: a step
/// of a discrete variable can call for long steps of the real ones.
const WIDEST_DISCRETE_RETRY: f64 = 0.3;
/// A step that ends within this share of the radius from another design would teach nothing.
const LEAST_CLEARANCE: f64 = 1e-3;
/// Yet it may gain, as when that design missed a constraint by a hair. So a batch may have one such
/// step, with this safety factor.
const CLOSE_STEP_SAFETY: f64 = 1.0;
/// Nearer than this share of the ranges, it would repeat a known design but for rounding.
const LEAST_CLOSE_CLEARANCE: f64 = 1e-12;
/// A design that only informs the fit lies within this share of the radius, where most steps end.
const FILLING_SHARE: f64 = 0.5;
/// A recent error is this share of the last one, or this share of itself a batch ago if that is
/// more: errors fall fast as the steps shorten.
const LAST_ERROR_WEIGHT: f64 = 0.5;
const ERROR_DECAY: f64 = 0.3;

/// The first region spans half of each axis, since the first sample is sparse.
const FIRST_RADIUS: f64 = 0.25;
/// A later one is smaller, so that it stays in the basin where it starts.
const RESTART_RADIUS: f64 = 0.125;
/// From the middle, this reaches every bound.
const MOST_RADIUS: f64 = 0.5;
/// A region has closed at this radius, where a fit sees little but rounding.
const LEAST_RADIUS: f64 = 1e-6;
/// After a gain the radius is so many times the step, so that the next may be longer,
const RADIUS_PER_STEP: f64 = 2.0;
/// but it changes by at most this factor, since one step says little.
const MOST_RADIUS_CHANGE: f64 = 2.0;
/// After a failure it shrinks only gently, since the batch has also improved the fit.
const CONTRACTION: f64 = 0.7;
/// A violation up to so many times the radius squared is a step's error of second order, and no
/// reason to refuse it.
const SECOND_ORDER_VIOLATION: f64 = 2.0;
/// A gain matters if it is this share of the cost, whose first digits may be a mere offset,
const LEAST_RELATIVE_GAIN: f64 = 1e-12;
/// and this share of the gap to the best design, or the region would never catch up.
const LEAST_SHARE_OF_GAP: f64 = 0.01;
/// A region has stalled after so many idle batches, and one more for every so many variables,
/// whose fits take longer to mend.
const MOST_IDLE_BATCHES: usize = 8;
const VARIABLES_PER_IDLE_BATCH: usize = 2;

/// A region that has lasted for the cost of so many gradients is in a narrow valley, where SQP is
/// faster if the values are exact.
const GRADIENTS_BEFORE_SQP: usize = 6;
/// With no more gradients left than this, SQP would not get to know the curvature.
const LEAST_GRADIENTS_FOR_SQP: u64 = 10;
/// SQP starts with so many times the radius, since the fits' failures have shrunk that.
const SQP_RADIUS_FACTOR: f64 = 3.0;
/// Added to SQP's least gain, since 0 would ask for the last digits too.
const LEAST_ABSOLUTE_GAIN: f64 = 1e-30;
/// SQP leaves little to gain, so it counts as so many idle batches.
const IDLE_BATCHES_AFTER_SQP: usize = 4;

pub struct TrustRegion {
    centre: SearchPoint,
    /// The longest step along any axis.
    radius: f64,
    /// For each objective and constraint, by how much the fits have lately missed it.
    recent_errors: Vec<f64>,
    /// Batches in a row with no gain that matters.
    idle_batches: usize,
    /// Evaluations of batches since the region began.
    age: usize,
    basins: Basins,
    /// Whether the values may be free of rounding and noise.
    may_be_exact: bool,
}

impl TrustRegion {
    pub fn new(centre: SearchPoint, problem: &SurrogateProblem) -> Self {
        Self {
            centre,
            radius: problem.share_in_use() * FIRST_RADIUS,
            recent_errors: vec![0.0; problem.columns()],
            idle_batches: 0,
            age: 0,
            basins: Basins::default(),
            may_be_exact: true,
        }
    }

    /// Plans and evaluates one batch.
    pub fn advance(
        &mut self,
        problem: &mut SurrogateProblem,
        goal: &mut Goal,
        rng: &mut Rng,
    ) -> Result<(), Stop> {
        debug_assert!((LEAST_RADIUS..=MOST_RADIUS).contains(&self.radius));
        let n = problem.space.free.len();
        let count = goal.remaining().min(BATCH as u64) as usize;
        let coefficients = quadratic_coefficients(n);
        let sites = (SITES_PER_COEFFICIENT * coefficients as f64) as usize + EXTRA_SITES;
        let centre = self.centre.solution.clone();
        if let Some(narrowest) = goal.narrowest_band(&centre) {
            problem.equality_tolerance = narrowest;
        }
        let fit = problem.fit(&centre, sites.min(MOST_SITES));

        let mut planned = self.plan_steps(problem, &fit, count, rng)?;
        let steps = planned.len();
        // Around a failure, nowhere is likelier than anywhere else.
        let filling_radius = if centre.failed() { 1.0 } else { FILLING_SHARE * self.radius };
        let within = problem.known.box_around(centre.searched(), filling_radius);
        while planned.len() < count {
            planned.push(problem.known.space_filling(&within, &planned, rng));
        }
        let predicted: Vec<_> = planned[..steps].iter().map(|step| fit.values_at(step)).collect();

        let points = problem.evaluate(goal, &planned.concat())?;
        self.note_errors(&predicted, &points);
        self.move_centre(problem, goal, &points);

        self.age += count;
        let age_for_sqp = GRADIENTS_BEFORE_SQP * (n + 1);
        let has_come_of_age = (age_for_sqp..age_for_sqp + count).contains(&self.age);
        if has_come_of_age && goal.remaining() > LEAST_GRADIENTS_FOR_SQP * (n as u64 + 1) {
            self.try_sqp(problem, goal, rng)?;
        }
        let has_stalled = self.idle_batches > MOST_IDLE_BATCHES + n / VARIABLES_PER_IDLE_BATCH;
        if has_stalled || self.radius < LEAST_RADIUS {
            self.restart(problem, goal, rng);
        }
        Ok(())
    }

    /// Up to `count` designs that the fit takes for better than the centre.
    fn plan_steps(
        &self,
        problem: &SurrogateProblem,
        fit: &KernelFit,
        count: usize,
        rng: &mut Rng,
    ) -> Result<Vec<Vec<f64>>, Stop> {
        let mut planned = Vec::new();
        if self.centre.failed() {
            return Ok(planned);
        }
        let is_idle = self.idle_batches > 0;
        // After a failure, a design that only informs the fit is worth more than another step.
        let steps = if is_idle && count > 1 { count - 1 } else { count };
        let errors = &self.recent_errors;
        let mut box_of_close_step = None;
        for factors in &STEP_FACTORS[..steps] {
            let mut radius = factors.radius * self.radius;
            if is_idle && planned.is_empty() && !problem.space.discretes.is_empty() {
                radius = radius.max(WIDEST_DISCRETE_RETRY * rng.uniform());
            }
            let within = problem.known.box_around(self.centre.design(), radius);
            let design = subproblem::solve(problem, fit, &within, errors, factors.safety, rng)?;
            if problem.known.clearance(&design, &planned) > LEAST_CLEARANCE * self.radius {
                planned.push(design);
            } else if self.promises_gain(problem, fit, &design) {
                box_of_close_step = Some(within);
            }
        }
        if let Some(within) = box_of_close_step
            && planned.len() < count
        {
            let design = subproblem::solve(problem, fit, &within, errors, CLOSE_STEP_SAFETY, rng)?;
            let is_new = problem.known.clearance(&design, &planned) > LEAST_CLOSE_CLEARANCE;
            if is_new && self.promises_gain(problem, fit, &design) {
                planned.push(design);
            }
        }
        Ok(planned)
    }

    /// Whether a solution of the subproblem is expected to beat the centre.
    fn promises_gain(&self, problem: &SurrogateProblem, fit: &KernelFit, design: &[f64]) -> bool {
        let cost = problem.shape.objectives[0].sense.orient(fit.values_at(design)[0]);
        self.centre.violation > 0.0
            || self.centre.cost - cost > LEAST_RELATIVE_GAIN * self.centre.cost.abs()
    }

    /// Compares the last step that did not fail with what was `predicted` for it. The steps are the
    /// first of their `batch`.
    fn note_errors(&mut self, predicted: &[Vec<f64>], batch: &[SearchPoint]) {
        let mut steps = predicted.iter().zip(batch);
        let Some((predicted, step)) = steps.rfind(|(_, step)| !step.failed()) else { return };
        let actual = step.solution.values();
        for (column, recent) in self.recent_errors.iter_mut().enumerate() {
            let error = (predicted[column] - actual[column]).abs();
            *recent = (ERROR_DECAY * *recent).max(LAST_ERROR_WEIGHT * error);
        }
    }

    /// Moves to the best point of a batch if it is a gain, and adapts the radius.
    fn move_centre(&mut self, problem: &SurrogateProblem, goal: &Goal, batch: &[SearchPoint]) {
        let tolerated = if problem.space.reals.is_empty() {
            0.0
        } else {
            SECOND_ORDER_VIOLATION * self.radius * self.radius
        };
        let best = batch.iter().min_by(|a, b| a.compare_at(b, tolerated));
        let best = best.expect("a batch is not empty");
        if best.compare_at(&self.centre, tolerated).is_ge() {
            self.radius *= CONTRACTION;
            self.idle_batches += 1;
            return;
        }
        let from = problem.known.position(self.centre.design());
        let to = problem.known.position(best.design());
        let step = from.iter().zip(to).map(|(from, to)| (to - from).abs()).fold(0.0, f64::max);
        self.radius = (RADIUS_PER_STEP * step)
            .clamp(self.radius / MOST_RADIUS_CHANGE, self.radius * MOST_RADIUS_CHANGE)
            .min(MOST_RADIUS);

        let gap = if goal.best().violation == 0.0 { best.cost - goal.best().cost } else { 0.0 };
        let least_gain = (LEAST_RELATIVE_GAIN * best.cost.abs()).max(LEAST_SHARE_OF_GAP * gap);
        if self.centre.cost - best.cost > least_gain || self.centre.violation > tolerated {
            self.idle_batches = 0;
        } else {
            self.idle_batches += 1;
        }
        self.centre = best.clone();
    }

    /// Runs SQP on the problem itself, if its values allow finite differences.
    fn try_sqp(
        &mut self,
        problem: &mut SurrogateProblem,
        goal: &mut Goal,
        rng: &mut Rng,
    ) -> Result<(), Stop> {
        if problem.space.reals.is_empty() || !self.may_be_exact {
            return Ok(());
        }
        if find_difference_step(goal, &self.centre, rng)? > 0.0 {
            self.may_be_exact = false;
            return Ok(());
        }
        let mut sqp = SqpRun::new(goal, self.centre.clone())
            .with_trust_radius(SQP_RADIUS_FACTOR * self.radius)
            .with_least_gain(LEAST_RELATIVE_GAIN * self.centre.cost.abs() + LEAST_ABSOLUTE_GAIN);
        // Any ending serves: the fits go on from its last point, and may gain where it stalled.
        sqp.finish(goal)?;
        self.centre = sqp.point;
        problem.known.add(self.centre.solution.clone());
        self.idle_batches += IDLE_BATCHES_AFTER_SQP;
        Ok(())
    }

    fn restart(&mut self, problem: &SurrogateProblem, goal: &Goal, rng: &mut Rng) {
        self.centre = self.basins.next_start(&self.centre, &problem.known, goal, rng);
        self.radius = problem.share_in_use() * RESTART_RADIUS;
        self.recent_errors.fill(0.0);
        self.idle_batches = 0;
        self.age = 0;
    }
}
