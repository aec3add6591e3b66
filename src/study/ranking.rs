//! The algorithms of a comparison, ranked over all its problems.

use indexmap::IndexSet;

use super::compare::{ComparedRun, Comparison, tie_rule};
use crate::stats::{Friedman, friedman, with_ties};

pub struct Ranking {
    pub names: Vec<String>,
    /// Those on which every one of them was measured, and the others.
    pub problems: usize,
    pub left_out: usize,
    pub test: Friedman,
}

impl Ranking {
    /// By each problem's first measure, and each run's median. `None` without several problems, or
    /// without rivals on any. An error says why those that there are cannot be ranked.
    pub fn of(comparisons: &[Comparison]) -> Result<Option<Self>, String> {
        let firsts: Vec<&Comparison> =
            comparisons.chunk_by(|a, b| a.problem == b.problem).map(|same| &same[0]).collect();
        let contested: Vec<_> = firsts.iter().filter(|first| first.sides.len() > 1).collect();
        if firsts.len() < 2 || contested.is_empty() {
            return Ok(None);
        }
        // Where an algorithm has several runs, as in a sweep of its settings, their labels count.
        let twins = contested.iter().find_map(|first| Some((&first.problem, run_twice(first)?)));
        let name = |side: &ComparedRun| {
            if twins.is_some() { &side.label } else { &side.algorithm }.clone()
        };
        let names: IndexSet<String> =
            contested.iter().flat_map(|first| &first.sides).map(name).collect();
        let mut rows = Vec::new();
        for first in contested.iter().filter(|first| first.sides.len() == names.len()) {
            if first.sides.iter().all(ComparedRun::is_measured) {
                let mut sides: Vec<&ComparedRun> = first.sides.iter().collect();
                sides.sort_by_key(|side| names.get_index_of(&name(side)));
                let medians: Vec<f64> = sides.iter().map(|side| median(&side.sample)).collect();
                let [tied] = with_ties([&medians], tie_rule(&sides));
                rows.push(tied);
            }
        }
        if rows.len() < 2 {
            return Err(match twins {
                Some((problem, algorithm)) => format!(
                    "{problem} has several runs of {algorithm}, so runs are matched by their \
                     names, and fewer than two problems have results under all of these"
                ),
                None => "fewer than two problems have results of all the algorithms".into(),
            });
        }
        Ok(Some(Self {
            names: names.into_iter().collect(),
            problems: rows.len(),
            left_out: firsts.len() - rows.len(),
            test: friedman(&rows),
        }))
    }

    /// Each name with its mean rank, the best first.
    pub fn in_order(&self) -> Vec<(&str, f64)> {
        let mut ranked: Vec<_> =
            self.names.iter().map(String::as_str).zip(self.test.mean_ranks.clone()).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked
    }
}

/// An algorithm that has several runs in a comparison.
fn run_twice(comparison: &Comparison) -> Option<&str> {
    let mut seen = IndexSet::new();
    comparison.sides.iter().map(|side| &*side.algorithm).find(|&algorithm| !seen.insert(algorithm))
}

/// Some of the values may be infinite.
fn median(sample: &[f64]) -> f64 {
    let mut sorted = sample.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2] / 2.0 + sorted[sorted.len() / 2] / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Sense;

    fn side(algorithm: &str, value: f64) -> ComparedRun {
        ComparedRun {
            label: algorithm.into(),
            folder: algorithm.into(),
            algorithm: algorithm.into(),
            budget: None,
            planned_trials: 1,
            has_target: false,
            feasible_trials: 1,
            trials_out_of_time: 0,
            unmeasured_trials: 0,
            sampling_error: Some(0.01),
            summary: None,
            sample: vec![value],
        }
    }

    #[test]
    fn estimates_within_their_errors_share_a_rank() {
        let comparisons = ["one", "two"].map(|problem| Comparison {
            problem: problem.into(),
            measure: "hypervolume".into(),
            sense: Sense::Minimize,
            reference_point: None,
            sides: vec![side("a", 1.0), side("b", 1.02), side("c", 2.0)],
            tests: Vec::new(),
        });
        let ranking = Ranking::of(&comparisons).unwrap().unwrap();
        assert_eq!(ranking.test.mean_ranks, [1.5, 1.5, 3.0]);
    }
}
