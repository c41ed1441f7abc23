//! Reads from a `printf` format what each argument must be.
//!
//! ```text
//! % [position $] [flags] [width] [. precision] [length] conversion       a width or a precision may be * [position $]
//! ```

use std::ffi::c_long;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    /// Or anything that is promoted to it.
    Int,
    Int64,
    Double,
    LongDouble,
    Text,
    WideText,
    Pointer,
    /// Where `%n` writes.
    Counter,
}

#[derive(Clone, Copy, PartialEq)]
enum Length {
    None,
    Short,
    Long,
    /// Also `L`, which glibc takes for the same.
    LongLong,
    Bytes(usize),
}

struct Reader<'format> {
    rest: &'format [u8],
    /// The argument that comes next unless a position is given.
    next: usize,
}

/// Tells `want` the position, from 0, and the kind of each argument that `format` uses. A conversion that C does not
/// have ends that, since a library's own may take any arguments. `is_wide` is for `wprintf` and its kin.
#[inline(always)]
pub fn read(format: &[u8], is_wide: bool, mut want: impl FnMut(usize, Wanted)) {
    let mut reader = Reader { rest: format, next: 0 };
    while let Some(at) = reader.rest.iter().position(|&byte| byte == b'%') {
        reader.rest = &reader.rest[at + 1..];
        if reader.directive(is_wide, &mut want).is_none() {
            return;
        }
    }
}

impl Reader<'_> {
    #[inline(always)]
    fn directive(&mut self, is_wide: bool, want: &mut impl FnMut(usize, Wanted)) -> Option<()> {
        let mut position = None;
        if !self.rest.first()?.is_ascii_lowercase() {
            position = self.position();
            while self.skip_if(|byte| b"-+ #0'".contains(&byte) || byte == b'I' && !cfg!(windows)) {}
            self.amount(want);
            if self.skip(b'.') {
                self.amount(want);
            }
        }
        let length = self.length();
        let (&conversion, rest) = self.rest.split_first()?;
        self.rest = rest;
        let wanted = match (conversion, length) {
            (b'%' | b'm', _) => return Some(()),
            (b'd' | b'i' | b'o' | b'u' | b'x' | b'X' | b'b' | b'B', _) => match length {
                Length::Long if size_of::<c_long>() == 8 => Wanted::Int64,
                Length::LongLong | Length::Bytes(8) => Wanted::Int64,
                _ => Wanted::Int,
            },
            (b'c' | b'C', _) => Wanted::Int,
            // Microsoft's `long double` is a `double`, and MinGW programs call Microsoft's functions.
            (b'a' | b'A' | b'e' | b'E' | b'f' | b'F' | b'g' | b'G', _) => {
                if length == Length::LongLong && !cfg!(windows) { Wanted::LongDouble } else { Wanted::Double }
            }
            (b's' | b'S', Length::Long) => Wanted::WideText,
            // To Microsoft `%s` has the width of the format, and `%S` the other.
            (b's' | b'S', Length::None) if (conversion == b'S') != (is_wide && cfg!(windows)) => Wanted::WideText,
            (b's' | b'S', _) => Wanted::Text,
            (b'p', _) => Wanted::Pointer,
            (b'n', _) => Wanted::Counter,
            _ => return None,
        };
        want(self.argument(position), wanted);
        Some(())
    }

    /// A width or a precision.
    #[inline(always)]
    fn amount(&mut self, want: &mut impl FnMut(usize, Wanted)) {
        if self.skip(b'*') {
            let position = self.position();
            want(self.argument(position), Wanted::Int);
        } else {
            self.number();
        }
    }

    #[inline(always)]
    fn length(&mut self) -> Length {
        let (length, size) = match self.rest {
            [b'h', b'h', ..] => (Length::Short, 2),
            [b'h', ..] => (Length::Short, 1),
            [b'l', b'l', ..] => (Length::LongLong, 2),
            [b'l', ..] => (Length::Long, 1),
            [b'L' | b'q' | b'j', ..] => (Length::LongLong, 1),
            [b'I', b'6', b'4', ..] | [b'w', b'6', b'4', ..] => (Length::Bytes(8), 3),
            [b'I', b'3', b'2', ..] => (Length::Bytes(4), 3),
            [b'z' | b'Z' | b't' | b'I', ..] => (Length::Bytes(size_of::<usize>()), 1),
            [b'w', ..] => return self.exact_length(),
            _ => return Length::None,
        };
        self.rest = &self.rest[size..];
        length
    }

    /// C23's `wN` and `wfN`, or Microsoft's lone `w`.
    #[cold]
    fn exact_length(&mut self) -> Length {
        self.skip(b'w');
        match (self.skip(b'f'), self.number()) {
            (true, 16 | 32) if cfg!(target_env = "gnu") => Length::Long,
            (_, 0) => Length::Long,
            (_, bits) => Length::Bytes(bits / 8),
        }
    }

    /// Counted from 0.
    #[inline(always)]
    fn position(&mut self) -> Option<usize> {
        let start = self.rest;
        let position = self.number().checked_sub(1).filter(|_| self.skip(b'$'));
        if position.is_none() {
            self.rest = start;
        }
        position
    }

    #[inline(always)]
    fn argument(&mut self, position: Option<usize>) -> usize {
        position.unwrap_or_else(|| {
            self.next += 1;
            self.next - 1
        })
    }

    /// 0 if there are no digits.
    #[inline(always)]
    fn number(&mut self) -> usize {
        let mut value = 0usize;
        while let [digit @ b'0'..=b'9', rest @ ..] = self.rest {
            (value, self.rest) = (value.saturating_mul(10).saturating_add((digit - b'0').into()), rest);
        }
        value
    }

    #[inline(always)]
    fn skip(&mut self, expected: u8) -> bool {
        self.skip_if(|byte| byte == expected)
    }

    #[inline(always)]
    fn skip_if(&mut self, test: impl Fn(u8) -> bool) -> bool {
        let is_there = self.rest.first().is_some_and(|&byte| test(byte));
        self.rest = &self.rest[usize::from(is_there)..];
        is_there
    }
}

#[cfg(not(windows))]
#[test]
fn reads_every_part_of_a_directive() {
    use Wanted::*;
    let cases: [(&str, &[(usize, Wanted)]); _] = [
        ("100%% %m %", &[]),
        ("%-+ #0'12.5hhd%lc", &[(0, Int), (1, Int)]),
        ("%*.*f %.*s", &[(0, Int), (1, Int), (2, Double), (3, Int), (4, Text)]),
        ("%3$*1$.*2$Lg %3$llf", &[(0, Int), (1, Int), (2, LongDouble), (2, LongDouble)]),
        ("%llx %jd %w64u %wf8d %lf", &[(0, Int64), (1, Int64), (2, Int64), (3, Int), (4, Double)]),
        ("%ls %S %p %hhn", &[(0, WideText), (1, WideText), (2, Pointer), (3, Counter)]),
        ("%010d %Q %d", &[(0, Int)]),
        ("%99999999999999999999999$d", &[(usize::MAX - 1, Int)]),
    ];
    for (format, expected) in cases {
        let mut found = Vec::new();
        read(format.as_bytes(), false, |position, wanted| found.push((position, wanted)));
        assert_eq!(found, expected, "{format}");
    }
}
