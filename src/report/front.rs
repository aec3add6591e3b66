//! With several objectives: the trials' fronts, and designs along the best of them.

use maud::{Markup, html};

use super::axis::PlotAxis;
use super::chart::Plot;
use super::page::{figure, table};
use super::svg::{self, FULL, HALF, INK, Pair, Pen, SKY, VERMILION};
use crate::files::{FileError, count, number};
use crate::present::design::value;
use crate::spec::{Measure, Spec};
use crate::stats::ScaledFront;
use crate::study::{FrontEntry, Results, Run};

/// Beside the joint front, no further trial is drawn once there are this many points.
const MOST_POINTS: usize = 20_000;
/// Four objectives make six charts. More are drawn only on parallel axes,
const MOST_PAIRED: usize = 4;
/// where more lines than this would fill the picture.
const MOST_LINES: usize = 150;
const SAMPLES: usize = 12;
const MOST_COLUMNS: usize = 9;
/// A longer design is left to `pas4 pick`.
const MOST_KNEE_VARIABLES: usize = 60;

pub fn section(run: &Run, results: &Results) -> Result<Markup, FileError> {
    let (spec, objectives) = (&run.spec, run.spec.shape().objectives.len());
    if objectives == 1 {
        return Ok(html! {});
    }
    let paired = if objectives <= MOST_PAIRED { objectives } else { 0 };
    // Only the charts of pairs show designs beside the joint front.
    let (entries, trials) = if paired > 0 { first_fronts(run)? } else { (Vec::new(), 0) };
    let joint = run.joint_front(|_| true)?;
    if joint.is_empty() {
        return Ok(html! {});
    }
    let scaled = ScaledFront::new(joint.iter().map(|entry| &entry.objectives[..]));
    let knee = scaled.knee();
    let pairs = (0..paired).flat_map(|i| (i + 1..paired).map(move |j| [i, j]));
    Ok(html! {
        h2 { "The fronts" }
        p {
            "The joint front of " (count(results.trials(), "trial")) " holds the "
            (count(joint.len(), "design")) " that no other dominates."
            @if trials < results.trials() && paired > 0 {
                " Of the others, those of the first " (count(trials, "trial")) " are drawn."
            }
        }
        div.pair[objectives > 2] { @for pair in pairs { (chart(spec, pair, &entries, &joint, knee)) } }
        @if objectives > 2 { (parallel_axes(spec, &scaled, knee)) }
        h3 { "The knee" }
        p {
            "This design of trial " (joint[knee].trial)
            @if scaled.has_knee() { " is where the front bulges most. " }
            @else { " is in the middle of the front, for want of a knee. " }
            code { "pas4 pick" } " chooses by other rules."
        }
        (knee_table(spec, &scaled, &joint[knee]))
        @if spec.shape().variables.len() <= MOST_KNEE_VARIABLES { (variable_table(spec, &joint[knee])) }
        h3 { "Designs along the joint front" }
        (samples(spec, &joint, &scaled.spanning([knee].into_iter().chain(scaled.ends()), SAMPLES), knee))
        p.note { "Every design of every front is in fronts.csv." }
    })
}

/// The designs of the first trials' fronts, and how many trials those are.
fn first_fronts(run: &Run) -> Result<(Vec<FrontEntry>, usize), FileError> {
    let (mut entries, mut trials) = (Vec::new(), 0);
    for record in run.records() {
        if entries.len() >= MOST_POINTS {
            break;
        }
        entries.extend(FrontEntry::all_of(record?, run.spec.shape()));
        trials += 1;
    }
    Ok((entries, trials))
}

/// An axis for each objective, and a line for each design.
fn parallel_axes(spec: &Spec, scaled: &ScaledFront, knee: usize) -> Markup {
    let names: Vec<&str> = spec.shape().objectives.iter().map(|o| o.name.as_str()).collect();
    let shares = PlotAxis::linear("share of the range: 0 is best", [0.0, 1.0]);
    let mut chart = Plot::new(PlotAxis::categories("objective", &names), shares, FULL);
    let line = |i: usize| -> Vec<Pair> {
        scaled.points[i].iter().enumerate().map(|(axis, &share)| [axis as f64, share]).collect()
    };
    let drawn = scaled.spanning(scaled.ends(), MOST_LINES);
    let paths: String =
        drawn.iter().map(|&i| svg::path(line(i).into_iter().map(|p| chart.at(p)))).collect();
    chart.add(Pen::new(SKY, 0.7).draw(&paths));
    chart.explain("joint front", Pen::new(SKY, 2.0), false);
    chart.line("knee", Pen::new(INK, 2.5), &line(knee));
    let (shown, all) = (drawn.len(), scaled.points.len());
    figure(chart.finish(), &format!("Each line is a design; {shown} of the {all} are drawn."))
}

