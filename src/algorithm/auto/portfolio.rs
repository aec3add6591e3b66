//! One objective: several solvers take turns, and whichever is gaining gets more of them.

use super::turns::{TurnClaim, Turns};
use crate::algorithm::parts::{Goal, SearchPoint, Space, is_progress};
use crate::algorithm::solvers::annealing::SimulatedAnnealing;
use crate::algorithm::solvers::cmaes::CmaEs;
use crate::algorithm::solvers::coordinate_search::CoordinateSearch;
use crate::algorithm::solvers::de::{DifferentialEvolution, first_run_length};
use crate::algorithm::solvers::restarted_sqp::RestartedSqp;
use crate::algorithm::solvers::tabu::TabuSearch;
use crate::algorithm::trial::{Stop, Stopped};
use crate::numeric::Rng;

/// A run of SQP is short, so a modest share pays for many.
const SQP_SHARE: f64 = 2.0;
/// The least: where coordinate search works it gains at once, and lives on the bonus.
const COORDINATE_SHARE: f64 = 0.5;
/// These two are for discrete variables, and their shares are scaled by the part that those make
/// up. Tabu search has more, since its rounds are long.
const TABU_SHARE: f64 = 2.5;
const ANNEALING_SHARE: f64 = 1.5;
/// Only annealing has moves that keep variables different, so for those it has most of the budget.
const ORDER_SHARE: f64 = 200.0;
/// CMA-ES needs many generations to learn a covariance before it gains.
const CMAES_SHARE: f64 = 2.5;
/// The largest, since differential evolution shows its gains last.
const EVOLUTION_SHARE: f64 = 4.0;
/// It has all of that only if the budget is so many times its first run, and otherwise less in
/// proportion, since a run that is cut short gains nothing; but never less than this part.
const RUNS_FOR_WHOLE_SHARE: f64 = 4.0;
const LEAST_EVOLUTION_PART: f64 = 0.1;
/// Of what it so gives up, coordinate search gets this part, and CMA-ES the rest. Those two are
/// slow along constraints, so where SQP can move every variable along them, it gets all.
const COORDINATES_INHERIT: f64 = 0.38;
/// Without constraints, a discrete variable with a scale of values is best searched as a real one
/// would be, but SQP cannot move it. Where all are such, CMA-ES and differential evolution have so
/// many more shares,
const CMAES_ON_SCALES: f64 = 9.0;
const EVOLUTION_ON_SCALES: f64 = 6.0;
/// and tabu search, which has nothing to trade, keeps this part of its own.
const TABU_ON_SCALES: f64 = 0.1;
/// Differential evolution plans its runs on this part of its share, since others' bonuses take some.
const EVOLUTION_PLANNED: f64 = 0.9;

/// A generation of CMA-ES that improves on the best design is booked at one over this of its
/// evaluations. Until that run has ended, the others would mostly repeat its gains.
const CONVERGING_DISCOUNT: u64 = 5;

/// SQP goes first with so many gradients, which ends most smooth problems at once,
const HEAD_START_GRADIENTS: f64 = 60.0;
/// but with at most this share of the budget, in case the problem is not smooth.
const MOST_HEAD_START: f64 = 0.2;
/// SQP takes part only if the budget pays for more gradients than this.
const LEAST_GRADIENTS: f64 = 3.0;
/// With more variables, a population would not get anywhere in any likely budget.
const MOST_POPULATION_VARIABLES: usize = 2000;
/// A bonus lasts for so many evaluations for each variable: a few generations, or many gradients.
const PATIENCE: u64 = 20;
/// Coordinate search needs many tries of each variable between its gains.
const COORDINATE_PATIENCE: u64 = 60;

/// The first random designs, so many for each variable and within these limits. They have only to
/// show the constraints' usual sizes, and to give a start.
const SURVEY_PER_VARIABLE: usize = 2;
const LEAST_SURVEY: usize = 8;
const MOST_SURVEY: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq)]
enum PortfolioSolver {
    Sqp,
    Coordinates,
    Tabu,
    Annealing,
    CmaEs,
    Evolution,
}

impl PortfolioSolver {
    fn name(self) -> &'static str {
        match self {
            Self::Sqp => "SQP",
            Self::Coordinates => "coordinate search",
            Self::Tabu => "tabu search",
            Self::Annealing => "annealing",
            Self::CmaEs => "CMA-ES",
            Self::Evolution => "differential evolution",
        }
    }
}

