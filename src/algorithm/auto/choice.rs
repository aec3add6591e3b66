//! Which search a problem gets.

use std::sync::OnceLock;

use super::analysis::ModelAnalysis;
use super::mending::KnownMender;
use super::model::ModelPlan;
use super::{entrants, exact, front, model, portfolio, stages, tracing};
use crate::algorithm::parts::front::MANY_OBJECTIVES;
use crate::algorithm::parts::{Goal, Space};
use crate::algorithm::solvers::enumeration;
use crate::algorithm::solvers::sizing::{self, Sizing};
use crate::algorithm::trial::{Algorithm, Evaluator, Key, Method, Stop, Stopped, Stretching, Task};
use crate::numeric::Rng;
use crate::problem::{Shape, Tightness, Tolerance};

pub const METHOD: Method = Method {
    name: "auto",
    about: "chooses from the problem's variables, objectives and budget; nothing to tune",
    keys: &[Key::flag("black_box", "whether to see values only: no formulas or sensitivities")],
    build: |settings, task| Ok(Box::new(Auto::choose(task, settings.flag("black_box", false)))),
};

/// A short search before an enumeration meets a target, or serves a user who interrupts, far
/// sooner. It gets one evaluation for every so many designs, so the proof comes little later,
const DESIGNS_PER_PREVIEW_EVALUATION: u64 = 4;
/// and is left out below so many, which would hardly pay for its first random designs.
const LEAST_PREVIEW: u64 = 50;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Strategy {
    /// The budget covers every design.
    Enumeration {
        designs: u64,
    },
    Sizing,
    /// One objective, whose formulas are read.
    Model,
    /// Evaluations are costly. The first so many are planned on fits.
    Stages {
        on_fits: u64,
    },
    Portfolio,
    Front,
    /// Several objectives, whose formulas are read.
    ModelFront,
    /// Several objectives, with local models.
    SizingFront,
}

impl Strategy {
    fn of(task: Task, space: &Space, black_box: bool) -> Self {
        if !black_box && task.shape.graph.is_some() && task.shape.objectives.len() == 1 {
            Self::Model
        } else if let Some(designs) = enumeration::design_count(space)
            && designs <= task.budget
            && !task.shape.is_noisy
        {
            Self::Enumeration { designs }
        } else if !black_box && sizing::serves(task.shape) {
            Self::Sizing
        } else if !black_box && task.shape.has_local_model {
            Self::SizingFront
        } else if !black_box && task.shape.graph.is_some() {
            Self::ModelFront
        } else if task.shape.costly {
            Self::Stages { on_fits: stages::evaluations_on_fits(task.shape, space) }
        } else {
            Self::direct(task)
        }
    }

    /// The search that suits any problem with so many objectives.
    fn direct(task: Task) -> Self {
        if task.shape.objectives.len() == 1 { Self::Portfolio } else { Self::Front }
    }

    /// It is printed before the run, so it says what will be tried, and promises no result.
    fn describe(self, task: Task, space: &Space) -> String {
        match self {
            Self::Enumeration { designs: 1 } => "the only design that there is".into(),
            Self::Enumeration { designs } => format!("to try all {designs} designs"),
            Self::Sizing => "sizing on exact sensitivities".into(),
            Self::SizingFront => {
                "sizing for the ends of the front and points between, then evolution".into()
            }
            Self::Stages { on_fits: 0 } => Self::direct(task).describe(task, space),
            Self::Stages { on_fits } => {
                format!("to plan up to {on_fits} evaluations on models fitted to the earlier ones")
            }
            // Of a model, this holds only if it turns out too large to read.
            Self::Portfolio | Self::Model => portfolio::describe(space, task.budget),
            Self::Front | Self::ModelFront if task.shape.objectives.len() >= MANY_OBJECTIVES => {
                "a search for one point of the front, then evolution along reference directions"
                    .into()
            }
            Self::Front | Self::ModelFront => {
                "a search for each end of the front, then evolution by hypervolume".into()
            }
        }
    }
}

struct Auto {
    strategy: Strategy,
    black_box: bool,
    budget: u64,
    tightness: Tightness,
    stretch: Stretching,
    /// Made by the first trial that needs it.
    analysis: OnceLock<Option<ModelAnalysis>>,
}

impl Auto {
    fn choose(task: Task, black_box: bool) -> Self {
        let space = Space::searched(task.shape);
        let strategy = Strategy::of(task, &space, black_box);
        let tightness = match task.shape.graph {
            // The few tight designs that a search of a front meets must not push out all others.
            _ if task.shape.objectives.len() > 1 => Tightness::Ignored,
            Some(_) if !black_box => Tightness::Required,
            _ => Tightness::Preferred,
        };
        Self {
            strategy,
            black_box,
            tightness,
            stretch: Stretching::of(task.shape),
            budget: task.budget,
            analysis: OnceLock::new(),
        }
    }

    fn analysis(&self, shape: &Shape, tolerance: Tolerance) -> Option<&ModelAnalysis> {
        self.analysis.get_or_init(|| ModelAnalysis::of(shape, tolerance)).as_ref()
    }

    fn traces(&self, shape: &Shape, tolerance: Tolerance) -> bool {
        let analysis = self.analysis(shape, tolerance);
        analysis.is_some_and(|analysis| tracing::serves(analysis, &Space::searched(shape)))
    }
}

