//! Several objectives: the search for one objective finds the ends of the front, and evolution
//! what lies between them. With many objectives it finds one point, from which evolution spreads.
//! With three or more, it first sets the variables that are equally good all along the front.

use super::portfolio::{self, Portfolio};
use super::tracing;
use crate::algorithm::parts::front::{FrontArchive, MANY_OBJECTIVES};
use crate::algorithm::parts::{Goal, Space, is_progress};
use crate::algorithm::solvers::front_evolution::{FrontEvolution, Migration, VariableRoles};
use crate::algorithm::solvers::sizing::trace_front;
use crate::algorithm::trial::{Evaluator, Stop, Stopped};
use crate::numeric::Rng;
use crate::numeric::vector::dot;
use crate::problem::Solution;

#[derive(Clone, Copy)]
enum FrontPhase {
    Ends,
    /// The least sum of the objectives. An end of many objectives is a whole face, most of which
    /// is far from the front; this is a point on it, from which evolution can spread.
    Compromise,
    Evolution(Migration),
}

/// Each phase with its share of the budget.
const PHASES: [(FrontPhase, f64); 5] = [
    // The ends come first, since they set the scale by which all else is judged.
    (FrontPhase::Ends, 0.1),
    (FrontPhase::Evolution(Migration::Closed), 0.25),
    (FrontPhase::Evolution(Migration::Open), 0.25),
    // Again, from the better branches that evolution may have found.
    (FrontPhase::Ends, 0.08),
    // All that is left.
    (FrontPhase::Evolution(Migration::Open), 1.0),
];
const PHASES_OF_MANY: [(FrontPhase, f64); 5] = [
    (FrontPhase::Compromise, 0.2),
    (FrontPhase::Evolution(Migration::Closed), 0.125),
    (FrontPhase::Evolution(Migration::Open), 0.55),
    // Late, when the scale is known: their designs far from the front would set a wrong one.
    (FrontPhase::Ends, 0.1),
    (FrontPhase::Evolution(Migration::Open), 1.0),
];
/// The search of the distance variables gets so many evaluations times the square of their number,
/// which settles a rugged function of a few, but at most this share: evolution needs the rest.
const DISTANCE_EVALUATIONS: f64 = 500.0;
const MOST_DISTANCE_SHARE: f64 = 0.5;
/// It ends once it has taken so many times the evaluations that it took to its last gain, and at
/// least one in so many of those that it may have.
const SETTLING_FACTOR: u64 = 8;
/// The share of the budget for the greatest values of the objectives along the front.
const EXTENT_SHARE: f64 = 0.06;
/// With fewer evaluations, the search of a sum would hardly get past its first random designs.
const LEAST_SUM_EVALUATIONS: f64 = 20.0;
/// At an end the other objectives have this weight, so that of equal designs the nondominated wins.
const TIE_BREAKING_WEIGHT: f64 = 1e-6;
/// Where evolution can follow, the solvers that see more than values get this share of the budget.
const TRACED_SHARE: f64 = 0.6;

/// Has the solvers trace the front, before evolution fills it in.
pub fn search_with_formulas(
    evaluator: &mut Evaluator,
    space: &Space,
    known: &mut Vec<Solution>,
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    // Evolution would use up the default tolerance, and its loose designs push out the tight ones.
    let has_equalities = evaluator.shape().constraints.iter().any(|constraint| constraint.equality);
    let must_be_tight = has_equalities && !evaluator.tolerance().is_stated;
    let share = if must_be_tight { 1.0 } else { TRACED_SHARE };
    let stopped = tracing::search(evaluator, space, known, share, rng)?;
    if stopped.is_proof() || must_be_tight && !known.is_empty() {
        return Ok(stopped);
    }
    search(evaluator, space, known, rng)
}

/// Has `sizing` trace the front, before evolution fills it in.
pub fn search_with_sizing(
    evaluator: &mut Evaluator,
    space: &Space,
    known: &mut Vec<Solution>,
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    let mut archive = FrontArchive::new(evaluator.shape());
    let evaluations = (TRACED_SHARE * evaluator.remaining() as f64) as u64;
    // If the trial ends here, its front is that of all its designs.
    trace_front(evaluator, evaluations, &mut |found| archive.offer(found, None), rng)?;
    archive.merge();
    known.extend_from_slice(archive.members());
    search(evaluator, space, known, rng)
}

/// Searches from the `known` solutions until the budget is spent. Publishes the front, however it
/// ends, and leaves it in `known`.
pub fn search(
    evaluator: &mut Evaluator,
    space: &Space,
    known: &mut Vec<Solution>,
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    let mut evolution = FrontEvolution::new(evaluator, space);
    let ended = run_phases(evaluator, space, &mut evolution, known, rng);
    *known = evolution.finish(evaluator);
    ended.or_else(Stop::catch_budget)
}

