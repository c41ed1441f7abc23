//! Lua's patterns, by backtracking. Each version of Lua lacks something here: `%g`, `%z`, zero bytes, or a bound on
//! recursion. As in LuaJIT, classes are those of the C locale.

#![forbid(unsafe_code)]

const MOST_CAPTURES: usize = 32;
const DEEPEST: u8 = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    NoMatch,
    EndsWithEscape,
    OpenSet,
    FrontierWithoutSet,
    BalanceWithoutPair,
    NoSuchCapture,
    NothingToClose,
    OpenCapture,
    TooManyCaptures,
    TooDeep,
}

impl Failure {
    pub fn message(self) -> &'static str {
        match self {
            Failure::NoMatch => "no match",
            Failure::EndsWithEscape => "malformed pattern (ends with '%')",
            Failure::OpenSet => "malformed pattern (missing ']')",
            Failure::FrontierWithoutSet => "missing '[' after '%f' in pattern",
            Failure::BalanceWithoutPair => "unbalanced pattern",
            Failure::NoSuchCapture => "invalid capture index",
            Failure::NothingToClose => "invalid pattern capture",
            Failure::OpenCapture => "unfinished capture",
            Failure::TooManyCaptures => "too many captures",
            Failure::TooDeep => "pattern too complex",
        }
    }
}

/// Where a match ends.
type Outcome = Result<usize, Failure>;

pub enum Capture<'text> {
    Text(&'text [u8]),
    /// From 0.
    Position(usize),
}

const CLASS_LETTERS: &[u8] = b"acdglpsuwxz";

/// For each byte, a bit for each class that it is in. The upper half is for their complements.
const CLASSES_OF: [u32; 256] = {
    let (mut table, mut code) = ([0; 256], 0);
    while code < 256 {
        let byte = code as u8;
        let is_in: [bool; CLASS_LETTERS.len()] = [
            byte.is_ascii_alphabetic(),
            byte.is_ascii_control(),
            byte.is_ascii_digit(),
            byte.is_ascii_graphic(),
            byte.is_ascii_lowercase(),
            byte.is_ascii_punctuation(),
            matches!(byte, b' ' | b'\t'..=b'\r'),
            byte.is_ascii_uppercase(),
            byte.is_ascii_alphanumeric(),
            byte.is_ascii_hexdigit(),
            byte == 0,
        ];
        let mut class = 0;
        while class < is_in.len() {
            table[code] |= 1 << (class + if is_in[class] { 0 } else { 16 });
            class += 1;
        }
        code += 1;
    }
    table
};

/// For each byte that can follow `%`, the bit of the class that it names, if any.
const CLASS_NAMED: [u32; 256] = {
    let (mut table, mut class) = ([0; 256], 0);
    while class < CLASS_LETTERS.len() {
        table[CLASS_LETTERS[class] as usize] = 1 << class;
        table[CLASS_LETTERS[class].to_ascii_uppercase() as usize] = 1 << (class + 16);
        class += 1;
    }
    table
};

/// What matches one byte.
#[derive(Clone, Copy)]
enum Single<'pattern> {
    Byte(u8),
    Classes(u32),
    /// What is between the brackets.
    Set(&'pattern [u8]),
}

impl<'pattern> Single<'pattern> {
    /// The one that starts with `first`, and what follows it in `rest`.
    #[inline(always)]
    fn parse(first: u8, rest: &'pattern [u8]) -> Result<(Self, &'pattern [u8]), Failure> {
        Ok(match (first, rest) {
            (b'%', [escaped, rest @ ..]) => (Single::escape(*escaped), rest),
            (b'%', []) => return Err(Failure::EndsWithEscape),
            (b'.', _) => (Single::Classes(u32::MAX), rest),
            (b'[', _) => {
                let mut end = usize::from(rest.first() == Some(&b'^'));
                loop {
                    end += if rest.get(end) == Some(&b'%') { 2 } else { 1 };
                    if *rest.get(end).ok_or(Failure::OpenSet)? == b']' {
                        break (Single::Set(&rest[..end]), &rest[end + 1..]);
                    }
                }
            }
            _ => (Single::Byte(first), rest),
        })
    }

    #[inline(always)]
    fn escape(byte: u8) -> Self {
        match CLASS_NAMED[usize::from(byte)] {
            0 => Single::Byte(byte),
            class => Single::Classes(class),
        }
    }

