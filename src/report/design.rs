//! The best design: its values, and the constraints that hold it where it is.

use std::sync::atomic::AtomicBool;

use maud::{Markup, html};

use super::page::{marked_table, table};
use crate::files::{number, percent, rounded};
use crate::present::design::{objectives, start, value};
use crate::present::table::Mark;
use crate::problem::{Constraint, Solution, Trial, Variable};
use crate::spec::Spec;
use crate::study::Results;

/// How near to its limit a constraint is called active.
const NEARNESS: f64 = 0.005;
/// Each takes two evaluations of the formulas.
const MOST_NUDGED: usize = 1000;
/// Of large formulas, only as many as make so many steps in all.
const MOST_NUDGED_STEPS: usize = 10_000_000;

pub fn heading(results: &Results, trial: usize, best: &Solution) -> Markup {
    let (spec, shape) = (&results.spec, results.spec.shape());
    if spec.is_check() {
        return html! { h2 { "The design that is given" } p { "It has " (objectives(spec, best)) "." } };
    }
    html! {
        h2 {
            @if !best.is_feasible() { "The least violated design" }
            @else if shape.objectives.len() > 1 {
                "The design with the best " (shape.objectives[0].name)
            }
            @else { "The best design" }
        }
        p {
            "From trial " (trial) ", seed " (spec.seeds[trial - 1]) ": " (objectives(spec, best)) "."
            @if let Some(start) = start(results) { " " (start) }
        }
    }
}

/// For formulas and simulators.
pub fn tables(results: &Results, best: &Solution) -> Markup {
    let (spec, shape) = (&results.spec, results.spec.shape());
    let variable = |(i, (variable, &x)): (usize, (&Variable, &f64))| {
        let (low, high) = variable.bounds();
        let near = if variable.is_discrete() { 0.0 } else { 1e-9 * scale(variable, x) };
        let bound = match (x - low <= near, high - x <= near) {
            _ if !variable.is_ordered() => "",
            (true, false) => "at its least",
            (false, true) => "at its greatest",
            _ => "",
        };
        let start = spec.rules.start.as_ref().map(|start| value(variable, start[i]));
        vec![variable.name.clone(), value(variable, x), start.unwrap_or_default(), bound.into()]
    };
    let variables = shape.variables.iter().zip(best.design()).enumerate().map(variable);
    let outputs =
        shape.outputs.iter().zip(&best.values()[shape.value_count() - shape.outputs.len()..]);
    html! {
        (table(&["variable", "value", "start", "bound"], variables))
        (table(&["output", "value"], outputs.map(|(name, &x)| vec![name.clone(), number(x)])))
        @if !shape.constraints.is_empty() {
            h3 { "Constraints" }
            (constraints(results, best))
            p.note {
                "An inequality is met when its value is at most 0, an equality when it is within "
                (number(spec.rules.tolerance.equality)) " of 0"
                @if !spec.rules.tolerance.is_stated { ", or within 1e-8 of the size of its terms" }
                ". An inequality is nearly active if it is within " (percent(NEARNESS)) " of the number that limits it"
                @if !shape.costly {
                    ", or if a change of " (percent(NEARNESS)) " in one continuous variable breaks it"
                }
                "."
                @if !results.best_findings.multipliers.is_empty() {
                    " A multiplier is what one more unit on the right-hand side would change the "
                    "objective by."
                }
            }
        }
    }
}

/// The violated ones first, then the active ones.
fn constraints(results: &Results, best: &Solution) -> Markup {
    let (spec, states) = (&results.spec, results.constraint_states());
    let Some(formulas) = spec.posed.formulas() else { return html! {} };
    let is_fragile = broken_by_a_nudge(spec, best.design());
    let row = |(i, constraint): (usize, &Constraint)| {
        let value = best.constraints()[i];
        let limit = formulas.limits[i].unwrap_or(0.0);
        let is_near = -value <= NEARNESS * limit.abs().max(1e-6);
        let (mark, state) = if best.violations()[i] > 0.0 {
            (Mark::Failing, "violated")
        } else if states[i].is_active {
            (Mark::Active, "active")
        } else if is_near || is_fragile[i] {
            (Mark::Active, "nearly active")
        } else {
            (Mark::Plain, "slack")
        };
        let multiplier = Some(states[i].multiplier).filter(|x| x.is_finite());
        let multiplier = multiplier.map(|x| rounded(x, 5)).unwrap_or_default();
        (mark, vec![constraint.name.clone(), rounded(value, 4), state.into(), multiplier])
    };
    let mut rows: Vec<_> = spec.shape().constraints.iter().enumerate().map(row).collect();
    rows.sort_by_key(|(mark, _)| std::cmp::Reverse(*mark as usize));
    marked_table(&["constraint", "value", "state", "multiplier"], rows.into_iter())
}

/// A constraint's value has no scale of its own, so nearness is measured in the variables.
/// A simulator is never started for this.
fn broken_by_a_nudge(spec: &Spec, design: &[f64]) -> Vec<bool> {
    let (shape, interrupted) = (spec.shape(), AtomicBool::new(false));
    let mut is_broken = vec![false; shape.constraints.len()];
    let trial = Trial::alone(0, &interrupted);
    let Some(Ok(mut model)) = (!shape.costly).then(|| spec.problem().open(trial)) else {
        return is_broken;
    };
    let (mut nudged, mut values) = (design.to_vec(), vec![0.0; shape.value_count()]);
    let steps = shape.graph.as_ref().map_or(0, |graph| graph.steps.len());
    let continuous = shape.variables.iter().enumerate().filter(|(_, v)| !v.is_discrete());
    for (i, variable) in
        continuous.take(MOST_NUDGED.min(MOST_NUDGED_STEPS / (steps + design.len())))
    {
        let (low, high) = variable.bounds();
        let (value, width) =
            (variable.value(design[i]), variable.value(high) - variable.value(low));
        let step = NEARNESS * value.abs().max(1e-6 * scale(variable, design[i])).min(width);
        for x in [value - step, value + step] {
            nudged[i] = variable.nearest(x);
            if model.evaluate(&nudged, &mut values).is_ok() {
                let constraints = is_broken.iter_mut().zip(&values[shape.objectives.len()..]);
                constraints.for_each(|(is_broken, &value)| *is_broken |= value > 0.0);
            }
        }
        nudged[i] = design[i];
    }
    is_broken
}

/// The width of a variable's coordinates or, if it has none, the size of `x`.
fn scale(variable: &Variable, x: f64) -> f64 {
    let (low, high) = variable.bounds();
    if variable.has_both_bounds() { high - low } else { x.abs().max(1.0) }
}
