//! What is proven of a problem, and what is doubtful in its result.

use super::text::{clipped, listed};
use crate::algorithm::{Conflict, OPTIMAL_GAP, Stopped, TrialStanding};
use crate::files::{count, number, rounded, rounded_down};
use crate::problem::{Shape, Solution, TermLeeway};
use crate::spec::Spec;
use crate::study::Results;

const SHOWN_DIGITS: usize = 7;
const GAP_DIGITS: usize = 3;
/// Variables that a sentence names.
const MOST_NAMED: usize = 8;
/// Characters of a constraint that a line quotes.
const MOST_QUOTED: usize = 200;

/// What the trials have proven or, under noise, how sure their result is.
pub fn proof(results: &Results) -> Option<String> {
    let (shape, proofs) = (results.spec.shape(), &results.proofs);
    if let Some(repeats) = results.best_findings.repeats {
        return Some(format!(
            "The best design's values are means of {} further runs; that of {} has a standard error of {}.",
            repeats.count,
            shape.objectives[0].name,
            rounded(repeats.standard_error, 3)
        ));
    }
    if proofs.is_contradicted {
        let doubt =
            "The simulator has given different values for one design, so nothing is proven.";
        return Some(doubt.into());
    }
    let claim = match proofs.ending() {
        Some(Stopped::Infeasible) => "no design is feasible".into(),
        Some(Stopped::Unbounded) => format!("{} improves without end", shape.objectives[0].name),
        Some(_) if shape.objectives.len() > 1 => "this is the whole front".into(),
        Some(_) => match open_share(results).filter(|&share| share > OPTIMAL_GAP) {
            Some(share) => format!("no feasible design is better by more than {}", percent(share)),
            None => "no feasible design is better".into(),
        },
        None => return bound_and_gap(results).map(|text| text + on_equalities(&results.spec)),
    };
    let proviso =
        if shape.costly { ", provided that the simulator repeats its values" } else { "" };
    let mut text = format!("It is proven that {claim}{proviso}.");
    if let (Some(Stopped::Optimal), Some(value)) = (proofs.ending(), proofs.bound(shape)) {
        text += &format!(" The bound is {}.", bound(&results.spec, value));
        text += on_equalities(&results.spec);
    }
    Some(text)
}

/// A design that uses up the default tolerance of its equalities may pass a bound.
fn on_equalities(spec: &Spec) -> &'static str {
    let has_equality = spec.shape().constraints.iter().any(|constraint| constraint.equality);
    match has_equality && !spec.rules.tolerance.is_stated {
        true => " That is for designs that meet the equalities exactly.",
        false => "",
    }
}

fn bound_and_gap(results: &Results) -> Option<String> {
    let value = results.proofs.bound(results.spec.shape())?;
    let claim =
        format!("No feasible design is better than the bound of {}", bound(&results.spec, value));
    Some(match open_share(results) {
        Some(share) => format!("{claim}, which leaves a gap of {}.", percent(share)),
        None => format!("{claim}."),
    })
}

/// A bound whose digits are cut off on the side where it still holds.
pub fn bound(spec: &Spec, value: f64) -> String {
    let sense = spec.shape().objectives[0].sense;
    spec.with_unit(0, sense.orient(rounded_down(sense.orient(value), SHOWN_DIGITS)) + 0.0)
}

fn open_share(results: &Results) -> Option<f64> {
    let (_, best) = results.best().filter(|(_, best)| best.is_feasible())?;
    gap(best.values()[0], results.proofs.bound(results.spec.shape())?)
}

/// As a share of the best value. From 100% on, that mostly says how near to 0 the best value or the
/// bound lies, as in any fit.
fn gap(best: f64, bound: f64) -> Option<f64> {
    Some(((best - bound) / best).abs()).filter(|&share| share < 1.0)
}

/// A gap is never shown as less than it is.
fn percent(share: f64) -> String {
    format!("{}%", number(-rounded_down(-100.0 * share, GAP_DIGITS) + 0.0))
}

/// How work that is under way stands, as in `best 12.5, bound 12, gap 4%`.
pub fn standing(spec: &Spec, standing: TrialStanding) -> String {
    let best = standing.best;
    let mut parts = Vec::new();
    parts.extend(best.map(|best| format!("best {}", spec.with_unit(0, best))));
    parts.extend(standing.bound.map(|value| format!("bound {}", bound(spec, value))));
    let gap = best.zip(standing.bound).and_then(|(best, bound)| gap(best, bound));
    parts.extend(gap.map(|gap| format!("gap {}", percent(gap))));
    parts.join(", ")
}