impl Algorithm for Auto {
    fn search(&self, evaluator: &mut Evaluator, rng: &mut Rng) -> Result<Stopped, Stop> {
        let space = &Space::searched(evaluator.shape());
        let mut known: Vec<_> =
            evaluator.start().into_iter().chain(evaluator.reused()).cloned().collect();
        if let Some(constraints) =
            evaluator.shape().known_constraints.as_deref().filter(|_| !self.black_box)
        {
            let mender = KnownMender::new(constraints, evaluator, rng)?;
            evaluator.mend_with(mender);
        }
        match self.strategy {
            Strategy::Enumeration { designs } => enumerate(evaluator, space, designs, rng),
            Strategy::Sizing => {
                exact::prove_if_cheap(Sizing.search(evaluator, rng)?, evaluator, rng)
            }
            Strategy::Model => match self.analysis(evaluator.shape(), evaluator.tolerance()) {
                Some(analysis) => model::search(evaluator, space, analysis, rng),
                None => portfolio::search(&mut Goal::new(evaluator, space), rng),
            },
            Strategy::Stages { on_fits } => stages::search(evaluator, space, known, on_fits, rng),
            Strategy::Portfolio => portfolio::search(&mut Goal::new(evaluator, space), rng),
            Strategy::ModelFront if self.traces(evaluator.shape(), evaluator.tolerance()) => {
                front::search_with_formulas(evaluator, space, &mut known, rng)
            }
            Strategy::SizingFront => front::search_with_sizing(evaluator, space, &mut known, rng),
            Strategy::Front | Strategy::ModelFront => {
                front::search(evaluator, space, &mut known, rng)
            }
        }
    }

    fn stretch(&self) -> Stretching {
        self.stretch.clone()
    }

    fn tightness(&self) -> Tightness {
        self.tightness
    }

    fn choice(&self, shape: &Shape, tolerance: Tolerance) -> Option<String> {
        let (task, space) = (Task { shape, budget: self.budget }, &Space::searched(shape));
        if self.strategy == Strategy::Model
            && let Some(analysis) = self.analysis(shape, tolerance)
        {
            return Some(match ModelPlan::of(shape, space, analysis, self.budget) {
                ModelPlan::Enumeration { designs, preview: None } => {
                    Strategy::Enumeration { designs }.describe(task, space)
                }
                _ => entrants::describe(analysis).into(),
            });
        }
        if self.strategy == Strategy::ModelFront && self.traces(shape, tolerance) {
            return Some(
                "to solve the formulas for each end of the front, and for its gaps".into(),
            );
        }
        Some(self.strategy.describe(task, space))
    }
}

fn enumerate(
    evaluator: &mut Evaluator,
    space: &Space,
    designs: u64,
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    let spare = evaluator.remaining().saturating_sub(designs);
    let preview = spare.min(designs / DESIGNS_PER_PREVIEW_EVALUATION);
    let has_best = !evaluator.reused().is_empty();
    if preview >= LEAST_PREVIEW && evaluator.shape().objectives.len() == 1 && !has_best {
        portfolio::search(&mut Goal::new(evaluator, space).within(preview), rng)?;
    }
    enumeration::search(evaluator, space, designs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, integer, real};

    #[test]
    fn the_strategy_follows_from_the_shape_and_the_budget() {
        let strategy = |objectives, ranges: &[_], costly, budget| {
            let mut shape =
                TestProblem::with_objectives(objectives, ranges, move |_| vec![0.0; objectives])
                    .shape;
            shape.costly = costly;
            Strategy::of(Task { shape: &shape, budget }, &Space::of(&shape), false)
        };
        let (x, k) = (real(0.0, 1.0), integer(9.0));
        assert_eq!(strategy(1, &[k, k], false, 100), Strategy::Enumeration { designs: 100 });
        assert_eq!(strategy(2, &[k, k], true, 100), Strategy::Enumeration { designs: 100 });
        assert_eq!(strategy(1, &[k, k], false, 99), Strategy::Portfolio);
        assert_eq!(strategy(2, &[x], false, 100), Strategy::Front);
        assert_eq!(strategy(1, &[x, k], true, 100), Strategy::Stages { on_fits: 400 });
        assert_eq!(strategy(1, &[x; 50], true, 100), Strategy::Stages { on_fits: 1000 });
        assert_eq!(strategy(1, &[x; 51], true, 100), Strategy::Stages { on_fits: 0 });
    }

    #[test]
    fn a_search_claims_no_proof_even_where_it_has_the_answer() {
        for objectives in [1, 2] {
            for (costly, limit) in [(false, -1.0), (false, 1.0), (true, -1.0), (true, 1.0)] {
                let values = move |x: &[f64]| [vec![x[0]; objectives], vec![limit]].concat();
                let mut problem =
                    TestProblem::with_objectives(objectives, &[integer(17.0)], values);
                problem.shape.costly = costly;
                let outcome = problem.solve(&METHOD, 17, 1);
                assert_eq!((outcome.stopped, outcome.evaluations), (Stopped::Budget, 17));
            }
        }
    }

    #[test]
    fn a_preview_leaves_the_enumeration_all_that_it_needs() {
        let problem = TestProblem::new(&[integer(19.0); 2], |x| vec![(x[0] * x[1] - 187.0).abs()]);
        for (budget, evaluations) in [(400, 400), (449, 400), (460, 460), (1000, 500)] {
            let outcome = problem.solve(&METHOD, budget, 1);
            assert_eq!((outcome.stopped, outcome.evaluations), (Stopped::Optimal, evaluations));
            assert_eq!(outcome.best.objective(), 0.0);
        }
    }
}
