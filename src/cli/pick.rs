//! `pas4 pick`.

use std::path::PathBuf;

use clap::value_parser;
use serde_json::{Map, Value, json};

use super::exit::{Ended, Exit};
use super::layout::{count, number, table};
use super::terminal;
use crate::files::{Diagnostic, Remarks, brief, csv_text, exact, read_number, suggest};
use crate::limits;
use crate::problem::Shape;
use crate::spec::{DesignFilter, Measure, Spec};
use crate::stats::ScaledFront;
use crate::study::{FrontEntry, Run};

/// Print one design of a run's front, by default its knee, or a few that span it
#[derive(clap::Args)]
#[command(after_help = "\
The front is that of all trials together. Each objective counts by its share of that front's range.

Examples:
  pas4 pick results/two_bar
  pas4 pick results/mine --where \"cost <= 5\" --weights cost=2,mass=1
  pas4 pick results/mine --count 5 --csv > five.csv")]
pub struct PickArgs {
    /// The folder of a run with several objectives
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Only designs for which this holds: a condition on objectives, variables and outputs (repeatable)
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    conditions: Vec<String>,
    /// Take the least weighted sum; an objective that is left out has the weight 1
    #[arg(long, value_name = "NAME=WEIGHT,...", value_delimiter = ',')]
    weights: Vec<String>,
    /// So many designs that span the front
    #[arg(long, value_name = "N", default_value = "1", value_parser = value_parser!(u64).range(1..=limits::PICKED))]
    count: u64,
    /// Print the designs as JSON
    #[arg(long)]
    json: bool,
    /// Print them as a table that --design and `start` take
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

/// A design's objective, variable or output.
enum PickedValue<'a> {
    Number(f64),
    Text(&'a str),
}

impl PickArgs {
    pub fn execute(self) -> Ended {
        let run = Run::open(&self.folder)?;
        let (spec, shape) = (&*run.spec, run.spec.shape());
        if shape.objectives.len() == 1 {
            let error = Diagnostic::new(format!(
                "{} has one objective, and so no front",
                self.folder.display()
            ));
            return Err(error.help("its best designs are in designs.csv").into());
        }
        let (weights, mut remarks) = (self.weights(shape)?, Remarks::default());
        let filter = DesignFilter::new(shape, &self.conditions, &mut remarks)?;
        remarks.warnings.iter().for_each(terminal::diagnose);
        if run.finished_trials() == 0 {
            let error = Diagnostic::new(format!("{} has no finished trial", self.folder.display()));
            let help = "finish it with `pas4 run` and --resume; what it has found is in fronts.csv";
            return Err(error.help(help).into());
        }
        if run.finished_trials() < spec.seeds.len() {
            let (done, all) = (run.finished_trials(), spec.seeds.len());
            terminal::note(&format!("warning: only {done} of the run's {all} trials are finished"));
        }
        let front = run.joint_front(|point| filter.admits(&point.design, &point.values))?;
        if front.is_empty() {
            let which = if self.conditions.is_empty() { "" } else { " that meets --where" };
            terminal::note(&format!("error: the fronts have no feasible design{which}"));
            return Ok(Exit::Infeasible);
        }
        let scaled = ScaledFront::new(front.iter().map(|entry| &entry.objectives[..]));
        let (first, how): (Vec<usize>, _) = match (&weights, self.count) {
            (Some(weights), 1) => (vec![scaled.weighted(weights)], "The least weighted sum".into()),
            (None, 1) if scaled.has_knee() => (vec![scaled.knee()], "The knee".into()),
            (None, 1) => (vec![scaled.knee()], "For want of a knee, the middle".into()),
            (weights, _) => {
                let favourite = weights.as_ref().map(|weights| scaled.weighted(weights));
                // Only some of the ends would lean toward the first objectives.
                let mut ends: Vec<usize> =
                    scaled.ends().filter(|&end| Some(end) != favourite).collect();
                if ends.len() + usize::from(favourite.is_some()) > self.count as usize {
                    ends.clear();
                }
                let first = favourite.into_iter().chain(ends).chain([scaled.knee()]);
                (first.collect(), String::from("A selection"))
            }
        };
        let picked: Vec<_> =
            scaled.spanning(first, self.count as usize).into_iter().map(|i| &front[i]).collect();
        terminal::print(&match (self.json, self.csv) {
            (true, _) => {
                format!("{:#}", picked.iter().map(|entry| as_json(shape, entry)).collect::<Value>())
            }
            (_, true) => as_csv(shape, &picked),
            _ => format!(
                "{how} of a front of {}{}:\n{}",
                count(front.len(), "design"),
                weights.map(|weights| with_weights(shape, &weights)).unwrap_or_default(),
                as_text(spec, &picked)
            ),
        })?;
        Ok(Exit::Done)
    }

