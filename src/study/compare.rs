//! Finished runs side by side, problem by problem, with rank tests.

use std::path::PathBuf;

use crate::problem::Sense;
use crate::stats::{Summary, agree_to_nine_digits, holm, rank_sum, with_ties};

/// A difference counts below this adjusted p-value.
pub const SIGNIFICANCE: f64 = 0.05;

/// Estimates that lie within this many standard errors of each other may be equal.
const STANDARD_ERRORS: f64 = 3.0;

/// The runs of one problem, on one measure.
pub struct Comparison {
    pub problem: String,
    pub measure: String,
    pub sense: Sense,
    /// The common one, as the user sees the objectives.
    pub reference_point: Option<Vec<f64>>,
    pub sides: Vec<ComparedRun>,
    /// Every pair of sides that were measured in full.
    pub tests: Vec<Test>,
}

pub struct ComparedRun {
    pub label: String,
    pub folder: PathBuf,
    pub algorithm: String,
    /// That of another program is not known.
    pub budget: Option<u64>,
    pub planned_trials: usize,
    /// Whether its trials stop at a target, which cuts their objective short.
    pub has_target: bool,
    pub feasible_trials: usize,
    /// Trials that the time limit stopped, perhaps far short of the budget.
    pub trials_out_of_time: usize,
    /// Feasible trials whose measure could not be computed. With any, the run is not ranked.
    pub unmeasured_trials: usize,
    /// The greatest standard error of a trial's value; `None` if all are exact.
    pub sampling_error: Option<f64>,
    pub summary: Option<Summary>,
    /// One for each finished trial, less being better; infinite if infeasible or without a value.
    pub sample: Vec<f64>,
}

impl ComparedRun {
    /// Whether it can be ranked: it has finished trials, and none lacks a value that it should have.
    pub(super) fn is_measured(&self) -> bool {
        !self.sample.is_empty() && self.unmeasured_trials == 0
    }
}

#[derive(Clone, Copy)]
pub struct Test {
    pub sides: [usize; 2],
    pub p_value: f64,
    /// By Holm's method, over all pairs of the comparison.
    pub adjusted: f64,
    /// Vargha and Delaney's A12: the chance that a trial of the first beats one of the second.
    pub effect: f64,
}

impl Test {
    /// The side that is significantly better.
    pub fn winner(&self) -> Option<usize> {
        (self.adjusted < SIGNIFICANCE).then_some(self.sides[usize::from(self.effect < 0.5)])
    }
}

/// How a run stands against the leader.
#[derive(Clone, Copy, PartialEq)]
pub enum Placing {
    /// It leads, and is significantly better than some other run.
    Best,
    Better,
    Worse,
    NoDifference,
    /// There is no run to hold it against.
    Alone,
    NotMeasured,
}

impl Comparison {
    pub(super) fn new(problem: &str, measure: &str, sense: Sense) -> Self {
        let (problem, measure) = (problem.into(), measure.into());
        Self {
            problem,
            measure,
            sense,
            reference_point: None,
            sides: Vec::new(),
            tests: Vec::new(),
        }
    }

    pub fn placing(&self, side: usize, leader: usize) -> Placing {
        if !self.sides[side].is_measured() {
            return Placing::NotMeasured;
        }
        match self.test(side, leader).map(|test| test.winner()) {
            Some(Some(winner)) if winner == leader => Placing::Worse,
            Some(Some(_)) => Placing::Better,
            None if self.tests.is_empty() => Placing::Alone,
            None if self.tests.iter().any(|test| test.winner() == Some(leader)) => Placing::Best,
            _ => Placing::NoDifference,
        }
    }

    /// The side whose trials beat the others' most often.
    pub fn leader(&self) -> usize {
        let mut wins = vec![0.0; self.sides.len()];
        for test in &self.tests {
            wins[test.sides[0]] += test.effect;
            wins[test.sides[1]] += 1.0 - test.effect;
        }
        (0..wins.len())
            .fold(0, |leader, side| if wins[side] > wins[leader] { side } else { leader })
    }

    /// The test of two sides, turned so that `first` is its first.
    pub fn test(&self, first: usize, second: usize) -> Option<Test> {
        let test =
            self.tests.iter().find(|test| test.sides == [first.min(second), first.max(second)])?;
        Some(Test {
            sides: [first, second],
            effect: if first < second { test.effect } else { 1.0 - test.effect },
            ..*test
        })
    }

    pub fn has_equal_budgets(&self) -> bool {
        let budgets = || self.sides.iter().filter_map(|side| side.budget);
        budgets().min() == budgets().max()
    }
}

pub(super) fn tests(sides: &[ComparedRun]) -> Vec<Test> {
    let measured: Vec<usize> = (0..sides.len()).filter(|&i| sides[i].is_measured()).collect();
    let mut tests = Vec::new();
    for (place, &a) in measured.iter().enumerate() {
        for &b in &measured[place + 1..] {
            let (p_value, effect) = p_value_and_effect(&sides[a], &sides[b]);
            tests.push(Test { sides: [a, b], p_value, adjusted: 1.0, effect });
        }
    }
    let adjusted = holm(&tests.iter().map(|test| test.p_value).collect::<Vec<_>>());
    tests.iter_mut().zip(adjusted).for_each(|(test, adjusted)| test.adjusted = adjusted);
    tests
}

/// Ranks see any difference that is consistent, even one that rounding or sampling left. So this
/// says whether two results of these `sides` tie.
pub(super) fn tie_rule(sides: &[&ComparedRun]) -> impl Fn(f64, f64) -> bool + use<> {
    let mut errors: Vec<f64> = sides.iter().filter_map(|side| side.sampling_error).collect();
    errors.sort_by(|a, b| b.total_cmp(a));
    let noise = STANDARD_ERRORS * errors.into_iter().take(2).fold(0.0, libm::hypot);
    move |x, y| agree_to_nine_digits(x, y) || (x - y).abs() <= noise
}

fn p_value_and_effect(a: &ComparedRun, b: &ComparedRun) -> (f64, f64) {
    let [a, b] = with_ties([&a.sample, &b.sample], tie_rule(&[a, b]));
    let result = rank_sum(&a, &b);
    (result.p_value, result.effect)
}
