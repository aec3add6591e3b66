//! One run: it ranks each generation by a penalized cost, and notices when that has ended.

use super::distribution::Distribution;
use crate::algorithm::parts::{AdaptivePenalty, Goal, SearchPoint, Space};
use crate::algorithm::trial::Stop;
use crate::numeric::Rng;

/// The share of the parents that may violate an inequality. Below a half, the mean stays inside.
const TOLERATED_VIOLATORS: f64 = 0.3;
/// A generation whose merits agree so far cannot be ranked.
const RELATIVE_TOLERANCE: f64 = 1e-12;
const ABSOLUTE_TOLERANCE: f64 = 1e-40;
/// One whose merits differ by less than this share of its gap to the best point will not catch up.
const LEAST_SPREAD_OF_GAP: f64 = 0.02;
/// Once the discrete values have come to rest, a run has some time to take the lead. For each
/// variable, that is so many evaluations plus so many for each entry of the real ones' covariance,
const SETTLING_EVALUATIONS: usize = 10;
const SETTLING_EVALUATIONS_PER_ENTRY: usize = 5;
/// but at least so many generations, since a large population spends those evaluations at once.
const LEAST_SETTLING_GENERATIONS: usize = 5;
/// Beyond these the step size only makes up for a root that is about to overflow or vanish.
const SIGMA_RANGE: std::ops::Range<f64> = 1e-30..1e30;

/// Why a run ended.
#[derive(Debug, PartialEq, Eq)]
pub enum CmaEnd {
    /// A whole generation is equally good; with discrete variables, its better half.
    Converged,
    /// The median merit has stopped falling.
    Stagnated,
    /// It is closing in on a minimum that is worse than the best.
    Outdone,
    /// Its discrete variables have come to rest, and its real ones have not taken the lead.
    Settled,
    Degenerate,
}

pub struct CmaRun {
    distribution: Distribution,
    /// From the first generation on, which gives it its scale.
    penalty: Option<AdaptivePenalty>,
    /// The median merit of each recent generation.
    medians: Vec<f64>,
    /// The discrete values of the last generation's leader, and for how many generations each
    /// leader has had them.
    discrete_values: Vec<f64>,
    settled_for: usize,
    /// The best of the leaders, if there are discrete variables.
    best_leader: Option<SearchPoint>,
}

impl CmaRun {
    pub fn new(distribution: Distribution) -> Self {
        Self {
            distribution,
            penalty: None,
            medians: Vec::new(),
            discrete_values: Vec::new(),
            settled_for: 0,
            best_leader: None,
        }
    }

    /// Says why the run has ended, if it has.
    pub fn next_generation(
        &mut self,
        goal: &mut Goal,
        rng: &mut Rng,
    ) -> Result<Option<CmaEnd>, Stop> {
        let n = goal.space.free.len();
        let sample = self.distribution.sample(goal.space, rng);
        let points = goal.evaluate(&sample.designs)?;

        let penalty =
            self.penalty.get_or_insert_with(|| AdaptivePenalty::new(goal, cost_spread(&points)));
        let merits: Vec<f64> = points.iter().map(|point| penalty.merit(goal, point)).collect();
        let mut ranking: Vec<usize> = (0..points.len()).collect();
        ranking.sort_by(|&a, &b| merits[a].total_cmp(&merits[b]));
        let parents = ranking[..points.len() / 2].iter().map(|&i| &points[i]);
        // With more variables the mean follows a change of the weights more slowly.
        penalty.adapt(goal, parents, TOLERATED_VIOLATORS, 1.0 / (2.0 + n as f64).sqrt());

        self.distribution.update(goal.space, &sample, &ranking);

        let merit_at = |rank: usize| merits[ranking[rank]];
        if self.has_stagnated(merit_at(points.len() / 2), stagnation_window(n, points.len())) {
            return Ok(Some(CmaEnd::Stagnated));
        }
        // Some of each generation try other discrete values, however far it has converged.
        let is_real = goal.space.discretes.is_empty();
        let last = if is_real { points.len() - 1 } else { ((points.len() - 1) / 2).max(2) };
        let spread = merit_at(last) - merit_at(0);
        if spread <= RELATIVE_TOLERANCE * merit_at(0).abs() + ABSOLUTE_TOLERANCE {
            return Ok(Some(CmaEnd::Converged));
        }
        if spread < LEAST_SPREAD_OF_GAP * goal.gap_to_best(&points[ranking[0]]) {
            return Ok(Some(CmaEnd::Outdone));
        }
        if !is_real && self.has_settled(goal, &points[ranking[0]], points.len()) {
            return Ok(Some(CmaEnd::Settled));
        }
        if !SIGMA_RANGE.contains(&self.distribution.sigma()) {
            return Ok(Some(CmaEnd::Degenerate));
        }
        Ok(None)
    }

