//! Which variables bring a design nearer to the front, and which move it along the front: the
//! control variable analysis of Ma et al.'s MOEA/DVA.
//!
//! Departures: a variable is tried in several designs, not at several values in one, where it may
//! happen to have no effect. And in place of their test of each pair for interaction, one test asks
//! whether the same distances are better at every position.

use crate::algorithm::parts::{Goal, SearchPoint, capacity};
use crate::algorithm::trial::Stop;
use crate::numeric::Rng;
use crate::problem::Solution;

/// A variable that trades objectives in a quarter of its changes passes so many once in ten times.
const PROBES: usize = 8;
/// Where the best distances move with the position, about every third exchange shows it.
const EXCHANGES: usize = 16;
/// A variable without bounds can move by its last digit on its way through a search's coordinates.
const ROUNDING: f64 = 1e-12;
/// The analysis is left out if it could take more than this share of the evaluations.
const MOST_SHARE: f64 = 0.15;

/// The free variables in two groups, neither of them empty.
#[derive(Debug, PartialEq)]
pub struct VariableRoles {
    /// Those that make all objectives better or worse together, in the same way at every position,
    /// and enter no constraint.
    pub distance: Vec<usize>,
    pub position: Vec<usize>,
    /// Whether no change of a position variable was for the better or worse alone, so that those
    /// seem to move a design along the front, and not off it.
    pub is_clear_cut: bool,
}

/// What the changes of one variable have done.
#[derive(Clone, Copy, Default)]
struct VariableEffects {
    /// One has only gained, or only lost.
    one_way: bool,
    /// One has gained in one objective and lost in another.
    trade_off: bool,
    on_constraint: bool,
}

impl VariableEffects {
    fn add(&mut self, before: &Solution, after: &Solution) {
        let objectives = changes(before.objectives(), after.objectives());
        let gains = objectives.iter().any(|&change| change < 0.0);
        let loses = objectives.iter().any(|&change| change > 0.0);
        self.one_way |= gains != loses;
        self.trade_off |= gains && loses;
        let constraints = changes(before.constraints(), after.constraints());
        self.on_constraint |= constraints.iter().any(|&change| change != 0.0);
    }

    fn rule_out_distance(self) -> bool {
        self.trade_off || self.on_constraint
    }
}

/// By how much each value has risen, or 0 for what is only rounding.
fn changes(before: &[f64], after: &[f64]) -> Vec<f64> {
    let mut changes = Vec::new();
    for (before, after) in before.iter().zip(after) {
        let change = after - before;
        changes.push(if change.abs() <= ROUNDING * before.abs() { 0.0 } else { change });
    }
    changes
}

impl VariableRoles {
    /// From changes of the random `designs`. Where every variable trades objectives, one
    /// evaluation for each shows it.
    pub fn find(
        goal: &mut Goal,
        designs: &[Solution],
        rng: &mut Rng,
    ) -> Result<Option<Self>, Stop> {
        let space = goal.space;
        let designs: Vec<&Solution> = designs.iter().filter(|design| !design.failed()).collect();
        let most_cost = PROBES * space.free.len() + 2 * EXCHANGES;
        let is_affordable = most_cost as f64 <= MOST_SHARE * goal.remaining() as f64;
        let fits_into_memory = space.free.len() <= capacity(goal.shape());
        if designs.len() < 2 || !is_affordable || !fits_into_memory || !space.orders.is_empty() {
            return Ok(None);
        }
        let mut roles = Self { distance: Vec::new(), position: Vec::new(), is_clear_cut: true };
        for (&j, effects) in space.free.iter().zip(probe(goal, &designs, rng)?) {
            if effects.one_way && !effects.rule_out_distance() {
                roles.distance.push(j);
            } else {
                roles.position.push(j);
                roles.is_clear_cut &= !effects.one_way;
            }
        }
        if roles.distance.is_empty() || roles.position.is_empty() {
            return Ok(None);
        }
        Ok(roles.are_independent(goal, &designs, rng)?.then_some(roles))
    }

    /// The `design` with the distance variables of the `donor`.
    pub fn grafted(&self, design: &Solution, donor: &Solution) -> Vec<f64> {
        let mut grafted = design.searched().to_vec();
        for &j in &self.distance {
            grafted[j] = donor.searched()[j];
        }
        grafted
    }

