//! The algorithm `exact`: the default search's design, and then a branch and bound until nothing
//! better by more than a gap is left.

use std::sync::OnceLock;

use super::analysis::ModelAnalysis;
use super::direct::DirectSearch;
use super::model;
use crate::algorithm::parts::{ModelSearch, OPTIMAL_GAP, Space};
use crate::algorithm::solvers::enumeration;
use crate::algorithm::solvers::forces::{ForceTree, ProofAim};
use crate::algorithm::solvers::sizing::{Sizing, SizingState};
use crate::algorithm::trial::{
    Algorithm, Evaluator, Key, Method, Refusal, Stop, Stopped, Stretching,
};
use crate::numeric::Rng;
use crate::problem::{Fault, Framework, FrameworkOffer, Shape, Tightness, Tolerance, Variable};

pub const METHOD: Method = Method {
    name: "exact",
    about: "for trusses and formulas: proves how much better a design could be, at most",
    keys: &[Key::number("gap", 0.0, 0.5, "the share of the best value that may stay unproven")],
    build: |settings, task| {
        if let Some(refusal) = refusal(task.shape) {
            return Err(refusal);
        }
        let (gap, stretch) = (settings.number("gap", DEFAULT_GAP), Stretching::of(task.shape));
        Ok(Box::new(Exact { gap, stretch, analysis: OnceLock::new() }))
    },
};

/// No wider gap counts as closed, though a search may be asked to end there.
const DEFAULT_GAP: f64 = 1e-4;
/// The first design is sought with the default budget, or half of a smaller one. Formulas get a
/// fraction of a second for it, since their tree goes on to find designs too.
const FIRST_EVALUATIONS: u64 = 100_000;
const FIRST_WORK: u64 = 300_000_000;
/// With discrete sections, leaving no gap at all seldom costs much more than the default one, and
/// ends with the very lightest design. It is tried for a second or two.
const GAPLESS_WORK: u64 = 2_000_000_000;
/// An enumeration shows no bound on its way, so it must not take more than a minute or so.
const MOST_ENUMERATION_WORK: u64 = 60_000_000_000;
/// What `auto` spends on a proof that nobody has asked for, and the least that a truss's tree gets.
const CHEAP_WORK: u64 = 30_000_000;

struct Exact {
    gap: f64,
    stretch: Stretching,
    /// Made by the first trial that needs it.
    analysis: OnceLock<Option<ModelAnalysis>>,
}

fn refusal(shape: &Shape) -> Option<Refusal> {
    let obstacle = match &shape.framework {
        _ if shape.objectives.len() > 1 => "a problem with several objectives".into(),
        FrameworkOffer::Offered(_) => return None,
        FrameworkOffer::Withheld(feature) => format!("a truss {feature}"),
        FrameworkOffer::NoTruss if shape.graph.is_some() => return None,
        FrameworkOffer::NoTruss => "a problem whose values come from a program".into(),
    };
    Some(Refusal {
        key: "name",
        message: format!("no bound can be proven for {obstacle}"),
        help: "`pas4 run` with the algorithm `auto` searches it, without a proof".into(),
    })
}

impl Exact {
    fn prove(&self, evaluator: &mut Evaluator, rng: &mut Rng) -> Result<Stopped, Stop> {
        if let Some(framework) = evaluator.framework() {
            return self.prove_truss(framework, evaluator, rng);
        }
        let (shape, tolerance) = (evaluator.shape(), evaluator.tolerance());
        let Some(analysis) = self.analysis.get_or_init(|| ModelAnalysis::of(shape, tolerance))
        else {
            return Err(unbounded("the formulas are too large"));
        };
        let stopped = self.prove_formulas(analysis, evaluator, rng)?;
        if stopped == Stopped::Infeasible {
            model::lower_the_violation(evaluator, &Space::searched(shape), rng)?;
        }
        Ok(stopped)
    }

    fn prove_truss(
        &self,
        framework: Framework,
        evaluator: &mut Evaluator,
        rng: &mut Rng,
    ) -> Result<Stopped, Stop> {
        with_first_evaluations(evaluator, |evaluator| Sizing.search(evaluator, rng))?;
        let (effort, is_discrete) = (&mut evaluator.effort(), is_discrete(evaluator.shape()));
        let gapless_work = if is_discrete && self.gap <= DEFAULT_GAP { GAPLESS_WORK } else { 0 };
        let aim = ProofAim { gap: self.gap, gapless_work };
        let space = &Space::searched(evaluator.shape());
        let work_of_each = SizingState::work_of_evaluation(evaluator.shape());
        if let Some((designs, work)) = affordable_enumeration(evaluator, space, work_of_each) {
            effort.limit(work.max(CHEAP_WORK));
            let stopped = ForceTree::search(framework, aim, evaluator, effort, rng);
            return enumerate_unless_proven(stopped, evaluator, space, designs);
        }
        let stopped = ForceTree::search(framework, aim, evaluator, effort, rng)?;
        if stopped == Stopped::Converged && evaluator.notes().bound().is_none() {
            return Err(unbounded("the truss is too near a mechanism"));
        }
        Ok(stopped)
    }

