//! Costly evaluations: fits first, and then the direct searches in ever longer stages.
//!
//! No stage looks at the budget, so a run that is resumed with a larger one asks first for the
//! designs that its journal already has.

use super::{front, portfolio};
use crate::algorithm::parts::{Goal, Space};
use crate::algorithm::solvers::surrogate::{self, CheapSearches};
use crate::algorithm::trial::{Evaluator, Stop, Stopped};
use crate::numeric::Rng;
use crate::problem::{Shape, Solution};

const CHEAP_SEARCHES: CheapSearches =
    CheapSearches { one_objective: portfolio::search, several_objectives: front::search };

/// With more variables, the hundred or so solutions of a fit could not show any curvature.
const MOST_FITTED_VARIABLES: usize = 50;
/// With more values in an evaluation, fitting each would take too long.
const MOST_FITTED_VALUES: usize = 1000;
/// Fits get so many evaluations for each variable, and for so many more: enough for a few trust
/// regions, after which the direct searches are the better at finding other minima.
const FITTED_PER_VARIABLE: u64 = 100;
const EXTRA_FITTED_VARIABLES: u64 = 2;
/// Planning a design takes longer with each that is known.
const MOST_FITTED: u64 = 1000;
/// A stage ends at so many times the evaluations before it. Each starts anew, so they are few.
const STAGE_GROWTH: u64 = 5;
/// But it is planned as if at least so many gradients had gone before, so that it can converge.
const LEAST_GRADIENTS_BEFORE: u64 = 20;

/// How many evaluations are planned on fits.
pub fn evaluations_on_fits(shape: &Shape, space: &Space) -> u64 {
    if space.free.len() > MOST_FITTED_VARIABLES || shape.value_count() > MOST_FITTED_VALUES {
        return 0;
    }
    (FITTED_PER_VARIABLE * (space.free.len() as u64 + EXTRA_FITTED_VARIABLES)).min(MOST_FITTED)
}

/// Searches from the `known` solutions until the evaluator stops it.
pub fn search(
    evaluator: &mut Evaluator,
    space: &Space,
    mut known: Vec<Solution>,
    on_fits: u64,
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    if on_fits > 0 {
        evaluator.plan_until(on_fits);
        surrogate::search(evaluator, space, &mut known, CHEAP_SEARCHES, rng)?;
    }
    let least_before = LEAST_GRADIENTS_BEFORE * (space.free.len() as u64 + 1);
    loop {
        evaluator.plan_until(STAGE_GROWTH * evaluator.used().max(least_before));
        if evaluator.shape().objectives.len() == 1 {
            portfolio::search(&mut Goal::new(evaluator, space), rng)?;
        } else {
            front::search(evaluator, space, &mut known, rng)?;
        }
        debug_assert_eq!(evaluator.remaining(), 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, real};
    use std::sync::{Arc, Mutex};

    #[test]
    fn a_larger_budget_asks_first_for_the_same_designs() {
        for (objectives, on_fits) in [(1, 0), (1, 20), (2, 0), (2, 16)] {
            let asked = Arc::new(Mutex::new(Vec::new()));
            let journal = Arc::clone(&asked);
            let problem = TestProblem::with_objectives(objectives, &[real(-3.0, 3.0)], move |x| {
                journal.lock().unwrap().push(x[0]);
                [libm::sin(5.0 * x[0]), x[0] * x[0]][..objectives].to_vec()
            });
            let space = Space::of(&problem.shape);
            // The first stage after the fits ends at 200.
            let mut before = Vec::new();
            for budget in [14, 90, 200, 260] {
                asked.lock().unwrap().clear();
                let ended = problem.with_evaluator(budget, |evaluator| {
                    search(evaluator, &space, Vec::new(), on_fits, &mut Rng::new(1))
                });
                assert!(matches!(ended, Err(Stop::Cut)), "{ended:?}");
                let now = asked.lock().unwrap().clone();
                assert!(now.len() == budget as usize && now.starts_with(&before));
                before = now;
            }
        }
    }

    #[test]
    fn so_it_does_in_a_stage_that_finds_distance_variables() {
        let asked_with = |budget: u64| {
            let asked = Arc::new(Mutex::new(Vec::new()));
            let journal = Arc::clone(&asked);
            let problem = TestProblem::with_objectives(3, &[real(0.0, 1.0); 3], move |x| {
                journal.lock().unwrap().push(x.to_vec());
                vec![x[0] + x[2], x[1] + x[2], 2.0 - x[0] - x[1] + x[2]]
            });
            let space = Space::of(&problem.shape);
            asked.lock().unwrap().clear();
            let ended = problem.with_evaluator(budget, |evaluator| {
                search(evaluator, &space, Vec::new(), 0, &mut Rng::new(1))
            });
            assert!(matches!(ended, Err(Stop::Cut)), "{ended:?}");
            asked.lock().unwrap().clone()
        };
        let longest = asked_with(2500);
        for budget in [300, 700, 1100, 1500] {
            assert!(asked_with(budget) == longest[..budget as usize], "budget {budget}");
        }
    }
}
