//! What is known of a costly problem, and a fit of it posed as a cheap one.

use std::sync::atomic::AtomicBool;

use super::fit::KernelFit;
use super::known::KnownSolutions;
use crate::algorithm::parts::{Goal, SearchPoint, Space};
use crate::algorithm::trial::{Evaluator, Rules, Stop, Stopped, Stretching};
use crate::numeric::Rng;
use crate::problem::{Domain, Fault, KnownConstraints, Model, Shape, Solution, Tolerance};

/// Designs planned at once. Two at a time was measured to gain nothing.
pub const BATCH: usize = 4;

/// Of a quadratic in so many variables. A fit's sites are counted in these.
pub fn quadratic_coefficients(variables: usize) -> usize {
    (variables + 1) * (variables + 2) / 2
}
/// A fit may use this share of an equality's tolerance, which leaves the rest for its error.
const TOLERANCE_SHARE: f64 = 0.9;
/// Without bounds, the first designs have values up to about 10: no fit spans twelve magnitudes.
const SHARE_OF_OPEN_BOX: f64 = 0.1;

/// A search of a fit is brief, so it is left to finish.
static NEVER_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The searches that are run on a fit, each until its budget is spent.
#[derive(Clone, Copy)]
pub struct CheapSearches {
    pub one_objective: fn(&mut Goal, &mut Rng) -> Result<Stopped, Stop>,
    pub several_objectives: FrontSearch,
}

/// It starts from the solutions that it is given, and replaces them by the front.
type FrontSearch =
    fn(&mut Evaluator, &Space, &mut Vec<Solution>, &mut Rng) -> Result<Stopped, Stop>;

pub struct SurrogateProblem<'s> {
    pub space: &'s Space,
    /// The problem's own, but not costly, and in the coordinates that are searched.
    pub shape: Shape,
    /// The same with every variable real, since a fit has values between the allowed ones.
    pub relaxed_shape: Shape,
    pub known: KnownSolutions<'s>,
    pub cheap: CheapSearches,
    stretch: Stretching,
    /// How near to 0 the fit of an equality is brought.
    pub equality_tolerance: f64,
}

impl<'s> SurrogateProblem<'s> {
    pub fn new(evaluator: &Evaluator, space: &'s Space, cheap: CheapSearches) -> Self {
        let known = KnownSolutions::new(evaluator.shape(), space);
        let mut shape =
            Shape { costly: false, graph: None, terms: None, ..evaluator.shape().clone() };
        shape.is_noisy = false;
        shape.known_constraints.take_if(|_| !evaluator.mends());
        let mut relaxed_shape = shape.clone();
        // Formulas have no values between a discrete variable's own.
        relaxed_shape.known_constraints.take_if(|_| !space.discretes.is_empty());
        for (j, range) in space.ranges.iter().enumerate() {
            let real = Domain::Real { min: range.low, max: range.high };
            if !range.discrete {
                shape.variables[j].domain = real.clone();
            }
            relaxed_shape.variables[j].domain = real;
        }
        Self {
            space,
            known,
            shape,
            relaxed_shape,
            cheap,
            stretch: Stretching::of(evaluator.shape()),
            equality_tolerance: evaluator.equality_tolerance(),
        }
    }

    /// The share of the box in which a search begins.
    pub fn share_in_use(&self) -> f64 {
        if self.space.is_partial { SHARE_OF_OPEN_BOX } else { 1.0 }
    }

    /// How many values are fitted: the objectives and the constraints.
    pub fn columns(&self) -> usize {
        self.shape.objectives.len() + self.shape.constraints.len()
    }

    /// Evaluates a batch on the problem itself, and keeps its solutions for the fits.
    pub fn evaluate(&mut self, goal: &mut Goal, designs: &[f64]) -> Result<Vec<SearchPoint>, Stop> {
        let points = goal.evaluate(designs)?;
        for point in &points {
            self.known.add(point.solution.clone());
        }
        Ok(points)
    }

    /// A fit of the `count` solutions nearest to `centre`.
    pub fn fit<'f>(&'f self, centre: &'f Solution, count: usize) -> KernelFit<'f> {
        KernelFit::new(&self.known, centre, self.columns(), count)
    }

    /// Poses `fit` for searches of this `budget`, with each inequality tightened by
    /// `safety_factor` times its one of the `errors`.
    pub fn tighten<'f>(
        &'f self,
        fit: &'f KernelFit,
        errors: &[f64],
        safety_factor: f64,
        budget: u64,
    ) -> TightenedFit<'f> {
        debug_assert_eq!(errors.len(), self.columns());
        let objectives = self.shape.objectives.len();
        let mut margins = vec![0.0; objectives];
        for (constraint, error) in self.shape.constraints.iter().zip(&errors[objectives..]) {
            margins.push(if constraint.equality { 0.0 } else { safety_factor * error });
        }
        let tolerance = Tolerance::fixed(TOLERANCE_SHARE * self.equality_tolerance);
        let rules = Rules { budget, tolerance, target: None, start: None };
        TightenedFit { fit, margins, rules, stretch: &self.stretch }
    }
}

/// A fit as a problem to search. Its evaluations do not count against the trial's budget.
pub struct TightenedFit<'f> {
    fit: &'f KernelFit<'f>,
    /// What is added to each objective and constraint.
    margins: Vec<f64>,
    rules: Rules,
    stretch: &'f Stretching,
}

impl TightenedFit<'_> {
    pub fn evaluator<'e>(&'e self, shape: &'e Shape) -> Evaluator<'e> {
        let model = FitModel { tightened: self, known: shape.known_constraints.as_deref() };
        Evaluator::new(shape, Box::new(model), &self.rules, &NEVER_INTERRUPTED)
    }
}

struct FitModel<'f> {
    tightened: &'f TightenedFit<'f>,
    /// These need no fit.
    known: Option<&'f dyn KnownConstraints>,
}

impl Model for FitModel<'_> {
    fn evaluate(&mut self, designs: &[f64], values: &mut [f64]) -> Result<(), Fault> {
        let TightenedFit { fit, margins, stretch, .. } = self.tightened;
        let centre = fit.centre;
        let rows = values.chunks_exact_mut(centre.values().len());
        for (design, row) in designs.chunks_exact(centre.design().len()).zip(rows) {
            fit.predict(design, row);
            for (value, margin) in row.iter_mut().zip(margins) {
                *value += margin;
            }
            if let Some(known) = self.known {
                let mut design = design.to_vec();
                stretch.to_design(&mut design);
                for (&place, &value) in known.places().iter().zip(&known.evaluate(&design)[1..]) {
                    row[centre.objectives().len() + place] = value;
                }
            }
        }
        Ok(())
    }
}
