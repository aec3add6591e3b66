//! What a run's folder has paid for or has itself reused, as far as it holds for a new simulator.

use std::collections::{BTreeSet, HashMap};
use std::fs::{self, DirEntry};
use std::io::ErrorKind;
use std::path::Path;

use super::paid::{self, PaidOutcome, PaidRow, coordinates};
use crate::files::{Diagnostic, Log, Place, Remarks, brief, count, exact, read_number};
use crate::problem::{Problem, Shape, Status, Variable};
use crate::simulator::{self, JOURNALS, JournalEntry, Simulator};
use crate::spec::design::coordinate;
use crate::spec::origin::{Origin, STORED_SPEC};
use crate::spec::posed::Posed;
use crate::spec::run::RunTable;

/// The problem of a stored run, and the table that says what that run has itself reused.
pub type OpenStored<'a> = dyn Fn(&Origin) -> Result<(Posed, RunTable), Diagnostic> + 'a;

const OTHER_INPUT: &str = "its program was given another command or input";

/// The rows have the variables and outputs of the `new` simulator. Its files that are newer than
/// some of them are added to `edited`.
pub fn rows(
    folder: &Path,
    place: &Place,
    new: &Simulator,
    open: &OpenStored,
    edited: &mut BTreeSet<String>,
    remarks: &mut Remarks,
) -> Result<Vec<PaidRow>, Diagnostic> {
    let refuse = |why: &str| place.error(format!("cannot reuse {}: {why}", folder.display()));
    let no_run = || {
        let help = "name a folder that `pas4 run` wrote for a simulator, or a CSV file";
        refuse("it holds no run of a simulator").help(help)
    };
    let outdated = |why: String| {
        let help = "if its outputs still hold, name its evaluations.csv, with a column for each variable and output";
        refuse(&why).help(help)
    };
    let spec = folder.join(STORED_SPEC);
    if !spec.is_file() {
        return Err(no_run());
    }
    let origin = Origin { is_stored: true, ..Origin::file(&spec)? };
    let (Posed::Simulator(old), run) = open(&origin)? else { return Err(no_run()) };
    let pair = SimulatorPair::new(&old, new).map_err(outdated)?;
    let mut rows = Vec::new();
    for (table, _) in run.reuse.iter().flat_map(|tables| tables.items(place)) {
        let text = origin.folder.include(&mut table.clone(), place)?;
        rows.extend(paid::read(text, new.shape(), remarks)?);
    }
    let entries =
        journalled(folder).map_err(|why| refuse(&why).help("mend or remove that file"))?;
    rows.extend(entries.iter().filter_map(|entry| pair.row(entry)));
    let found = rows.len();
    let rows = pair.still_holding(rows).map_err(outdated)?;
    if rows.len() < found {
        remarks.notes.push(format!(
            "leaving out {} of {} whose command or input may be another now",
            count(found - rows.len(), "evaluation"),
            folder.display()
        ));
    }
    edited.extend(pair.files_edited_since(&spec).map_err(outdated)?);
    edited.extend(run.reuse_predates.into_iter().flatten());
    Ok(rows)
}

/// The entries of all journals, by their seeds and in their trials' order.
fn journalled(folder: &Path) -> Result<Vec<JournalEntry>, String> {
    let mut entries = Vec::new();
    let journals = folder.join(JOURNALS);
    let files: Vec<DirEntry> = match fs::read_dir(&journals).and_then(Iterator::collect) {
        Ok(files) => files,
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        Err(error) => return Err(format!("cannot read {}: {error}", journals.display())),
    };
    for file in files {
        if let Some(seed) = simulator::seed_of_journal(&file.file_name().to_string_lossy()) {
            let add = |entry: JournalEntry, _| entries.push((seed, entry));
            Log::open(&file.path(), false, add).map_err(|error| error.to_string())?;
        }
    }
    entries.sort_by_key(|(seed, entry)| (*seed, entry.evaluation));
    Ok(entries.into_iter().map(|(_, entry)| entry).collect())
}

struct SimulatorPair<'a> {
    old: &'a Simulator,
    new: &'a Simulator,
    /// For each of the new one's variables, and outputs, its place among the old one's.
    variables: Vec<usize>,
    outputs: Vec<usize>,
}