fn knee_table(spec: &Spec, scaled: &ScaledFront, knee: &FrontEntry) -> Markup {
    let row = |(i, &(best, worst)): (usize, &(f64, f64))| {
        let sense = spec.shape().objectives[i].sense;
        let values = [best, knee.objectives[i], worst].map(|x| number(sense.orient(x)));
        [spec.label(Measure::Objective(i))].into_iter().chain(values).collect()
    };
    let header = ["objective", "best on the front", "at the knee", "worst on the front"];
    table(&header.map(String::from), scaled.ranges.iter().enumerate().map(row))
}

fn variable_table(spec: &Spec, knee: &FrontEntry) -> Markup {
    let variables = spec.shape().variables.iter().zip(&knee.point.design).enumerate();
    let rows =
        variables.map(|(j, (variable, &x))| vec![variable_label(spec, j), value(variable, x)]);
    table(&["variable", "at the knee"].map(String::from), rows)
}

fn variable_label(spec: &Spec, j: usize) -> String {
    let variable = &spec.shape().variables[j];
    match spec.truss() {
        Some(problem) if variable.choices().is_none() && j < spec.shape().sizes().len() => {
            crate::present::text::with_unit(&variable.name, &problem.truss.units.area())
        }
        _ => variable.name.clone(),
    }
}

fn chart(
    spec: &Spec,
    pair: [usize; 2],
    entries: &[FrontEntry],
    joint: &[FrontEntry],
    knee: usize,
) -> Markup {
    let objectives = &spec.shape().objectives;
    let at = |oriented: &Vec<f64>| pair.map(|i| objectives[i].sense.orient(oriented[i]));
    let truth = || spec.indicators.front.iter().flatten().map(at);
    let all = || entries.iter().chain(joint).map(|entry| at(&entry.objectives));
    let [x, y] = [0, 1].map(|k| {
        PlotAxis::linear(
            &spec.label(Measure::Objective(pair[k])),
            all().chain(truth()).map(|p| p[k]),
        )
    });
    let mut chart = Plot::new(x, y, if objectives.len() > 2 { HALF } else { FULL });
    let size = if joint.len() < 50 { 8.0 } else { 6.0 };
    if entries.iter().any(|entry| entry.trial != entries[0].trial) {
        // The joint front's dots cover their own among these.
        chart.dots("other designs of the trials", Pen::new(SKY, size - 1.0), all());
    }
    chart.dots("joint front", Pen::new(VERMILION, size), joint.iter().map(|e| at(&e.objectives)));
    if spec.indicators.front.is_some() {
        chart.dots("true front", Pen::new(INK, 1.6), truth());
    }
    chart.dots("knee", Pen::new(INK, size + 5.0), [at(&joint[knee].objectives)].into_iter());
    let [first, second] = pair.map(|i| super::posed::aim(&objectives[i]));
    figure(chart.finish(), &format!("Aims: {first}; {second}."))
}

fn samples(spec: &Spec, joint: &[FrontEntry], chosen: &[usize], knee: usize) -> Markup {
    let shape = spec.shape();
    let objectives = 0..shape.objectives.len().min(MOST_COLUMNS);
    let fits = objectives.len() + shape.variables.len() <= MOST_COLUMNS;
    let variables = if fits { &shape.variables[..] } else { &[] };
    let mut header = vec!["trial".to_string()];
    header.extend(objectives.clone().map(|i| spec.label(Measure::Objective(i))));
    header.extend((0..variables.len()).map(|j| variable_label(spec, j)));
    let row = |i: usize| {
        let FrontEntry { trial, point, .. } = &joint[i];
        let values = point.values[objectives.clone()].iter().map(|&x| number(x));
        let design = variables.iter().zip(&point.design).map(|(variable, &x)| value(variable, x));
        [if i == knee { format!("{trial} (knee)") } else { trial.to_string() }]
            .into_iter()
            .chain(values)
            .chain(design)
            .collect()
    };
    table(&header, chosen.iter().copied().map(row))
}