    fn weights(&self, shape: &Shape) -> Result<Option<Vec<f64>>, Diagnostic> {
        let names = || shape.objectives.iter().map(|objective| objective.name.as_str());
        let mut weights = vec![1.0; shape.objectives.len()];
        for given in &self.weights {
            let refuse =
                |what: &str| Diagnostic::new(format!("in --weights {}: {what}", brief(given)));
            let (name, weight) = given.split_once('=').unwrap_or((given, ""));
            let place = names().position(|other| other == name.trim());
            let place = place
                .ok_or_else(|| refuse("no objective has this name").help(suggest(name, names())))?;
            weights[place] =
                read_number(weight.trim()).filter(|&weight| weight >= 0.0).ok_or_else(|| {
                    refuse("a weight is a number from 0 up")
                        .help("write it like cost=2; a maximum needs no sign")
                })?;
        }
        if weights.iter().all(|&weight| weight == 0.0) {
            return Err(Diagnostic::new("all weights are 0").help("give one objective more"));
        }
        Ok((!self.weights.is_empty()).then_some(weights))
    }
}

fn with_weights(shape: &Shape, weights: &[f64]) -> String {
    let pairs = shape.objectives.iter().zip(weights);
    let named: Vec<_> =
        pairs.map(|(aim, &weight)| format!("{}={}", aim.name, number(weight))).collect();
    format!(", with the weights {}", named.join(", "))
}

/// The objectives, the variables and the outputs, by their names.
fn values<'a>(shape: &'a Shape, entry: &FrontEntry) -> [Vec<(&'a str, PickedValue<'a>)>; 3] {
    let (objectives, outputs) = entry.point.values.split_at(shape.objectives.len());
    let names = || shape.objectives.iter().map(|objective| objective.name.as_str());
    let variables = shape.variables.iter().zip(&entry.point.design).map(|(variable, &x)| {
        (
            &*variable.name,
            variable.choice(x).map_or(PickedValue::Number(variable.value(x)), PickedValue::Text),
        )
    });
    let numbered = |(name, &x): (&'a str, &f64)| (name, PickedValue::Number(x));
    let outputs = shape.outputs.iter().map(String::as_str).zip(outputs);
    let outputs = outputs.filter(|(output, _)| names().all(|name| name != *output));
    [
        names().zip(objectives).map(numbered).collect(),
        variables.collect(),
        outputs.map(numbered).collect(),
    ]
}

impl PickedValue<'_> {
    fn text(&self, written: fn(f64) -> String) -> String {
        match *self {
            Self::Number(x) => written(x),
            Self::Text(text) => text.into(),
        }
    }
}

fn as_json(shape: &Shape, entry: &FrontEntry) -> Value {
    let member = |(name, value): (&str, PickedValue)| match value {
        PickedValue::Number(x) => (name.to_string(), Value::from(x)),
        PickedValue::Text(text) => (name.to_string(), Value::from(text)),
    };
    let [objectives, variables, outputs] =
        values(shape, entry).map(|part| Map::from_iter(part.into_iter().map(member)));
    json!({ "trial": entry.trial, "objectives": objectives, "variables": variables, "outputs": outputs })
}

/// A row of names, and one for each design.
fn rows(shape: &Shape, picked: &[&FrontEntry], written: fn(f64) -> String) -> Vec<Vec<String>> {
    let names = values(shape, picked[0]).into_iter().flatten().map(|(name, _)| name);
    let mut rows = vec![["trial"].into_iter().chain(names).map(String::from).collect()];
    for entry in picked {
        let cells =
            values(shape, entry).into_iter().flatten().map(|(_, value)| value.text(written));
        rows.push([entry.trial.to_string()].into_iter().chain(cells).collect());
    }
    rows
}

fn as_csv(shape: &Shape, picked: &[&FrontEntry]) -> String {
    csv_text(rows(shape, picked, exact).into_iter())
}

/// A column for each design.
fn as_text(spec: &Spec, picked: &[&FrontEntry]) -> String {
    let mut rows = rows(spec.shape(), picked, number);
    for i in 0..spec.shape().objectives.len() {
        rows[0][1 + i] = spec.label(Measure::Objective(i));
    }
    let line = |i: usize| rows.iter().map(|row| row[i].clone()).collect::<Vec<_>>();
    table(line(0), (1..rows[0].len()).map(line))
}