/// Searches until the goal's deadline.
pub fn search(goal: &mut Goal, rng: &mut Rng) -> Result<Stopped, Stop> {
    take_turns(goal, rng).or_else(Stop::catch_budget)
}

fn take_turns(goal: &mut Goal, rng: &mut Rng) -> Result<Stopped, Stop> {
    let mut portfolio = Portfolio::begin(goal, true, rng)?;
    loop {
        portfolio.advance(goal, rng)?;
    }
}

pub struct Portfolio {
    sqp: RestartedSqp,
    coordinates: CoordinateSearch,
    tabu: TabuSearch,
    annealing: SimulatedAnnealing,
    cmaes: CmaEs,
    evolution: DifferentialEvolution,
    turns: Turns<PortfolioSolver>,
    last_progress: SearchPoint,
}

impl Portfolio {
    /// Evaluates the first random designs.
    pub fn begin(goal: &mut Goal, with_sqp: bool, rng: &mut Rng) -> Result<Self, Stop> {
        let survey = (SURVEY_PER_VARIABLE * goal.space.free.len()).clamp(LEAST_SURVEY, MOST_SURVEY);
        goal.survey(survey, rng)?;
        let is_constrained = !goal.inequalities.is_empty();
        let claims = claims(goal.space, goal.remaining(), with_sqp, is_constrained);
        let all_shares: f64 = claims.iter().map(|claim| claim.share).sum();
        let evolution = claims.iter().find(|claim| claim.solver == PortfolioSolver::Evolution);
        let planned = EVOLUTION_PLANNED * evolution.map_or(0.0, |claim| claim.share);
        Ok(Self {
            sqp: RestartedSqp::default(),
            coordinates: CoordinateSearch::new(goal.space, rng),
            tabu: TabuSearch::default(),
            annealing: SimulatedAnnealing::new(goal.best().clone()),
            cmaes: CmaEs::default(),
            evolution: DifferentialEvolution::new(planned / all_shares),
            turns: Turns::new(claims),
            last_progress: goal.best().clone(),
        })
    }

    /// One solver's turn.
    pub fn advance(&mut self, goal: &mut Goal, rng: &mut Rng) -> Result<(), Stop> {
        let used_before = goal.used();
        let mut is_converging = false;
        match self.turns.current() {
            PortfolioSolver::Sqp => {
                self.sqp.advance(goal, &self.evolution, &self.annealing, rng)?
            }
            PortfolioSolver::Coordinates => self.coordinates.advance(goal, rng)?,
            PortfolioSolver::Tabu => self.tabu.advance(goal, rng)?,
            PortfolioSolver::Annealing => self.annealing.advance(goal, rng)?,
            PortfolioSolver::CmaEs => {
                // It does not creep as the others can, so its least gain is on the way to a minimum.
                let before = goal.best().clone();
                self.cmaes.advance(goal, self.sqp.valley(), rng)?;
                is_converging = goal.best().beats(&before);
            }
            PortfolioSolver::Evolution => self.evolution.advance(goal, rng)?,
        }
        let made_progress = is_progress(&self.last_progress, goal.best());
        if made_progress {
            self.last_progress = goal.best().clone();
        }
        let spent = goal.used() - used_before;
        let booked = if is_converging { spent / CONVERGING_DISCOUNT } else { spent };
        self.turns.end_turn(booked, made_progress || is_converging);
        Ok(())
    }
}

/// The solvers that suit a problem, in words.
pub fn describe(space: &Space, budget: u64) -> String {
    let mut names: Vec<&str> =
        claims(space, budget, true, false).iter().map(|claim| claim.solver.name()).collect();
    let last = names.pop().expect("coordinate search suits every problem");
    if names.is_empty() { last.into() } else { format!("{} and {last} in turns", names.join(", ")) }
}

fn evolution_share(space: &Space, budget: u64) -> f64 {
    let runs = budget as f64 / first_run_length(space.free.len().max(1) as f64);
    EVOLUTION_SHARE * (runs / RUNS_FOR_WHOLE_SHARE).clamp(LEAST_EVOLUTION_PART, 1.0)
}