fn run_phases(
    evaluator: &mut Evaluator,
    space: &Space,
    evolution: &mut FrontEvolution,
    known: &[Solution],
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    let mut budget = evaluator.remaining() as f64;
    evolution.populate(evaluator, known, rng)?;
    let objectives = evaluator.shape().objectives.len();
    let mut is_on_front = false;
    // Two objectives need no such help: dominance alone drives evolution toward a curve.
    if objectives > 2
        && !evolution.archive.members().is_empty()
        && let Some(roles) = evolution.find_roles(evaluator, rng)?
    {
        search_by_roles(evaluator, space, evolution, &roles, rng)?;
        budget = evaluator.remaining() as f64;
        is_on_front = roles.is_clear_cut;
    }
    let phases: &[_] = if objectives < MANY_OBJECTIVES { &PHASES } else { &PHASES_OF_MANY };
    for &(phase, share) in phases {
        let evaluations = share * budget;
        match phase {
            FrontPhase::Ends => {
                search_ends(evaluator, space, &mut evolution.archive, evaluations, rng)?
            }
            FrontPhase::Compromise if is_on_front => {}
            FrontPhase::Compromise => {
                let sum = WeightedSum::from_best_member(
                    vec![1.0; objectives],
                    &evolution.archive,
                    evaluator,
                );
                sum.minimize(evaluator, space, &mut evolution.archive, evaluations, rng)?;
            }
            FrontPhase::Evolution(migration) => {
                let deadline = evaluator.used() as f64 + evaluations;
                while (evaluator.used() as f64) < deadline {
                    evolution.advance(evaluator, migration, rng)?;
                }
            }
        }
    }
    Ok(Stopped::Budget)
}

/// Takes one design to the front by its distance variables, and gives those to the population.
fn search_by_roles(
    evaluator: &mut Evaluator,
    space: &Space,
    evolution: &mut FrontEvolution,
    roles: &VariableRoles,
    rng: &mut Rng,
) -> Result<(), Stop> {
    let (budget, objectives) = (evaluator.remaining() as f64, evaluator.shape().objectives.len());
    let sum = WeightedSum::from_best_member(vec![1.0; objectives], &evolution.archive, evaluator);
    let sum = WeightedSum { may_settle: true, ..sum };
    let toward_front = space.only(&roles.distance, sum.start.searched());
    let count = roles.distance.len() as f64;
    let evaluations = (DISTANCE_EVALUATIONS * count * count).min(MOST_DISTANCE_SHARE * budget);
    let nearest =
        sum.minimize(evaluator, &toward_front, &mut evolution.archive, evaluations, rng)?;
    let mut population = evolution.graft(evaluator, roles, &nearest)?;
    if roles.is_clear_cut {
        let along_front = space.only(&roles.position, nearest.searched());
        let evaluations = EXTENT_SHARE * budget / objectives as f64;
        // An objective that is small in all random designs would be given too small a scale, by
        // which its larger values look bad. Along the front, the greatest can be sought outright.
        for k in 0..objectives {
            let mut weights = vec![0.0; objectives];
            weights[k] = -1.0;
            let archive = &mut evolution.archive;
            let feasible = population.iter().filter(|design| design.is_feasible());
            let sum = WeightedSum::new(weights, archive, feasible, &nearest);
            population.push(sum.minimize(evaluator, &along_front, archive, evaluations, rng)?);
        }
    }
    evolution.replace_drawn(population);
    Ok(())
}

/// Minimizes each objective in turn, with an equal part of the `evaluations`.
fn search_ends(
    evaluator: &mut Evaluator,
    space: &Space,
    archive: &mut FrontArchive,
    evaluations: f64,
    rng: &mut Rng,
) -> Result<(), Stop> {
    let objectives = evaluator.shape().objectives.len();
    for end in 0..objectives {
        let mut weights = vec![TIE_BREAKING_WEIGHT; objectives];
        weights[end] = 1.0;
        let sum = WeightedSum::from_best_member(weights, archive, evaluator);
        sum.minimize(evaluator, space, archive, evaluations / objectives as f64, rng)?;
    }
    Ok(())
}

/// A sum of the objectives, and the design from which it is to be minimized.
struct WeightedSum {
    weights: Vec<f64>,
    start: Solution,
    /// Whether the search may end before its evaluations are spent.
    may_settle: bool,
}

