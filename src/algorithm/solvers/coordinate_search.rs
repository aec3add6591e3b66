//! Search along the axes from the best design. Where variables hardly interact, it needs a small
//! part of the evaluations of any other method, however rugged or large the problem.

use crate::algorithm::parts::{Goal, SearchPoint, Space, is_progress, random_step};
use crate::algorithm::trial::Stop;
use crate::numeric::Rng;

/// Designs in a turn: enough to fill a vector's lanes, and few enough that their base is fresh.
const BATCH: usize = 8;
/// How often a real variable takes a local step. The rest look for another basin, which the
/// other solvers do less well than they polish.
const LOCAL_CHANCE: f64 = 0.25;
/// How often a wide move follows the variable's even sweep of its range, and is not random.
const SWEEP_CHANCE: f64 = 0.8;
/// Steps of the golden ratio cover a range more evenly than random draws.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
/// In so many moves for each value, the sweep of a discrete variable has most likely tried them all.
const TRIES_PER_VALUE: f64 = 2.0;
/// The first local step, as a share of the range: long, since failures soon shorten it.
const FIRST_STEP: f64 = 0.2;
/// A local step grows after a gain, and turns round and shrinks after a failure, as in
/// Rosenbrock's method.
const EXPANSION: f64 = 1.5;
const CONTRACTION: f64 = -0.6;
/// After a wide move has gained, the local step is this share of it: the new basin is narrower.
const STEP_IN_NEW_BASIN: f64 = 0.03;
/// A step is lost in rounding below this share of the value, plus this one of the range.
const LEAST_STEP_OF_VALUE: f64 = 1e-15;
const LEAST_STEP_OF_RANGE: f64 = 1e-20;

pub struct CoordinateSearch {
    /// For each variable, its next local step.
    steps: Vec<f64>,
    /// For each variable, where its sweep stands, as a share of its range.
    sweeps: Vec<f64>,
    /// How many turns there have been. The free variables take them in order.
    turns: usize,
    /// Moves that gained but were not the best of their batch. They are tried again together.
    runners_up: Vec<AxisMove>,
    /// For each variable, how many turns it has had since the `last_progress` of the best design.
    tries: Vec<f64>,
    last_progress: Option<SearchPoint>,
}

#[derive(Clone, Copy)]
struct AxisMove {
    variable: usize,
    value: f64,
    is_local: bool,
}

impl CoordinateSearch {
    pub fn new(space: &Space, rng: &mut Rng) -> Self {
        let (mut steps, mut sweeps) = (Vec::new(), Vec::new());
        for range in &space.ranges {
            steps.push(FIRST_STEP * range.width());
            sweeps.push(rng.uniform());
        }
        let tries = vec![0.0; space.dimension()];
        Self { steps, sweeps, turns: 0, runners_up: Vec::new(), tries, last_progress: None }
    }

    /// Evaluates one batch of moves from the best design.
    pub fn advance(&mut self, goal: &mut Goal, rng: &mut Rng) -> Result<(), Stop> {
        let base = goal.best().clone();
        if self.last_progress.as_ref().is_none_or(|last| is_progress(last, &base)) {
            self.last_progress = Some(base.clone());
            self.tries.fill(0.0);
        }
        let dimension = goal.space.dimension();
        let mut designs = base.design().repeat(BATCH);

        // The first design combines the runners-up, if there are any.
        let first_single = if self.runners_up.is_empty() { 0 } else { 1 };
        for runner_up in self.runners_up.drain(..) {
            designs[runner_up.variable] = runner_up.value;
        }
        let mut moves = Vec::with_capacity(BATCH);
        for design in designs[first_single * dimension..].chunks_exact_mut(dimension) {
            let next = self.next_move(goal.space, base.design(), rng);
            design[next.variable] = next.value;
            moves.push(next);
        }

        let points = goal.evaluate(&designs)?;
        for (tried, point) in moves.into_iter().zip(&points[first_single..]) {
            self.learn(goal, &base, tried, point);
        }
        Ok(())
    }

    /// Discrete variables that have tried all their values leave their turns to the real ones.
    fn next_variable(&mut self, space: &Space) -> usize {
        loop {
            let variable = space.free[self.turns % space.free.len()];
            self.turns += 1;
            self.tries[variable] += 1.0;
            let range = space.ranges[variable];
            let enough = TRIES_PER_VALUE * range.relaxed().width();
            if !range.discrete || space.reals.is_empty() || self.tries[variable] <= enough {
                return variable;
            }
        }
    }

