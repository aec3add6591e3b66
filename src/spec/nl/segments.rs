//! The segments that follow an `.nl` file's header, in any order.

use std::collections::HashSet;

use super::expression::{NlPiece, Translator};
use super::header::NlHeader;
use super::lines::NlLines;
use crate::files::{Diagnostic, brief};
use crate::problem::Sense;

/// The suffixes by which AMPL and Pyomo state special ordered sets.
const SET_SUFFIXES: [&str; 4] = ["sos", "sosno", "ref", "sosref"];

#[derive(Default)]
pub struct NlSegments {
    /// The terms of each constraint.
    pub constraints: Vec<Vec<NlPiece>>,
    pub objectives: Vec<(Sense, Vec<NlPiece>)>,
    /// Each constraint's least and greatest value. A side without one is infinite.
    pub ranges: Vec<(f64, f64)>,
    /// The same for each variable.
    pub bounds: Vec<(f64, f64)>,
    /// The variables that have a first value.
    pub start: Vec<(usize, f64)>,
}

impl NlSegments {
    pub fn read(
        lines: &mut NlLines,
        header: &NlHeader,
        translator: &mut Translator,
    ) -> Result<Self, Diagnostic> {
        let mut segments = Self {
            constraints: vec![Vec::new(); header.constraints],
            objectives: vec![(Sense::Minimize, Vec::new()); header.objectives],
            ..Self::default()
        };
        let mut seen = SegmentTally::default();
        while lines.try_advance() {
            segments.add(lines, header, translator, &mut seen)?;
        }
        // A file that is cut short between two segments would otherwise pass for another model.
        let is_whole = segments.ranges.len() == header.constraints
            && segments.bounds.len() == header.variables
            && seen.expressions == header.constraints + header.objectives
            && seen.coefficients >= header.coefficients;
        if !is_whole {
            return Err(lines.damaged("the file ends here, without all that its header counts"));
        }
        if lines.lacks_line_break() {
            return Err(
                lines.damaged("the file ends within this line, whose number may be cut short")
            );
        }
        Ok(segments)
    }

    fn add(
        &mut self,
        lines: &mut NlLines,
        header: &NlHeader,
        translator: &mut Translator,
        seen: &mut SegmentTally,
    ) -> Result<(), Diagnostic> {
        match lines.letter() {
            'C' => {
                let constraint = lines.index(header.constraints, "constraints")?;
                seen.once('C', constraint, lines)?;
                self.constraints[constraint].push(translator.expression(lines)?);
                seen.expressions += 1;
            }
            'O' => {
                let objective = lines.index(header.objectives, "objectives")?;
                seen.once('O', objective, lines)?;
                let (sense, terms) = &mut self.objectives[objective];
                *sense = if lines.count()? == 0 { Sense::Minimize } else { Sense::Maximize };
                terms.push(translator.expression(lines)?);
                seen.expressions += 1;
            }
            'J' => {
                let constraint = lines.index(header.constraints, "constraints")?;
                seen.once('J', constraint, lines)?;
                self.constraints[constraint].extend(linear_part(lines, translator, seen)?);
            }
            'G' => {
                let objective = lines.index(header.objectives, "objectives")?;
                seen.once('G', objective, lines)?;
                self.objectives[objective].1.extend(linear_part(lines, translator, seen)?);
            }
            'V' => define(lines, translator)?,
            'r' => {
                seen.once('r', 0, lines)?;
                self.ranges = ranges(header.constraints, lines)?;
            }
            'b' => {
                seen.once('b', 0, lines)?;
                self.bounds = ranges(header.variables, lines)?;
            }
            'x' => {
                for _ in 0..lines.count()? {
                    lines.advance()?;
                    self.start.push((lines.index(header.variables, "variables")?, lines.number()?));
                }
            }
            // First multipliers, and the lengths of the Jacobian's columns.
            'd' | 'k' => skip(lines.count()?, lines)?,
            'S' => skip_suffix(lines)?,
            'F' => {
                let name = [(); 4].map(|()| lines.word())[3];
                let error =
                    lines.error(format!("pas4 lacks the imported function `{}`", brief(name)));
                return Err(error.help("write it as a formula, or pose the model with a simulator"));
            }
            'L' => {
                let error = lines.error("pas4 lacks AMPL's logical constraints");
                return Err(error.help("state it with binary variables, or as (if ... then 1) = 1"));
            }
            _ => return Err(lines.damaged("no segment begins like this")),
        }
        Ok(())
    }
}

#[derive(Default)]
struct SegmentTally {
    expressions: usize,
    coefficients: usize,
    /// By their letters and numbers.
    segments: HashSet<(char, usize)>,
}

impl SegmentTally {
    /// A segment that came twice would be added to itself, and counted for one that is missing.
    fn once(&mut self, letter: char, number: usize, lines: &NlLines) -> Result<(), Diagnostic> {
        match self.segments.insert((letter, number)) {
            true => Ok(()),
            false => Err(lines.damaged("this segment stands twice")),
        }
    }
}

fn linear_part(
    lines: &mut NlLines,
    translator: &mut Translator,
    seen: &mut SegmentTally,
) -> Result<Vec<NlPiece>, Diagnostic> {
    let count = lines.count()?;
    let terms = translator.linear_terms(count, lines)?;
    seen.coefficients += count;
    Ok(terms)
}

/// A defined variable: a part that several expressions share.
fn define(lines: &mut NlLines, translator: &mut Translator) -> Result<(), Diagnostic> {
    let (number, linear) = (lines.count()?, lines.count()?);
    if translator.names.contains_key(&number) {
        return Err(lines.damaged("another variable has this number"));
    }
    let mut terms = translator.linear_terms(linear, lines)?;
    terms.push(translator.expression(lines)?);
    let sum = translator.sum(terms);
    let name = translator.define(&format!("v{number}"), sum);
    translator.names.insert(number, name);
    Ok(())
}

fn ranges(count: usize, lines: &mut NlLines) -> Result<Vec<(f64, f64)>, Diagnostic> {
    let range = |_| {
        lines.advance()?;
        let (least, most) = match lines.count()? {
            0 => (lines.bound()?, lines.bound()?),
            1 => (f64::NEG_INFINITY, lines.bound()?),
            2 => (lines.bound()?, f64::INFINITY),
            3 => (f64::NEG_INFINITY, f64::INFINITY),
            4 => lines.number().map(|value| (value, value))?,
            5 => {
                let error = lines.error("pas4 lacks AMPL's operator `complements`");
                return Err(error.help("state it as min(a, b) = 0, or with a binary variable"));
            }
            _ => return Err(lines.damaged("a range begins with 0, 1, 2, 3 or 4")),
        };
        if least > most || least == f64::INFINITY || most == f64::NEG_INFINITY {
            return Err(lines.error("no value lies within these bounds").help("widen them"));
        }
        Ok((least, most))
    };
    (0..count).map(range).collect()
}

/// Most suffixes are hints, which a solver may ignore.
fn skip_suffix(lines: &mut NlLines) -> Result<(), Diagnostic> {
    let (_kind, count) = (lines.count()?, lines.count()?);
    if SET_SUFFIXES.contains(&lines.word()) {
        let error = lines.error("pas4 lacks special ordered sets");
        return Err(
            error.help("state them with binary variables: in Pyomo, Piecewise(pw_repn=\"INC\")")
        );
    }
    skip(count, lines)
}

fn skip(count: usize, lines: &mut NlLines) -> Result<(), Diagnostic> {
    (0..count).try_for_each(|_| lines.advance())
}