    /// Notes a generation's `leader`.
    fn has_settled(&mut self, goal: &Goal, leader: &SearchPoint, population: usize) -> bool {
        let Space { free, reals, discretes, .. } = goal.space;
        let values: Vec<f64> = discretes.iter().map(|&j| leader.design()[j]).collect();
        if values != self.discrete_values {
            (self.discrete_values, self.settled_for) = (values, 0);
        }
        self.settled_for += 1;
        let best = self.best_leader.get_or_insert_with(|| leader.clone());
        if leader.beats(best) {
            *best = leader.clone();
        }
        let entries = reals.len() * reals.len();
        let patience = SETTLING_EVALUATIONS + SETTLING_EVALUATIONS_PER_ENTRY * entries;
        let generations = (patience * free.len() / population).max(LEAST_SETTLING_GENERATIONS);
        self.settled_for > generations && (reals.is_empty() || goal.best().beats(best))
    }

    /// Notes a generation's median. After each `window` of generations, compares it with the
    /// window before.
    fn has_stagnated(&mut self, median: f64, window: usize) -> bool {
        self.medians.push(median);
        if self.medians.len() < 2 * window {
            return false;
        }
        let middle = |part: &mut [f64]| *part.select_nth_unstable_by(window / 2, f64::total_cmp).1;
        let (older, newer) = self.medians.split_at_mut(window);
        let has_stagnated = middle(newer) >= middle(older);
        self.medians.drain(..window);
        has_stagnated
    }
}

/// In generations. As in Hansen's criteria, it is longer where each generation learns less.
fn stagnation_window(n: usize, population: usize) -> usize {
    2 * (20 + 30 * n / population)
}

/// From the least cost to the upper quartile, among the points that did not fail.
fn cost_spread(points: &[SearchPoint]) -> f64 {
    let mut costs: Vec<f64> = points.iter().filter(|p| !p.failed()).map(|p| p.cost).collect();
    costs.sort_by(f64::total_cmp);
    costs.get(costs.len() * 3 / 4).map_or(0.0, |quartile| quartile - costs[0])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, integer, real};

    fn end_on(cost: fn(&[f64]) -> f64) -> CmaEnd {
        let problem = TestProblem::new(&[real(-4.0, 6.0); 2], move |x| vec![cost(x)]);
        problem.with_goal(20_000, |goal| {
            let rng = &mut Rng::new(1);
            let mut run = CmaRun::new(Distribution::new(goal.space, vec![3.0, 3.0], 0.25, 6));
            loop {
                if let Some(end) = run.next_generation(goal, rng).unwrap() {
                    return end;
                }
            }
        })
    }

    #[test]
    fn a_run_gives_up_a_minimum_that_is_worse_than_the_best() {
        let problem = TestProblem::new(&[real(-4.0, 6.0); 2], |x| {
            vec![if x == [5.0, 5.0] { -1.0 } else { x[0] * x[0] + x[1] * x[1] }]
        });
        problem.with_goal(300, |goal| {
            goal.evaluate_one(&[5.0, 5.0]).unwrap();
            let rng = &mut Rng::new(1);
            let mut run = CmaRun::new(Distribution::new(goal.space, vec![3.0, 3.0], 0.25, 6));
            let end = std::iter::repeat_with(|| run.next_generation(goal, rng).unwrap());
            assert_eq!(end.flatten().next(), Some(CmaEnd::Outdone));
        });
    }

    #[test]
    fn a_run_leaves_the_best_discrete_values_to_whoever_leads_there() {
        let end_after = |first: [f64; 2]| {
            let problem = TestProblem::new(&[integer(9.0), real(-4.0, 6.0)], |x| {
                vec![1.0 + (x[0] - 3.0).abs() + x[1] * x[1]]
            });
            problem.with_goal(2000, |goal| {
                goal.evaluate_one(&first).unwrap();
                let rng = &mut Rng::new(1);
                let mut run = CmaRun::new(Distribution::new(goal.space, vec![6.0, 3.0], 0.25, 8));
                std::iter::repeat_with(|| run.next_generation(goal, rng).unwrap()).flatten().next()
            })
        };
        assert_eq!(end_after([3.0, 0.0]), Some(CmaEnd::Settled));
        assert_eq!(end_after([9.0, 6.0]), Some(CmaEnd::Converged));
    }

    #[test]
    fn a_run_converges_in_a_bowl_and_stagnates_in_noise() {
        assert_eq!(end_on(|x| 1.0 + x[0] * x[0] + x[1] * x[1]), CmaEnd::Converged);
        assert_eq!(
            end_on(|x| Rng::new(x[0].to_bits() ^ x[1].to_bits()).uniform()),
            CmaEnd::Stagnated
        );
    }
}
