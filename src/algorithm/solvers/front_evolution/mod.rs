//! Evolution of a front: a small population that converges, and an archive that fills in.
//! Operators are used as they add hypervolume.

mod local_search;
mod operators;
mod roles;
mod survivors;
mod variation;

use crate::algorithm::parts::front::{FrontArchive, MANY_OBJECTIVES};
use crate::algorithm::parts::{Goal, Space, capacity};
use crate::algorithm::trial::{Evaluator, Stop};
use crate::numeric::Rng;
use crate::problem::Solution;
use operators::{BREEDERS, CreditedOffers, OPERATORS, OperatorShares, ParentPool};
pub use roles::VariableRoles;
use survivors::survivors;

/// The population is small, so that it converges in few evaluations: the archive holds the detail.
const POPULATION_PER_OBJECTIVE: usize = 24;
/// No population could cover a front of more objectives, so it grows no further.
const MOST_OBJECTIVES_COVERED: usize = 4;
/// With many objectives, how often a parent is the design that is worst in one. Without that, the
/// population seldom spreads into an objective in which all its designs are small.
const RIM_CHANCE: f64 = 0.25;
/// The archive is published when the evaluations have grown by this factor: that copies it, and
/// only the history needs it before the end.
const PUBLISHING_GROWTH: f64 = 1.5;

/// Whether the population takes in what the archive's members and local search produce.
#[derive(Clone, Copy, PartialEq)]
pub enum Migration {
    /// They would displace all others before it had explored.
    Closed,
    Open,
}

pub struct FrontEvolution<'s> {
    space: &'s Space,
    pub archive: FrontArchive,
    /// Neighbours together.
    population: Vec<Solution>,
    population_size: usize,
    /// The usual sizes of the constraints, as [`Goal::scales`].
    scales: Vec<f64>,
    /// Evaluations that local search has had beyond its share.
    local_search_debt: f64,
    /// How many evaluations had been used when the archive was last published.
    published_at: u64,
}

impl<'s> FrontEvolution<'s> {
    pub fn new(evaluator: &Evaluator, space: &'s Space) -> Self {
        let shape = evaluator.shape();
        let covered = shape.objectives.len().min(MOST_OBJECTIVES_COVERED);
        Self {
            space,
            archive: FrontArchive::new(shape).with_credits(OPERATORS, evaluator.budget()),
            population: Vec::new(),
            population_size: (POPULATION_PER_OBJECTIVE * covered).min(capacity(shape)),
            scales: Vec::new(),
            local_search_debt: 0.0,
            published_at: 0,
        }
    }

    /// Makes the first population, of random designs and the `known` solutions.
    pub fn populate(
        &mut self,
        evaluator: &mut Evaluator,
        known: &[Solution],
        rng: &mut Rng,
    ) -> Result<(), Stop> {
        for solution in known {
            self.archive.offer(solution, None);
        }
        let mut goal = Goal::new(evaluator, self.space).observed(&mut self.archive);
        let drawn = goal.survey(self.population_size, rng)?;
        self.scales = goal.scales;
        self.population = drawn.into_iter().map(|point| point.solution).collect();
        self.population.extend_from_slice(known);
        self.archive.merge();
        Ok(())
    }

    /// To be asked before the first generation, while the random designs lead the population.
    pub fn find_roles(
        &mut self,
        evaluator: &mut Evaluator,
        rng: &mut Rng,
    ) -> Result<Option<VariableRoles>, Stop> {
        let drawn = &self.population[..self.population_size];
        let mut goal = Goal::new(evaluator, self.space).observed(&mut self.archive);
        VariableRoles::find(&mut goal, drawn, rng)
    }

    /// Before the first generation, evaluates its random designs with the distance variables of
    /// the `donor`.
    pub fn graft(
        &mut self,
        evaluator: &mut Evaluator,
        roles: &VariableRoles,
        donor: &Solution,
    ) -> Result<Vec<Solution>, Stop> {
        let drawn = &self.population[..self.population_size];
        let designs: Vec<f64> =
            drawn.iter().flat_map(|design| roles.grafted(design, donor)).collect();
        let mut goal = Goal::new(evaluator, self.space).observed(&mut self.archive);
        let grafts = goal.evaluate(&designs)?;
        self.archive.merge();
        Ok(grafts.into_iter().map(|point| point.solution).collect())
    }

    /// Before the first generation, puts `newcomers` in the place of its random designs.
    pub fn replace_drawn(&mut self, newcomers: Vec<Solution>) {
        self.population.splice(..self.population_size, newcomers);
    }