    fn next_move(&mut self, space: &Space, base: &[f64], rng: &mut Rng) -> AxisMove {
        let variable = self.next_variable(space);
        let range = space.ranges[variable];
        let is_local = !range.discrete && rng.chance(LOCAL_CHANCE);
        let value = if is_local {
            base[variable] + self.steps[variable]
        } else if rng.chance(SWEEP_CHANCE) {
            self.sweeps[variable] = (self.sweeps[variable] + GOLDEN_RATIO).fract();
            let (low, high) = range.relaxed().ends();
            low + (high - low) * self.sweeps[variable]
        } else {
            random_step(space, variable, base[variable], rng)
        };
        AxisMove { variable, value, is_local }
    }

    /// Adapts a variable's local step to the `point` that a move from `base` gave.
    fn learn(&mut self, goal: &Goal, base: &SearchPoint, tried: AxisMove, point: &SearchPoint) {
        let variable = tried.variable;
        let from = base.design()[variable];
        // Not `tried.value`, which the evaluator may have clipped or rounded.
        let to = point.design()[variable];
        let step = &mut self.steps[variable];
        if point.beats(base) {
            let factor = if tried.is_local { EXPANSION } else { STEP_IN_NEW_BASIN };
            *step = (to - from) * factor;
            if to != goal.best().design()[variable] {
                self.runners_up.push(AxisMove { value: to, ..tried });
            }
        } else if tried.is_local {
            *step *= CONTRACTION;
            let width = goal.space.width(variable);
            if step.abs() <= LEAST_STEP_OF_VALUE * from.abs() + LEAST_STEP_OF_RANGE * width {
                *step = FIRST_STEP * width;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, integer, real};
    use std::f64::consts::TAU;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    fn best_of(problem: &TestProblem, budget: u64, seed: u64) -> SearchPoint {
        problem.with_goal(budget, |goal| {
            let rng = &mut Rng::new(seed);
            goal.survey(8, rng).unwrap();
            let mut search = CoordinateSearch::new(goal.space, rng);
            while search.advance(goal, rng).is_ok() {}
            assert_eq!(goal.remaining(), 0);
            goal.best().clone()
        })
    }

    #[test]
    fn it_finds_the_least_of_rastrigins_many_minima() {
        // Every other minimum is above 0.99.
        let term = |x: &f64| x * x + 10.0 - 10.0 * libm::cos(TAU * x);
        let problem =
            TestProblem::new(&[real(-4.0, 6.0); 5], move |x| vec![x.iter().map(term).sum()]);
        for seed in 0..5 {
            let cost = best_of(&problem, 4000, seed).cost;
            assert!(cost < 1e-6, "seed {seed}: {cost}");
        }
    }

    #[test]
    fn switches_that_have_been_tried_leave_the_budget_to_the_real_variables() {
        let flips = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&flips);
        let problem = TestProblem::new(&[integer(1.0), integer(1.0), real(-1.0, 1.0)], move |x| {
            counter.fetch_add((x[0] + x[1]) as usize, Ordering::Relaxed);
            vec![x[0] + x[1] + x[2] * x[2]]
        });
        problem.with_goal(600, |goal| {
            let rng = &mut Rng::new(1);
            goal.evaluate_one(&[0.0; 3]).unwrap();
            let mut search = CoordinateSearch::new(goal.space, rng);
            while search.advance(goal, rng).is_ok() {}
        });
        // Each switch has four moves, of which the sweep may leave some at 0.
        assert!((2..=8).contains(&flips.load(Ordering::Relaxed)), "{flips:?}");
    }

    #[test]
    fn it_reaches_the_ends_of_ranges_and_leaves_a_fixed_variable() {
        let ranges = [integer(30.0), real(2.0, 2.0), integer(30.0), real(-1.0, 1.0)];
        let problem = TestProblem::new(&ranges, |x| vec![(x[0] - 17.0).abs() + x[1] - x[2] + x[3]]);
        for seed in 0..5 {
            assert_eq!(best_of(&problem, 600, seed).design(), [17.0, 2.0, 30.0, -1.0]);
        }
    }
}