    #[inline(always)]
    fn matches(self, byte: u8) -> bool {
        match self {
            Single::Byte(expected) => byte == expected,
            Single::Classes(classes) => CLASSES_OF[usize::from(byte)] & classes != 0,
            Single::Set([b'^', members @ ..]) => !is_in_set(byte, members),
            Single::Set(members) => is_in_set(byte, members),
        }
    }

    /// How many bytes at the start of `text` match, or fail to.
    #[inline(always)]
    fn run_length(self, text: &[u8], is_matching: bool) -> usize {
        // A loop for each kind, with no dispatch inside.
        let end = match self {
            Single::Byte(_) => text.iter().position(|&byte| self.matches(byte) != is_matching),
            Single::Classes(_) => text.iter().position(|&byte| self.matches(byte) != is_matching),
            Single::Set(_) => text.iter().position(|&byte| self.matches(byte) != is_matching),
        };
        end.unwrap_or(text.len())
    }
}

fn is_in_set(byte: u8, mut members: &[u8]) -> bool {
    loop {
        let (is_member, rest) = match members {
            [b'%', escaped, rest @ ..] => match CLASS_NAMED[usize::from(*escaped)] {
                0 => (byte == *escaped, rest),
                class => (CLASSES_OF[usize::from(byte)] & class != 0, rest),
            },
            [low, b'-', high, rest @ ..] => ((*low..=*high).contains(&byte), rest),
            [member, rest @ ..] => (byte == *member, rest),
            [] => return false,
        };
        if is_member {
            return true;
        }
        members = rest;
    }
}

/// In the place of a capture's end.
const OPEN: usize = usize::MAX;
const POSITION: usize = usize::MAX - 1;

pub struct Matcher<'text> {
    subject: &'text [u8],
    /// Of the last match.
    pub span: (usize, usize),
    pub capture_count: usize,
    captures: [(usize, usize); MOST_CAPTURES],
}

impl<'text> Matcher<'text> {
    #[inline(always)]
    pub fn new(subject: &'text [u8]) -> Self {
        Matcher { subject, span: (0, 0), capture_count: 0, captures: [(0, 0); _] }
    }

    /// Finds the first match at `start`, or unless it `is_anchored`, after it. A `^` has no meaning here.
    pub fn find(&mut self, pattern: &[u8], mut start: usize, is_anchored: bool) -> Result<(), Failure> {
        let opening = if is_anchored { None } else { required_opening(pattern) };
        while let Some(rest) = self.subject.get(start..) {
            start += opening.map_or(0, |single| single.run_length(rest, false));
            self.capture_count = 0;
            match self.match_at(start, pattern, 0) {
                Err(Failure::NoMatch) if !is_anchored => start += 1,
                outcome => return outcome.map(|end| self.span = (start, end)),
            }
        }
        Err(Failure::NoMatch)
    }