/// If no design is feasible: what cannot hold together, a line for each.
pub fn conflict(results: &Results) -> Vec<String> {
    let (shape, proofs) = (results.spec.shape(), &results.proofs);
    let (Some(Stopped::Infeasible), Some(Conflict { constraints, variables })) =
        (proofs.ending(), &proofs.conflict)
    else {
        return Vec::new();
    };
    let quoted = constraints.iter().map(|&c| clipped(&shape.constraints[c].name, MOST_QUOTED));
    let mut lines: Vec<String> = quoted.collect();
    if !variables.is_empty() {
        lines.push(format!("the bounds of {}", names(shape, variables)));
    }
    lines
}

/// If the problem is unbounded: along what, and what to do.
pub fn runaway(results: &Results) -> Option<String> {
    let (shape, proofs) = (results.spec.shape(), &results.proofs);
    let advice = "A bound or a constraint is missing.";
    (proofs.ending() == Some(Stopped::Unbounded)).then(|| match &proofs.runaways[..] {
        [] => advice.into(),
        [_] => format!("This variable runs away: {}. {advice}", names(shape, &proofs.runaways)),
        _ => format!("These variables run away: {}. {advice}", names(shape, &proofs.runaways)),
    })
}

/// Each to follow the word "warning".
pub fn warnings(results: &Results) -> Vec<String> {
    let (spec, mut warnings) = (&results.spec, Vec::new());
    let Some((_, best)) = results.best() else { return warnings };
    let (suspects, proofs) = (&results.best_findings.runaways, &results.proofs);
    if !suspects.is_empty() && proofs.ending().is_none() && proofs.bound(spec.shape()).is_none() {
        warnings.push(format!(
            "the problem may be unbounded, since the search ran far out in {}; see whether a bound \
             or a constraint is missing",
            names(spec.shape(), suspects)
        ));
    }
    if spec.method.aims_at_proof() && proofs.ending().is_none() {
        if proofs.bound(spec.shape()).is_none() {
            let advice = "look for a pole, or a variable without bounds";
            warnings.push(format!("nothing is proven, since no finite bound was found; {advice}"));
        }
        if results.trials_stopped_by(Stopped::Interrupted) > 0 {
            warnings
                .push("the proof was interrupted; it cannot be resumed, only begun anew".into());
        }
    }
    if spec.shape().is_noisy && results.best_findings.repeats.is_none() && !best.failed() {
        warnings.push("the best design was not run again, so its values are one lucky draw".into());
    }
    if let Some(warning) = looseness(spec, &best) {
        warnings.push(warning);
    } else if results.loose_trials > 0 {
        warnings.push(format!(
            "{} met the equalities only within {}, which may flatter the statistics",
            count(results.loose_trials, "trial"),
            number(spec.rules.tolerance.equality)
        ));
    }
    warnings
}

/// Names the equality that a loose design misses by most, for the size of its terms.
pub fn looseness(spec: &Spec, solution: &Solution) -> Option<String> {
    let shape = spec.shape();
    let mut leeway = TermLeeway::of(shape, spec.rules.tolerance).filter(|_| solution.is_loose())?;
    leeway.begin(solution.design(), solution.values());
    let (mut worst, mut greatest_share) = (None, 0.0);
    for (c, constraint) in shape.constraints.iter().enumerate() {
        let (miss, size) = (solution.constraints()[c].abs(), leeway.size(c));
        if constraint.equality && miss / size > greatest_share {
            greatest_share = miss / size;
            worst = Some((constraint, miss, size));
        }
    }
    let (constraint, miss, size) = worst?;
    Some(format!(
        "`{}` is met only within the tolerance of {}: it is off by {}, where its terms come to {}; \
         if that is close enough, state `equality_tolerance` in [run]",
        clipped(&constraint.name, MOST_QUOTED),
        number(spec.rules.tolerance.equality),
        rounded(miss, 3),
        rounded(size, 3)
    ))
}

fn names(shape: &Shape, variables: &[usize]) -> String {
    listed(variables.iter().map(|&j| &shape.variables[j].name), MOST_NAMED)
}

#[cfg(test)]
mod tests {
    use super::gap;

    #[test]
    fn a_gap_is_a_share_only_away_from_zero() {
        assert_eq!([gap(8.0, 6.0), gap(-8.0, -10.0), gap(8.0, 10.0)], [Some(0.25); 3]);
        for (best, bound) in
            [(1e-31, -1e-19), (-1e-31, -1e-19), (3.0, 0.0), (0.0, -1.0), (0.0, 0.0)]
        {
            assert_eq!(gap(best, bound), None);
        }
    }
}