/// The solvers that suit a problem, with their shares.
fn claims(
    space: &Space,
    budget: u64,
    with_sqp: bool,
    is_constrained: bool,
) -> Vec<TurnClaim<PortfolioSolver>> {
    let has_populations = space.free.len() <= MOST_POPULATION_VARIABLES;
    let evolution = evolution_share(space, budget);
    let given_up = if has_populations { EVOLUTION_SHARE - evolution } else { 0.0 };
    let sqp_inherits = with_sqp && is_constrained && space.discretes.is_empty();
    let (for_sqp, for_others) = if sqp_inherits { (given_up, 0.0) } else { (0.0, given_up) };
    let budget = budget as f64;
    let free = space.free.len() as f64;
    let reals = space.reals.len() as f64;
    let discretes = space.discretes.len() as f64;
    let has_scale = |&&j: &&usize| space.is_ordered(j) && space.width(j) > 1.0;
    let on_scales =
        if is_constrained { 0.0 } else { space.discretes.iter().filter(has_scale).count() as f64 };
    let claim = |solver, share| TurnClaim {
        solver,
        share,
        head_start: 0.0,
        patience: PATIENCE * space.free.len() as u64,
    };

    let mut claims = Vec::new();
    if with_sqp && reals > 0.0 && LEAST_GRADIENTS * reals < budget {
        let head_start = (HEAD_START_GRADIENTS * (reals + 1.0)).min(MOST_HEAD_START * budget);
        claims.push(TurnClaim { head_start, ..claim(PortfolioSolver::Sqp, SQP_SHARE + for_sqp) });
    }
    let patience = COORDINATE_PATIENCE * space.free.len() as u64;
    let share = COORDINATE_SHARE + COORDINATES_INHERIT * for_others;
    claims.push(TurnClaim { patience, ..claim(PortfolioSolver::Coordinates, share) });
    if discretes > 0.0 {
        let traded = discretes - (1.0 - TABU_ON_SCALES) * on_scales;
        claims.push(claim(PortfolioSolver::Tabu, TABU_SHARE * traded / free));
        let in_orders: usize = space.orders.iter().map(|order| order.variables.len()).sum();
        let share = ANNEALING_SHARE * discretes + ORDER_SHARE * in_orders as f64;
        claims.push(claim(PortfolioSolver::Annealing, share / free));
    }
    if has_populations {
        let share = CMAES_SHARE + (1.0 - COORDINATES_INHERIT) * for_others;
        let part = on_scales / free.max(1.0);
        claims.push(claim(PortfolioSolver::CmaEs, share + part * CMAES_ON_SCALES));
        claims.push(claim(PortfolioSolver::Evolution, evolution + part * EVOLUTION_ON_SCALES));
    }
    claims
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, integer, real};

    #[test]
    fn only_the_solvers_that_suit_take_part() {
        let names = |ranges: &[_], budget| describe(&Space::new(ranges.to_vec()), budget);
        let (x, k) = (real(0.0, 1.0), integer(9.0));
        assert_eq!(
            names(&[x, x], 100),
            "SQP, coordinate search, CMA-ES and differential evolution in turns"
        );
        assert_eq!(
            names(&[k, real(1.0, 1.0)], 5),
            "coordinate search, tabu search, annealing, CMA-ES and differential evolution in turns"
        );
        assert_eq!(names(&[x; 2001], 10_000), "SQP and coordinate search in turns");
        assert_eq!(names(&[x; 2001], 6000), "coordinate search");
    }

    #[test]
    fn a_sharp_ridge_is_followed_to_the_last_digits_whatever_the_offset() {
        let problem = TestProblem::new(&[real(-4.0, 6.0); 3], |x| {
            let (a, b, along) = (x[0] - x[1], x[1] - x[2], x[0] + x[1] + x[2] - 3.0);
            vec![1000.0 + 30.0 * (a * a + b * b).sqrt() + along * along]
        });
        for seed in 0..3 {
            problem.with_goal(4000, |goal| {
                search(goal, &mut Rng::new(seed)).unwrap();
                assert!(goal.best().cost < 1000.0 + 1e-7, "{:?}", goal.best());
            });
        }
    }

    #[test]
    fn it_spends_exactly_its_part_of_the_budget() {
        let problem =
            TestProblem::new(&[real(-1.0, 1.0), integer(9.0)], |x| vec![x[0] * x[0] + x[1]]);
        let space = Space::of(&problem.shape);
        for part in [1, 8, 9, 77, 500] {
            problem.with_evaluator(1000, |evaluator| {
                let stopped =
                    search(&mut Goal::new(evaluator, &space).within(part), &mut Rng::new(part));
                assert_eq!((stopped.unwrap(), evaluator.used()), (Stopped::Budget, part));
            });
        }
    }
}