    /// One generation, and a local search if one is due.
    pub fn advance(
        &mut self,
        evaluator: &mut Evaluator,
        migration: Migration,
        rng: &mut Rng,
    ) -> Result<(), Stop> {
        debug_assert!(!self.population.is_empty());
        let shares = OperatorShares::of(&self.archive);
        self.next_generation(evaluator, &shares, migration, rng)?;

        self.local_search_debt -= shares.local_search_evaluations(self.population_size);
        if self.local_search_debt < 0.0 {
            let used_before = evaluator.used();
            let found =
                local_search::search(evaluator, self.space, &mut self.archive, &self.scales, rng)?;
            self.local_search_debt += (evaluator.used() - used_before) as f64;
            if migration == Migration::Open {
                self.population.push(found);
            }
        }

        if evaluator.used() as f64 > PUBLISHING_GROWTH * self.published_at as f64 {
            self.published_at = evaluator.used();
            evaluator.publish(self.archive.members());
        }
        Ok(())
    }

    /// Publishes the front, and returns it.
    pub fn finish(mut self, evaluator: &mut Evaluator) -> Vec<Solution> {
        self.archive.merge();
        evaluator.publish(self.archive.members());
        self.archive.members().to_vec()
    }

    fn next_generation(
        &mut self,
        evaluator: &mut Evaluator,
        shares: &OperatorShares,
        migration: Migration,
        rng: &mut Rng,
    ) -> Result<(), Stop> {
        let (mut designs, mut operators) = (Vec::new(), Vec::new());
        for _ in 0..self.population_size {
            let operator = shares.draw_breeder(rng);
            self.breed(operator, &mut designs, rng);
            operators.push(operator);
        }
        let mut offers =
            CreditedOffers { archive: &mut self.archive, operators: operators.iter().copied() };
        let mut goal = Goal::new(evaluator, self.space).observed(&mut offers);
        goal.scales.clone_from(&self.scales);
        let children = goal.evaluate(&designs)?;

        let mut rivals = Vec::with_capacity(self.population.len() + children.len());
        for parent in self.population.drain(..) {
            rivals.push(goal.judge(parent));
        }
        for (child, &operator) in children.into_iter().zip(&operators) {
            if migration == Migration::Open || BREEDERS[operator].parents == ParentPool::Population
            {
                rivals.push(child);
            }
        }
        self.population = survivors(rivals, self.population_size);
        Ok(())
    }

    /// A place in the population.
    fn pick_parent(&self, rng: &mut Rng) -> usize {
        let objectives = self.archive.spans().len();
        if objectives >= MANY_OBJECTIVES && rng.chance(RIM_CHANCE) {
            let k = rng.below(objectives);
            let value = |place: usize| self.population[place].objectives()[k];
            let feasible = (0..self.population.len()).filter(|&i| self.population[i].is_feasible());
            if let Some(place) = feasible.max_by(|&a, &b| value(a).total_cmp(&value(b))) {
                return place;
            }
        }
        rng.below(self.population.len())
    }

    /// Appends one child to `designs`.
    fn breed(&self, operator: usize, designs: &mut Vec<f64>, rng: &mut Rng) {
        let variation = BREEDERS[operator].variation;
        match BREEDERS[operator].parents {
            ParentPool::Population => {
                let place = self.pick_parent(rng);
                variation.breed(&self.population, place, self.space, designs, rng);
            }
            ParentPool::Archive => {
                let place = self.archive.pick(rng).expect("an empty archive gets no share");
                variation.breed(self.archive.members(), place, self.space, designs, rng);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, real};

    #[test]
    fn it_covers_a_concave_front_that_lies_on_a_constraint() {
        // Outside the unit circle, the front of x and y is the quarter circle.
        let problem = TestProblem::with_objectives(2, &[real(0.0, 2.0); 2], |x| {
            vec![x[0], x[1], 1.0 - x[0] * x[0] - x[1] * x[1]]
        });
        let space = Space::of(&problem.shape);
        for seed in 0..3 {
            let front = problem.with_evaluator(3000, |evaluator| {
                let rng = &mut Rng::new(seed);
                let mut evolution = FrontEvolution::new(evaluator, &space);
                evolution.populate(evaluator, &[], rng).unwrap();
                while evolution.advance(evaluator, Migration::Open, rng).is_ok() {}
                evolution.finish(evaluator)
            });
            assert!(front.iter().all(Solution::is_feasible));
            // The part of the unit square that it dominates, which for the true front is 1 - pi/4.
            let (mut area, mut last_y) = (0.0, 1.0);
            for point in front.iter().map(Solution::objectives) {
                if point[0] < 1.0 && point[1] < last_y {
                    area += (1.0 - point[0]) * (last_y - point[1]);
                    last_y = point[1];
                }
            }
            let truth = 1.0 - std::f64::consts::FRAC_PI_4;
            assert!((0.97 * truth..truth).contains(&area), "seed {seed}: {area}");
        }
    }
}
