//! Wide runs with ever larger populations, and between them narrow runs around the best design.
//! The first is both: wide, and around the best design.

use super::distribution::Distribution;
use super::run::CmaRun;
use crate::algorithm::parts::{FIRST_SURVEY, Goal, Space, capacity, require_one_objective};
use crate::algorithm::trial::{Algorithm, Evaluator, Method, Stop, Stopped};
use crate::numeric::Rng;

pub const METHOD: Method = Method {
    name: "cma-es",
    about: "the covariance matrix adaptation evolution strategy, with adaptive penalties and restarts",
    keys: &[],
    build: |_, task| {
        require_one_objective("cma-es", task)?;
        Ok(Box::new(CmaEsAlone))
    },
};

/// Each wide run has so many times the population of the last, and the first so many times the
/// default: a larger one sees past more local minima.
const POPULATION_GROWTH: f64 = 2.0;
/// An update takes time in proportion to the population, and gains little beyond this.
const MAX_POPULATION: usize = 2000;
/// Step sizes are shares of each range. Two of this one on either side of the mean span it.
const WIDE_SIGMA: f64 = 0.25;
/// Nothing tells how far a better minimum is, so a narrow run draws its step size by the
/// logarithm: from this one down to this share of it.
const MOST_NARROW_SIGMA: f64 = 0.1;
const NARROW_SIGMA_SPAN: f64 = 0.01;

struct CmaEsAlone;

impl Algorithm for CmaEsAlone {
    fn search(&self, evaluator: &mut Evaluator, rng: &mut Rng) -> Result<Stopped, Stop> {
        let space = Space::of(evaluator.shape());
        let mut goal = Goal::new(evaluator, &space);
        goal.survey(FIRST_SURVEY, rng)?;
        if space.free.is_empty() {
            return Ok(Stopped::Converged);
        }
        let mut cmaes = CmaEs::default();
        loop {
            cmaes.advance(&mut goal, &[], rng)?;
        }
    }
}

#[derive(Default)]
pub struct CmaEs {
    run: Option<CmaRun>,
    runs: u32,
}

impl CmaEs {
    /// One generation. However a run ends, the next generation begins another. The first takes its
    /// shape from the `valley` around the best design, if another solver has found that out.
    pub fn advance(&mut self, goal: &mut Goal, valley: &[f64], rng: &mut Rng) -> Result<(), Stop> {
        let mut run = self.run.take().unwrap_or_else(|| self.restart(goal, valley, rng));
        if run.next_generation(goal, rng)?.is_none() {
            self.run = Some(run);
        }
        Ok(())
    }

    fn restart(&mut self, goal: &Goal, valley: &[f64], rng: &mut Rng) -> CmaRun {
        let n = goal.space.free.len() as f64;
        self.runs += 1;
        let fitted = |size: f64| {
            (size as usize).next_multiple_of(2).min(capacity(goal.shape())).min(MAX_POPULATION)
        };
        let wide_runs = self.runs / 2 + 1;
        let wanted = default_population(n) * libm::pow(POPULATION_GROWTH, wide_runs.into());
        let affordable = goal.remaining() as f64 / generations_to_converge(n);
        let large = fitted(wanted.min(affordable).max(default_population(n)));
        let best = goal.best().design().to_vec();
        CmaRun::new(if self.runs == 1 {
            Distribution::new(goal.space, best, WIDE_SIGMA, large).shaped_like(valley)
        } else if self.runs.is_multiple_of(2) {
            let mut mean = Vec::new();
            goal.space.draw(&mut mean, rng);
            // Discrete values are clipped and not folded, so near a bound half would be the same.
            for &j in &goal.space.discretes {
                let (low, high) = goal.space.ranges[j].ends();
                mean[j] = mean[j].midpoint(low.midpoint(high));
            }
            Distribution::new(goal.space, mean, WIDE_SIGMA, large)
        } else {
            let sigma = MOST_NARROW_SIGMA * libm::pow(NARROW_SIGMA_SPAN, rng.uniform());
            Distribution::new(goal.space, best, sigma, fitted(default_population(n)))
        })
    }
}

/// Hansen's.
fn default_population(n: f64) -> f64 {
    4.0 + 3.0 * libm::log(n)
}

/// Roughly, until a large population has chosen its basin. A run that is cut short of that is wasted.
fn generations_to_converge(n: f64) -> f64 {
    70.0 + 5.0 * n
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, integer, real};

    #[test]
    fn it_learns_a_narrow_valley_that_follows_no_axis() {
        // An ellipsoid with a condition of a million, in the differences of neighbours.
        let problem = TestProblem::new(&[real(-4.0, 6.0); 4], |x| {
            let axes =
                [x[0] + x[3], 10.0 * (x[1] - x[0]), 100.0 * (x[2] - x[1]), 1e3 * (x[3] - x[2])];
            vec![axes.iter().map(|a| a * a).sum()]
        });
        for seed in 1..=3 {
            assert!(problem.solve(&METHOD, 4000, seed).best.objective() < 1e-10);
        }
    }

    #[test]
    fn it_ends_on_a_constraint_a_bound_and_a_whole_number() {
        let ranges = [real(-3.0, 3.0), real(-3.0, 3.0), real(1.0, 2.0), integer(20.0)];
        let problem = TestProblem::new(&ranges, |x| {
            vec![x[0] + x[1] + x[2] + (x[3] - 7.0).abs(), x[0] * x[0] + x[1] * x[1] - 2.0]
        });
        let best = problem.solve(&METHOD, 6000, 1).best;
        assert!(best.is_feasible() && (best.objective() + 1.0).abs() < 1e-6, "{best:?}");
    }

    #[test]
    fn a_real_variable_makes_up_for_the_rounding_of_whole_ones() {
        // Any step of a whole number alone leaves the plane, and costs a million or more.
        let ranges = [integer(30.0), integer(30.0), integer(30.0), real(-200.0, 200.0)];
        let problem = TestProblem::new(&ranges, |x| {
            let off_plane = 1e3 * (1.3 * x[0] - 2.1 * x[1] + 1.7 * x[2] - x[3]);
            let along = [x[0] - 7.0, x[1] - 22.0, x[2] - 13.0];
            vec![off_plane * off_plane + along.iter().map(|a| a * a).sum::<f64>()]
        });
        for seed in 1..=5 {
            assert_eq!(problem.solve(&METHOD, 8000, seed).best.design()[..3], [7.0, 22.0, 13.0]);
        }
    }

    #[test]
    fn a_problem_with_one_design_ends_at_once() {
        let problem = TestProblem::new(&[real(2.0, 2.0)], |x| vec![x[0]]);
        assert_eq!(problem.solve(&METHOD, 100, 1).stopped, Stopped::Converged);
    }
}