    /// Exchanges the distances of two designs at a time: in no objective may both gain, or both lose.
    fn are_independent(
        &self,
        goal: &mut Goal,
        designs: &[&Solution],
        rng: &mut Rng,
    ) -> Result<bool, Stop> {
        let mut failures = 0;
        for _ in 0..EXCHANGES {
            let (place, other) = rng.pair(designs.len());
            let (first, second) = (designs[place], designs[other]);
            let pair = [self.grafted(first, second), self.grafted(second, first)];
            let exchanged = goal.evaluate(&pair.concat())?;
            if exchanged.iter().any(SearchPoint::failed) {
                failures += 1;
                continue;
            }
            let on_first = changes(first.objectives(), exchanged[0].solution.objectives());
            let on_second = changes(second.objectives(), exchanged[1].solution.objectives());
            for (a, b) in on_first.into_iter().zip(on_second) {
                if a < 0.0 && b < 0.0 || a > 0.0 && b > 0.0 {
                    return Ok(false);
                }
            }
        }
        Ok(2 * failures <= EXCHANGES)
    }
}

/// The effects of each free variable. Each round is a batch, which a simulator runs side by side.
fn probe(
    goal: &mut Goal,
    designs: &[&Solution],
    rng: &mut Rng,
) -> Result<Vec<VariableEffects>, Stop> {
    let space = goal.space;
    let mut effects = vec![VariableEffects::default(); space.free.len()];
    for _ in 0..PROBES {
        let (mut origins, mut probes) = (Vec::new(), Vec::new());
        for &j in &space.free {
            let origin = designs[rng.below(designs.len())];
            let (range, mut probe) = (space.ranges[j], origin.searched().to_vec());
            probe[j] = range.moved(probe[j], rng.coordinate(range.ends(), false) - probe[j]);
            probes.extend(probe);
            origins.push(origin);
        }
        for (place, probe) in goal.evaluate(&probes)?.into_iter().enumerate() {
            if !probe.failed() {
                effects[place].add(origins[place], &probe.solution);
            }
        }
        if effects.iter().all(|effects| effects.rule_out_distance()) {
            break;
        }
    }
    Ok(effects)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, integer, real};

    /// Of two objectives and a constraint, with the evaluations that the analysis took.
    fn roles(values: fn(&[f64]) -> Vec<f64>) -> (Option<VariableRoles>, u64) {
        let variables = [real(0.0, 1.0), real(0.0, 1.0), integer(5.0), real(0.0, 1.0)];
        TestProblem::with_objectives(2, &variables, values).with_goal(1000, |goal| {
            let rng = &mut Rng::new(1);
            let drawn = goal.survey(20, rng).unwrap();
            let drawn: Vec<Solution> = drawn.into_iter().map(|point| point.solution).collect();
            (VariableRoles::find(goal, &drawn, rng).unwrap(), goal.used() - 20)
        })
    }

    #[test]
    fn a_variable_that_moves_all_objectives_one_way_sets_the_distance() {
        // The last variable does nothing.
        let (found, _) = roles(|x| vec![x[0] + x[1] + x[2], 1.0 - x[0] + x[1], -1.0]);
        let (distance, position) = (vec![1, 2], vec![0, 3]);
        assert_eq!(found, Some(VariableRoles { distance, position, is_clear_cut: true }));
    }

    #[test]
    fn one_that_a_constraint_holds_does_not() {
        let (found, _) = roles(|x| vec![x[0] + x[1] + x[2], 1.0 - x[0] + x[1], x[0] - x[1]]);
        let (distance, position) = (vec![2], vec![0, 1, 3]);
        assert_eq!(found, Some(VariableRoles { distance, position, is_clear_cut: false }));
    }

    #[test]
    fn nor_one_whose_best_value_moves_along_the_front() {
        let (found, _) = roles(|x| vec![x[0], 9.0 * (1.0 - x[0]) + (x[1] - x[0]).abs(), -1.0]);
        assert_eq!(found, None);
    }

    #[test]
    fn where_every_variable_trades_objectives_one_evaluation_each_shows_it() {
        let found = roles(|x| vec![x.iter().sum(), -x.iter().sum::<f64>(), -1.0]);
        assert_eq!(found, (None, 4));
    }
}