    fn prove_formulas(
        &self,
        analysis: &ModelAnalysis,
        evaluator: &mut Evaluator,
        rng: &mut Rng,
    ) -> Result<Stopped, Stop> {
        let (shape, gap) = (evaluator.shape(), self.gap.max(OPTIMAL_GAP));
        let space = &Space::searched(shape);
        let first = with_first_evaluations(evaluator, |evaluator| {
            let search = &mut ModelSearch::new(evaluator, &analysis.written);
            search.gap = gap;
            search.effort.limit(FIRST_WORK.min(search.effort.remaining() / 2));
            model::solve(search, space, analysis, rng)
        })?;
        if first.is_proof() {
            return Ok(first);
        }

        let enumeration =
            affordable_enumeration(evaluator, space, DirectSearch::work_per_evaluation(shape));
        let search = &mut ModelSearch::new(evaluator, &analysis.written);
        (search.gap, search.is_proving) = (gap, true);
        let Some((designs, work)) = enumeration else {
            return model::solve(search, space, analysis, rng);
        };
        search.effort.limit(work);
        let stopped = model::solve(search, space, analysis, rng);
        enumerate_unless_proven(stopped, evaluator, space, designs)
    }
}

/// How many designs there are, and the work of trying them all. A tree gets that much first.
fn affordable_enumeration(
    evaluator: &Evaluator,
    space: &Space,
    work_of_each: u64,
) -> Option<(u64, u64)> {
    let designs = enumeration::design_count(space)?;
    let work = designs.saturating_mul(work_of_each);
    (designs < evaluator.remaining() / 2 && work <= MOST_ENUMERATION_WORK)
        .then_some((designs, work))
}

fn enumerate_unless_proven(
    end_of_tree: Result<Stopped, Stop>,
    evaluator: &mut Evaluator,
    space: &Space,
    designs: u64,
) -> Result<Stopped, Stop> {
    match end_of_tree.or_else(Stop::catch_budget)? {
        stopped if stopped.is_proof() => Ok(stopped),
        _ => enumeration::search(evaluator, space, designs),
    }
}

fn with_first_evaluations(
    evaluator: &mut Evaluator,
    search: impl FnOnce(&mut Evaluator) -> Result<Stopped, Stop>,
) -> Result<Stopped, Stop> {
    let budget = evaluator.budget();
    evaluator.plan_until(FIRST_EVALUATIONS.min(budget.div_ceil(2)));
    let stopped = search(evaluator).or_else(Stop::catch_budget)?;
    evaluator.plan_until(budget);
    Ok(stopped)
}

fn is_discrete(shape: &Shape) -> bool {
    shape.variables.iter().all(Variable::is_discrete)
}

/// For `auto`, after a search that has `stopped`: the proof for a determinate truss, whose forces
/// need no branching.
pub fn prove_if_cheap(
    stopped: Stopped,
    evaluator: &mut Evaluator,
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    let is_determinate = |framework: &Framework| framework.elements.len() == framework.freedoms;
    let Some(framework) = evaluator.framework().filter(is_determinate) else { return Ok(stopped) };
    let effort = &mut evaluator.effort();
    effort.limit(CHEAP_WORK);
    let gapless_work = if is_discrete(evaluator.shape()) { CHEAP_WORK } else { 0 };
    let aim = ProofAim { gap: OPTIMAL_GAP, gapless_work };
    let proven =
        ForceTree::search(framework, aim, evaluator, effort, rng).or_else(Stop::catch_budget)?;
    Ok(if proven.is_proof() { proven } else { stopped })
}

fn unbounded(reason: &str) -> Stop {
    let message = format!("no bound can be proven, as {reason}; `pas4 run` searches without one");
    Stop::Fault(Fault::Broken(message))
}

impl Algorithm for Exact {
    fn search(&self, evaluator: &mut Evaluator, rng: &mut Rng) -> Result<Stopped, Stop> {
        let stopped = self.prove(evaluator, rng)?;
        let ends = evaluator.best().map(|best| best.objective()).zip(evaluator.notes().bound());
        let is_open = self.gap > DEFAULT_GAP
            && ends.is_some_and(|(best, bound)| best - bound > DEFAULT_GAP * best.abs());
        Ok(if stopped == Stopped::Optimal && is_open { Stopped::Converged } else { stopped })
    }

    fn choice(&self, shape: &Shape, _: Tolerance) -> Option<String> {
        let FrameworkOffer::Offered(omissions) = &shape.framework else { return None };
        let advice = "The gap may stay open; Ctrl-C or --time-limit ends the search.";
        let omitted = omissions.join("; ");
        (!omissions.is_empty()).then(|| format!("a bound that leaves out {omitted}. {advice}"))
    }

    fn stretch(&self) -> Stretching {
        self.stretch.clone()
    }

    fn tightness(&self) -> Tightness {
        Tightness::Required
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, integer};

    #[test]
    fn where_a_tree_runs_out_of_work_every_design_is_tried_and_that_is_the_proof() {
        // The least 3 x + 5 y with x y >= 7: (4, 2) gives 22, (3, 3) 24 and (7, 1) 26.
        let problem = TestProblem::new(&[integer(9.0); 2], |x| {
            vec![3.0 * x[0] + 5.0 * x[1], 7.0 - x[0] * x[1]]
        });
        let space = Space::of(&problem.shape);
        for end_of_tree in [Ok(Stopped::Converged), Err(Stop::Budget)] {
            problem.with_evaluator(500, |evaluator| {
                let stopped = enumerate_unless_proven(end_of_tree, evaluator, &space, 100);
                assert_eq!(stopped.unwrap(), Stopped::Optimal);
                assert_eq!(evaluator.best().unwrap().design(), [4.0, 2.0]);
            });
        }
    }
}
