//! The lines of an `.nl` file, and the numbers on them.

use std::ops::Range;
use std::sync::Arc;

use crate::files::{Diagnostic, Place, Source, brief};

const WRITE_AGAIN: &str = "the file is damaged; let the modelling tool write it again";

pub struct NlLines<'a> {
    source: &'a Arc<Source>,
    /// The bytes of the current line, without its comment.
    line: Range<usize>,
    /// What is still to be read of it.
    rest: &'a str,
    next_line: usize,
}

impl<'a> NlLines<'a> {
    pub fn new(source: &'a Arc<Source>) -> Self {
        Self { source, line: 0..0, rest: "", next_line: 0 }
    }

    /// Goes to the next line that holds anything, if there is one.
    pub fn try_advance(&mut self) -> bool {
        let text = &self.source.text;
        while self.next_line < text.len() {
            let start = self.next_line;
            let line = text[start..].split('\n').next().unwrap_or_default();
            self.next_line += line.len() + 1;
            self.rest = line.split('#').next().unwrap_or_default().trim_end();
            if !self.rest.is_empty() {
                self.line = start..start + self.rest.len();
                return true;
            }
        }
        false
    }

    /// Whether the file ends right after the current line.
    pub fn lacks_line_break(&self) -> bool {
        self.line.end == self.source.text.len()
    }

    pub fn advance(&mut self) -> Result<(), Diagnostic> {
        if self.try_advance() { Ok(()) } else { Err(self.damaged("the file ends after this line")) }
    }

    /// The letter with which a segment or a part of an expression begins.
    pub fn letter(&mut self) -> char {
        let mut characters = self.rest.trim_start().chars();
        let letter = characters.next().unwrap_or(' ');
        self.rest = characters.as_str();
        letter
    }

    /// Empty at the line's end.
    pub fn word(&mut self) -> &'a str {
        let rest = self.rest.trim_start();
        let word;
        (word, self.rest) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
        word
    }

    pub fn count(&mut self) -> Result<usize, Diagnostic> {
        let word = self.word();
        word.parse().map_err(|_| self.expected("a whole number", word))
    }

    /// The first `N` counts of the next line. Older writers leave out the later ones, which are 0.
    pub fn counts<const N: usize>(&mut self) -> Result<[usize; N], Diagnostic> {
        self.advance()?;
        let mut counts = [0; N];
        for count in &mut counts {
            if !self.rest.is_empty() {
                *count = self.count()?;
            }
        }
        Ok(counts)
    }

    /// The place, from 0, of one among so many `things`.
    pub fn index(&mut self, among: usize, things: &str) -> Result<usize, Diagnostic> {
        match self.count()? {
            index if index < among => Ok(index),
            _ => Err(self.damaged(format!("the header counts only {among} {things}"))),
        }
    }

    /// A number, which may be infinite.
    pub fn bound(&mut self) -> Result<f64, Diagnostic> {
        let word = self.word();
        word.parse()
            .ok()
            .filter(|x: &f64| !x.is_nan())
            .ok_or_else(|| self.expected("a number", word))
    }

    pub fn number(&mut self) -> Result<f64, Diagnostic> {
        match self.bound()? {
            x if x.is_finite() => Ok(x),
            _ => Err(self.error("this number is infinite").help("only a bound can be infinite")),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Place::span(self.source, self.line.clone()).error(message)
    }

    /// For what no modelling tool would write.
    pub fn damaged(&self, message: impl Into<String>) -> Diagnostic {
        self.error(message).help(WRITE_AGAIN)
    }

    fn expected(&self, what: &str, word: &str) -> Diagnostic {
        match word {
            "" => self.damaged(format!("{what} is missing here")),
            _ => self.damaged(format!("`{}` is not {what}", brief(word))),
        }
    }
}
