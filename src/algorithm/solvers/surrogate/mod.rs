//! Costly evaluations: fit the solutions so far, search the fit, and evaluate only its best
//! designs, a few at a time so that they can run side by side.

mod basins;
mod ellipsoid;
mod fit;
mod front;
mod known;
mod problem;
mod subproblem;
mod trust_region;

use crate::algorithm::parts::{Goal, Space};
use crate::algorithm::trial::{Evaluator, Stop, Stopped};
use crate::numeric::Rng;
use crate::problem::Solution;
pub use problem::CheapSearches;
use problem::{BATCH, SurrogateProblem};
use trust_region::TrustRegion;

/// The first sample has so many designs for each coefficient of a plane through them,
const SAMPLE_PER_COEFFICIENT: usize = 2;
/// and at least so many, so that even one or two variables show more than one basin.
const LEAST_SAMPLE: usize = 12;

/// Searches from the `known` solutions until the budget is spent, and adds what it has learnt to
/// them.
pub fn search(
    evaluator: &mut Evaluator,
    space: &Space,
    known: &mut Vec<Solution>,
    cheap: CheapSearches,
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    let mut problem = SurrogateProblem::new(evaluator, space, cheap);
    for solution in known.drain(..) {
        problem.known.add(solution);
    }
    let stopped = sample_and_search(evaluator, &mut problem, rng).or_else(Stop::catch_budget);
    known.extend_from_slice(problem.known.solutions());
    stopped
}

fn sample_and_search(
    evaluator: &mut Evaluator,
    problem: &mut SurrogateProblem,
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    let reused = evaluator.reused().to_vec();
    let mut goal = Goal::new(evaluator, problem.space);
    let size = (SAMPLE_PER_COEFFICIENT * (problem.space.free.len() + 1)).max(LEAST_SAMPLE);
    let mut reused: Vec<_> = reused.into_iter().map(|solution| goal.judge(solution)).collect();
    // Reused designs may lie close together, so they replace only half of the sample.
    let size = size.saturating_sub(reused.len()).max(size / 2);
    let mut designs = problem.known.latin_hypercube(size.next_multiple_of(BATCH), rng);
    for design in designs.chunks_exact_mut(problem.space.dimension()) {
        problem.space.draw_in(design, problem.share_in_use());
    }
    let mut sample = problem.evaluate(&mut goal, &designs)?;
    sample.append(&mut reused);
    goal.calibrate(sample);

    if goal.shape().objectives.len() > 1 {
        return front::search(evaluator, problem, rng);
    }
    ellipsoid::search_while_it_suits(problem, &mut goal, rng)?;
    let mut region = TrustRegion::new(goal.best().clone(), problem);
    while goal.remaining() > 0 {
        region.advance(problem, &mut goal, rng)?;
    }
    Ok(Stopped::Budget)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, integer, real};

    /// Random search stands in for the searches that `auto` supplies.
    const RANDOM: CheapSearches = CheapSearches {
        one_objective: |goal, rng| {
            goal.sample(goal.remaining() as usize, rng)?;
            Ok(Stopped::Budget)
        },
        several_objectives: |evaluator, space, front, rng| {
            let sample = space.first_population(200, evaluator, rng)?;
            *front = crate::problem::nondominated(sample, Solution::objectives);
            Ok(Stopped::Converged)
        },
    };

    /// The best solution, and all that are known.
    pub fn solve(problem: &TestProblem, budget: u64, seed: u64) -> (Solution, Vec<Solution>) {
        let space = Space::of(&problem.shape);
        problem.with_evaluator(budget, |evaluator| {
            let mut known = Vec::new();
            let stopped = search(evaluator, &space, &mut known, RANDOM, &mut Rng::new(seed));
            assert_eq!((stopped.unwrap(), evaluator.used()), (Stopped::Budget, budget));
            (evaluator.best().unwrap().clone(), known)
        })
    }

    #[test]
    fn a_trust_region_finds_a_constrained_minimum_in_few_evaluations() {
        // With x y >= 4, the least x + 4 y is 8, at (4, 1).
        let problem =
            TestProblem::new(&[real(0.1, 10.0); 2], |x| vec![x[0] + 4.0 * x[1], 4.0 - x[0] * x[1]]);
        for seed in 0..3 {
            let (best, _) = solve(&problem, 50, seed);
            assert!(best.is_feasible() && best.objective() < 8.01, "{best:?}");
        }
    }

    #[test]
    fn a_trust_region_moves_discrete_variables_and_avoids_failures() {
        let problem = TestProblem::new(&[integer(40.0), real(-5.0, 5.0)], |x| {
            let (a, b) = (x[0] - 27.3, x[1] - x[0] / 9.0);
            vec![if x[1] < -2.0 { f64::NAN } else { a * a + b * b }]
        });
        for seed in 0..3 {
            let (best, _) = solve(&problem, 40, seed);
            assert!(best.design()[0] == 27.0 && (best.design()[1] - 3.0).abs() < 0.01, "{best:?}");
        }
    }

    #[test]
    fn most_evaluations_for_a_front_land_on_it() {
        // Schaffer's front is where x is from 0 to 2: a twentieth of the range.
        let problem = TestProblem::with_objectives(2, &[real(-20.0, 20.0)], |x| {
            vec![x[0] * x[0], (x[0] - 2.0) * (x[0] - 2.0)]
        });
        let (_, known) = solve(&problem, 42, 1);
        assert_eq!(known.len(), 42);
        let on_front = known.iter().filter(|s| (0.0..=2.0).contains(&s.design()[0])).count();
        assert!(on_front > 21, "{on_front}");
    }
}