    #[inline(always)]
    pub fn matched(&self) -> &'text [u8] {
        &self.subject[self.span.0..self.span.1]
    }

    /// A capture of the last match, from 0. A pattern without any captures the whole match.
    #[inline(always)]
    pub fn capture(&self, index: usize) -> Result<Capture<'text>, Failure> {
        match self.captures[..self.capture_count].get(index) {
            None if index == 0 => Ok(Capture::Text(self.matched())),
            None => Err(Failure::NoSuchCapture),
            Some(&(_, OPEN)) => Err(Failure::OpenCapture),
            Some(&(start, POSITION)) => Ok(Capture::Position(start)),
            Some(&(start, end)) => Ok(Capture::Text(&self.subject[start..end])),
        }
    }

    fn match_at(&mut self, mut position: usize, mut pattern: &[u8], depth: u8) -> Outcome {
        if depth >= DEEPEST {
            return Err(Failure::TooDeep);
        }
        let subject = self.subject;
        while let [first, rest @ ..] = pattern {
            (position, pattern) = match (first, rest) {
                (b'(', [b')', rest @ ..]) => return self.open_capture((position, POSITION), rest, depth),
                (b'(', _) => return self.open_capture((position, OPEN), rest, depth),
                (b')', _) => return self.close_capture(position, rest, depth),
                (b'$', []) if position < subject.len() => return Err(Failure::NoMatch),
                (b'$', []) => break,
                (b'%', [kind @ (b'b' | b'f' | b'0'..=b'9'), rest @ ..]) => self.match_special(*kind, position, rest)?,
                _ => {
                    let (single, rest) = Single::parse(*first, rest)?;
                    let matches_at = |position| subject.get(position).is_some_and(|&byte| single.matches(byte));
                    match (matches_at(position), rest) {
                        (false, [b'*' | b'?' | b'-', rest @ ..]) => (position, rest),
                        (false, _) => return Err(Failure::NoMatch),
                        (true, [b'-', rest @ ..]) => loop {
                            match self.match_at(position, rest, depth + 1) {
                                Err(Failure::NoMatch) if matches_at(position) => position += 1,
                                outcome => return outcome,
                            }
                        },
                        (true, [quantifier @ (b'*' | b'+' | b'?'), rest @ ..]) => {
                            let more = if *quantifier == b'?' { &[] } else { &subject[position + 1..] };
                            let shortest = position + usize::from(*quantifier == b'+');
                            let mut end = position + 1 + single.run_length(more, true);
                            while end > shortest {
                                match self.match_at(end, rest, depth + 1) {
                                    Err(Failure::NoMatch) => end -= 1,
                                    outcome => return outcome,
                                }
                            }
                            (shortest, rest)
                        }
                        (true, _) => (position + 1, rest),
                    }
                }
            };
        }
        Ok(position)
    }

    fn open_capture(&mut self, capture: (usize, usize), rest: &[u8], depth: u8) -> Outcome {
        *self.captures.get_mut(self.capture_count).ok_or(Failure::TooManyCaptures)? = capture;
        self.capture_count += 1;
        self.match_at(capture.0, rest, depth + 1).inspect_err(|_| self.capture_count -= 1)
    }

    fn close_capture(&mut self, position: usize, rest: &[u8], depth: u8) -> Outcome {
        let captures = &self.captures[..self.capture_count];
        let index = captures.iter().rposition(|capture| capture.1 == OPEN).ok_or(Failure::NothingToClose)?;
        self.captures[index].1 = position;
        self.match_at(position, rest, depth + 1).inspect_err(|_| self.captures[index].1 = OPEN)
    }

    /// `%b`, `%f`, or a capture by its number. Gives the new position, and the rest of the pattern.
    #[inline(never)]
    fn match_special<'pattern>(
        &self,
        kind: u8,
        position: usize,
        rest: &'pattern [u8],
    ) -> Result<(usize, &'pattern [u8]), Failure> {
        let (before, after) = self.subject.split_at(position);
        let (length, rest) = match (kind, rest) {
            (b'b', [open, close, rest @ ..]) => (balanced_length(after, *open, *close), rest),
            (b'b', _) => return Err(Failure::BalanceWithoutPair),
            (b'f', [b'[', rest @ ..]) => {
                let (set, rest) = Single::parse(b'[', rest)?;
                let is_in = |byte: Option<&u8>| set.matches(byte.copied().unwrap_or(0));
                ((!is_in(before.last()) && is_in(after.first())).then_some(0), rest)
            }
            (b'f', _) => return Err(Failure::FrontierWithoutSet),
            _ => match self.captures[..self.capture_count].get(usize::from(kind.wrapping_sub(b'1'))) {
                None | Some((_, OPEN)) => return Err(Failure::NoSuchCapture),
                Some((_, POSITION)) => (None, rest),
                Some(&(start, end)) => (after.starts_with(&self.subject[start..end]).then_some(end - start), rest),
            },
        };
        Ok((position + length.ok_or(Failure::NoMatch)?, rest))
    }
}

fn balanced_length(text: &[u8], open: u8, close: u8) -> Option<usize> {
    let mut depth = 1usize;
    let closing = text.strip_prefix(&[open])?.iter().position(|&byte| {
        depth = if byte == close { depth - 1 } else { depth + usize::from(byte == open) };
        depth == 0
    });
    Some(closing? + 2)
}

/// What the first byte of any match must be, if that is plain to see.
#[inline(always)]
fn required_opening(pattern: &[u8]) -> Option<Single<'_>> {
    match pattern.strip_prefix(b"(").unwrap_or(pattern) {
        [] | [b'(' | b')' | b'$', ..] | [b'%', b'b' | b'f' | b'0'..=b'9', ..] => None,
        [first, rest @ ..] => match Single::parse(*first, rest).ok()? {
            (_, [b'*' | b'?' | b'-', ..]) => None,
            (single, _) => Some(single),
        },
    }
}