impl<'a> SimulatorPair<'a> {
    /// Fails with the reason why the old outputs are not those that the new simulator would give.
    fn new(old: &'a Simulator, new: &'a Simulator) -> Result<Self, String> {
        let (before, now) = (old.shape(), new.shape());
        let kind = |variable: &'a Variable| (&variable.name, variable.is_ordered());
        let places: HashMap<_, usize> = before.variables.iter().map(kind).zip(0..).collect();
        let variables: Vec<usize> =
            now.variables.iter().filter_map(|v| places.get(&kind(v)).copied()).collect();
        if variables.len() != now.variables.len() || variables.len() != before.variables.len() {
            return Err("it has other variables".into());
        }
        let places: HashMap<&String, usize> = before.outputs.iter().zip(0..).collect();
        let mut outputs = Vec::new();
        for name in &now.outputs {
            outputs.push(*places.get(name).ok_or_else(|| format!("it has no output `{name}`"))?);
        }
        for (name, checksum) in &old.program.checksums {
            if new.program.checksums.get(name).is_some_and(|now| now != checksum) {
                return Err(format!("{} has changed since", brief(name)));
            }
        }
        if old.program.output != new.program.output {
            return Err("its outputs were read from another file".into());
        }
        let input_file = |of: &'a Simulator| of.program.input.as_ref().map(|(_, name)| name);
        if input_file(old) != input_file(new) {
            return Err(OTHER_INPUT.into());
        }
        Ok(Self { old, new, variables, outputs })
    }

    /// Of the files without an old checksum, those that are newer than the `stored` spec, here or in
    /// the old program's folder. It is an error if that folder holds one as it was, and ours differs.
    fn files_edited_since(&self, stored: &Path) -> Result<Vec<String>, String> {
        let (old, new) = (&self.old.program, &self.new.program);
        let modified = |path: &Path| path.metadata().and_then(|data| data.modified()).ok();
        let is_newer = |path: &Path| modified(path) > modified(stored);
        let newly_listed = new.checksums.keys().filter(|&name| !old.checksums.contains_key(name));
        let mut edited = Vec::new();
        for path in new.named_files().chain(newly_listed.map(|name| new.directory.join(name))) {
            let name = path.strip_prefix(&new.directory).unwrap_or(&path);
            let (former, name) = (old.directory.join(name), name.display().to_string());
            let is_elsewhere = former
                .canonicalize()
                .is_ok_and(|former| path.canonicalize().is_ok_and(|path| path != former));
            if is_elsewhere && !is_newer(&former) {
                if fs::read(&former).ok() != fs::read(&path).ok() {
                    return Err(format!("it was run with another {}", brief(&name)));
                }
            } else if is_elsewhere || is_newer(&path) {
                edited.push(name);
            }
        }
        Ok(edited)
    }

    /// `None` for an entry that is not the old problem's.
    fn row(&self, entry: &JournalEntry) -> Option<PaidRow> {
        let variables = &self.old.shape().variables;
        if entry.design.len() != variables.len() {
            return None;
        }
        let mut design = Vec::new();
        for &place in &self.variables {
            let (variable, value) = (&variables[place], entry.design[place]);
            design.push(match variable.is_ordered() {
                true => exact(value),
                false => variable.choices()?.get(value as usize)?.clone(),
            });
        }
        let outcome = match entry.status {
            Status::Ok => {
                let outputs = self.outputs.iter().map(|&place| entry.outputs.get(place).copied());
                PaidOutcome::Outputs(outputs.collect::<Option<_>>()?)
            }
            Status::Failed => PaidOutcome::Failed,
            Status::Timeout => {
                let limit = self.old.program.timeout.unwrap_or_default();
                PaidOutcome::Timeout { seconds: limit.as_secs_f64() }
            }
        };
        Some(PaidRow { design, outcome })
    }

    /// The rows for which both programs are given the same. It is an error if they are not for a
    /// design of both problems.
    fn still_holding(&self, rows: Vec<PaidRow>) -> Result<Vec<PaidRow>, String> {
        let (old, new) = (&self.old.program, &self.new.program);
        if !old.quotes_variables() && !new.quotes_variables() {
            let any = vec![0.0; self.variables.len()];
            return if old.given(&any) == new.given(&any) {
                Ok(rows)
            } else {
                Err(OTHER_INPUT.into())
            };
        }
        let mut holding = Vec::new();
        for row in rows {
            let mut as_before = row.design.clone();
            for (cell, &place) in row.design.iter().zip(&self.variables) {
                as_before[place].clone_from(cell);
            }
            let (before, now) = (self.old.shape(), self.new.shape());
            let (Some(old_values), Some(new_values)) =
                (values(&as_before, before), values(&row.design, now))
            else {
                continue;
            };
            if old.given(&old_values) == new.given(&new_values) {
                holding.push(row);
            } else if coordinates(&as_before, before).and(coordinates(&row.design, now)).is_some() {
                return Err(OTHER_INPUT.into());
            }
        }
        Ok(holding)
    }
}

/// What a template is filled with. A number need not be within bounds, but a choice must be listed.
fn values(design: &[String], shape: &Shape) -> Option<Vec<f64>> {
    let nowhere = Place::flag("", "");
    let value = |(variable, cell): (&Variable, &String)| match variable.is_ordered() {
        true => read_number(cell),
        false => coordinate(variable, cell, None, &nowhere).ok(),
    };
    shape.variables.iter().zip(design).map(value).collect()
}
