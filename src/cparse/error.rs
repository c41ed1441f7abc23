//! What goes wrong, and the search for the name that the user may have meant.

use std::fmt;

/// Why a text was refused. Boxed, to keep the frames of the recursive parser small.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError(pub(super) Box<Report>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Report {
    pub cause: String,
    /// The line, the file and the chain of includes.
    pub place: String,
    pub hint: String,
}

pub(super) type Result<T> = std::result::Result<T, ParseError>;

impl ParseError {
    /// The message as the reason why a body or a macro cannot be run.
    pub fn reason(&self) -> String {
        self.to_string().replace("invalid value: ", "")
    }

    pub(super) fn with_hint(mut self, hint: String) -> ParseError {
        self.0.hint = hint;
        self
    }

    pub(super) fn suggesting<'a>(self, name: &str, candidates: impl Iterator<Item = &'a str>) -> ParseError {
        match near_miss(name, candidates) {
            Some(meant) => self.with_hint(format!("did you mean '{meant}'?")),
            None => self,
        }
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Report { cause, place, hint } = &*self.0;
        write!(formatter, "{cause}{place}")?;
        if hint.is_empty() { Ok(()) } else { write!(formatter, " ({hint})") }
    }
}

impl std::error::Error for ParseError {}

/// The start of a spelling that is too long for a message.
pub(super) fn abridged(spelling: &str) -> String {
    const LONGEST: usize = 200;
    let mut shown: String = spelling.chars().take(LONGEST).map(|c| if c.is_control() { '?' } else { c }).collect();
    if spelling.chars().nth(LONGEST).is_some() {
        shown += "...";
    }
    shown
}

const LONGEST_NAME: usize = 63;

/// The candidate that `name` is most likely a slip for: one that differs in case, or by an edit or two.
pub fn near_miss<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let tolerance = (name.len() / 3).min(2);
    candidates
        .filter(|&candidate| candidate != name && candidate.len() <= LONGEST_NAME)
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance)
        .filter_map(|candidate| Some((edit_distance(name.as_bytes(), candidate.as_bytes(), tolerance)?, candidate)))
        .min()
        .map(|(_, candidate)| candidate)
}

/// The insertions, deletions, replacements and swaps between two names, ignoring case, if they are at most `budget`.
fn edit_distance(first: &[u8], second: &[u8], budget: usize) -> Option<usize> {
    let common = first.iter().zip(second).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count();
    let (first, second) = (&first[common..], &second[common..]);
    if first.is_empty() || second.is_empty() {
        return Some(first.len() + second.len()).filter(|&distance| distance <= budget);
    }
    let budget = budget.checked_sub(1)?;
    let is_swap = matches!((first, second), ([a, b, ..], [c, d, ..]) if (a, b) == (d, c));
    let edits = &[(1, 0), (0, 1), (1, 1), (2, 2)][..3 + usize::from(is_swap)];
    edits.iter().filter_map(|&(i, j)| edit_distance(&first[i..], &second[j..], budget)).min().map(|rest| rest + 1)
}
