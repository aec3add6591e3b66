//! Which variables bring a design nearer to the front, and which move it along the front: the
//! control variable analysis of Ma et al.'s MOEA/DVA.
//!
//! Departures: a variable is tried in several designs, not at several values in one, where it may
//! happen to have no effect. And in place of their test of each pair for interaction, one test asks
//! whether the same distances are better at every position.

use crate::algorithm::parts::{Goal, capacity};
use crate::algorithm::trial::Stop;
use crate::numeric::Rng;
use crate::problem::Solution;

/// A variable that trades objectives in a quarter of its changes passes so many once in ten times.
const PROBES: usize = 8;
/// Where the best distances move with the position, about every third exchange shows it.
const EXCHANGES: usize = 16;
/// The analysis is left out if it could take more than this share of the evaluations.
const MOST_SHARE: f64 = 0.15;

/// The free variables in two groups, neither of them empty.
#[derive(Debug, PartialEq)]
pub struct VariableRoles {
    /// Those that make all objectives better or worse together, in the same way at every position,
    /// and enter no constraint.
    pub distance: Vec<usize>,
    pub position: Vec<usize>,
}

/// What a change of a design has done.
#[derive(Clone, Copy, PartialEq)]
enum ChangeEffect {
    /// Or nothing that is known, since an evaluation failed.
    Nothing,
    /// It has only gained, or only lost.
    OneWay,
    /// It has gained in one objective and lost in another, or moved a constraint.
    TradeOff,
}

impl ChangeEffect {
    fn between(before: &Solution, after: &Solution) -> Self {
        if before.failed() || after.failed() {
            return Self::Nothing;
        }
        let pairs = || before.objectives().iter().zip(after.objectives());
        let gains = pairs().any(|(before, after)| after < before);
        let loses = pairs().any(|(before, after)| after > before);
        match (gains, loses) {
            _ if before.constraints() != after.constraints() => Self::TradeOff,
            (true, true) => Self::TradeOff,
            (true, false) | (false, true) => Self::OneWay,
            (false, false) => Self::Nothing,
        }
    }
}

impl VariableRoles {
    /// From changes of the random `designs`. Most problems have no distance variables, which about
    /// one evaluation for each variable shows.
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
        if designs.is_empty() || !is_affordable || !fits_into_memory || !space.orders.is_empty() {
            return Ok(None);
        }
        let distance = variables_without_trade_offs(goal, &designs, rng)?;
        let mut position = space.free.clone();
        position.retain(|j| distance.binary_search(j).is_err());
        if distance.is_empty() || position.is_empty() {
            return Ok(None);
        }
        let roles = Self { distance, position };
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
        for _ in 0..EXCHANGES {
            let first = designs[rng.below(designs.len())];
            let second = designs[rng.below(designs.len())];
            let pair = [self.grafted(first, second), self.grafted(second, first)];
            let exchanged = goal.evaluate(&pair.concat())?;
            let (new_first, new_second) = (&exchanged[0].solution, &exchanged[1].solution);
            if new_first.failed() || new_second.failed() {
                continue;
            }
            for k in 0..first.objectives().len() {
                let on_first = new_first.objectives()[k] - first.objectives()[k];
                let on_second = new_second.objectives()[k] - second.objectives()[k];
                if on_first < 0.0 && on_second < 0.0 || on_first > 0.0 && on_second > 0.0 {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// The variables, in order, whose change made some design better or worse, and never both at once.
fn variables_without_trade_offs(
    goal: &mut Goal,
    designs: &[&Solution],
    rng: &mut Rng,
) -> Result<Vec<usize>, Stop> {
    let space = goal.space;
    let mut candidates = space.free.clone();
    let mut has_effect = vec![false; space.dimension()];
    // A batch for each round, so that a simulator runs them side by side.
    for _ in 0..PROBES {
        let (mut origins, mut probes) = (Vec::new(), Vec::new());
        for &j in &candidates {
            let origin = designs[rng.below(designs.len())];
            let (range, mut probe) = (space.ranges[j], origin.searched().to_vec());
            probe[j] = range.moved(probe[j], rng.coordinate(range.ends(), false) - probe[j]);
            probes.extend(probe);
            origins.push((j, origin));
        }
        candidates.clear();
        for ((j, origin), probe) in origins.into_iter().zip(goal.evaluate(&probes)?) {
            let effect = ChangeEffect::between(origin, &probe.solution);
            has_effect[j] |= effect != ChangeEffect::Nothing;
            if effect != ChangeEffect::TradeOff {
                candidates.push(j);
            }
        }
        if candidates.is_empty() {
            break;
        }
    }
    candidates.retain(|&j| has_effect[j]);
    Ok(candidates)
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
        assert_eq!(found, Some(VariableRoles { distance: vec![1, 2], position: vec![0, 3] }));
    }

    #[test]
    fn one_that_a_constraint_holds_does_not() {
        let (found, _) = roles(|x| vec![x[0] + x[1] + x[2], 1.0 - x[0] + x[1], x[0] - x[1]]);
        assert_eq!(found.unwrap().distance, [2]);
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