impl WeightedSum {
    /// With `weights` on the objectives as the `archive` scales them. It starts from the best of
    /// the `candidates`, or without any from the `fallback`.
    fn new<'s>(
        mut weights: Vec<f64>,
        archive: &FrontArchive,
        candidates: impl Iterator<Item = &'s Solution>,
        fallback: &'s Solution,
    ) -> Self {
        for (weight, span) in weights.iter_mut().zip(archive.spans()) {
            *weight /= span.extent;
        }
        let cost = |solution: &Solution| dot(&weights, solution.objectives());
        let start = candidates.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(fallback);
        Self { start: start.clone(), weights, may_settle: false }
    }

    fn from_best_member(weights: Vec<f64>, archive: &FrontArchive, evaluator: &Evaluator) -> Self {
        let least_violated = evaluator.best().expect("a design has been evaluated");
        Self::new(weights, archive, archive.members().iter(), least_violated)
    }

    /// Offers every design to the `archive`, and returns the best.
    fn minimize(
        self,
        evaluator: &mut Evaluator,
        space: &Space,
        archive: &mut FrontArchive,
        evaluations: f64,
        rng: &mut Rng,
    ) -> Result<Solution, Stop> {
        if evaluations < LEAST_SUM_EVALUATIONS {
            return Ok(self.start);
        }
        let goal = Goal::new(evaluator, space).weighted(self.weights, self.start);
        let mut goal = goal.within(evaluations as u64).observed(archive);
        if self.may_settle {
            search_until_settled(&mut goal, rng).or_else(Stop::catch_budget)?;
        } else {
            portfolio::search(&mut goal, rng)?;
        }
        let best = goal.best().solution.clone();
        archive.merge();
        Ok(best)
    }
}

/// A smooth function is solved at once, while a rugged one keeps giving gains, though ever fewer.
fn search_until_settled(goal: &mut Goal, rng: &mut Rng) -> Result<Stopped, Stop> {
    let (first, least) = (goal.used(), goal.remaining() / SETTLING_FACTOR);
    let mut portfolio = Portfolio::begin(goal, true, rng)?;
    let mut last_gain = goal.best().clone();
    let mut settled_at = least;
    while goal.used() - first <= settled_at {
        portfolio.advance(goal, rng)?;
        if is_progress(&last_gain, goal.best()) {
            last_gain = goal.best().clone();
            settled_at = least.max(SETTLING_FACTOR * (goal.used() - first));
        }
    }
    Ok(Stopped::Converged)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, real};
    use std::f64::consts::TAU;

    #[test]
    fn the_ends_of_a_front_are_found_to_many_digits() {
        // The squared distances from (0, 0) and from (3, 4).
        let problem = TestProblem::with_objectives(2, &[real(-9.0, 9.0); 2], |x| {
            let (dx, dy) = (x[0] - 3.0, x[1] - 4.0);
            vec![x[0] * x[0] + x[1] * x[1], dx * dx + dy * dy]
        });
        let space = Space::of(&problem.shape);
        let mut front = Vec::new();
        let stopped = problem.with_evaluator(1500, |evaluator| {
            search(evaluator, &space, &mut front, &mut Rng::new(1))
        });
        assert_eq!(stopped.unwrap(), Stopped::Budget);
        let (first, last) = (front[0].objectives(), front[front.len() - 1].objectives());
        assert!(first[0] < 1e-8 && last[1] < 1e-8, "{first:?}, {last:?}");
    }

    #[test]
    fn a_front_of_many_objectives_is_reached_past_local_ones_and_found_to_its_corners() {
        // DTLZ1, whose front is where the objectives add up to 1. The first are tiny at random.
        let problem = TestProblem::with_objectives(8, &[real(0.0, 1.0); 9], |x| {
            let ripple = |x: f64| (x - 0.5) * (x - 0.5) + 1.0 - libm::cos(10.0 * TAU * (x - 0.5));
            let mut left = 1.0 + 100.0 * (ripple(x[7]) + ripple(x[8]));
            let mut values = Vec::new();
            for share in &x[..7] {
                values.push(left * (1.0 - share));
                left *= share;
            }
            values.push(left);
            values
        });
        let space = Space::of(&problem.shape);
        for seed in 0..3 {
            let mut front = Vec::new();
            let stopped = problem.with_evaluator(8000, |evaluator| {
                search(evaluator, &space, &mut front, &mut Rng::new(seed))
            });
            assert_eq!(stopped.unwrap(), Stopped::Budget);
            // The nearest local front is at a sum of 2.
            front.retain(|design| design.objectives().iter().sum::<f64>() < 1.01);
            assert!(front.len() > 1000, "seed {seed}: {}", front.len());
            for k in 0..8 {
                let greatest =
                    front.iter().map(|design| design.objectives()[k]).fold(0.0, f64::max);
                assert!(greatest > 0.9, "seed {seed}, objective {k}: {greatest}");
            }
        }
    }
}
