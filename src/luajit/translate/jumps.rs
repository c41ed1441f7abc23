//! `goto` for Lua 5.1, whose compiler lacks it and whose virtual machine does not.
//!
//! The translation leaves a mark for each label and each `goto`: a local that is out of scope at once.
//!
//! | Source | Mark | Compiled | Linked |
//! |---|---|---|---|
//! | `::name::` | `do local _ferrule_label_7=true end` | `LOADBOOL` | the same |
//! | `goto name` | `do local _ferrule_goto_7_0=true,true end` | `LOADBOOL`, `LOADBOOL` | `CLOSE`, `JMP` |
//!
//! A dump of the compiled chunk lists its locals, with the instruction at which each begins. [`link_jumps`] finds the
//! marks there and overwrites the instructions. So a jump costs what it does on 5.2, and scopes and lines are the source's.

use crate::HashMap;

/// Before the number of a label.
pub const LABEL_PREFIX: &str = "_ferrule_label_";
/// Before the number of the label, `_`, and how many of the locals at that label the jump passes over.
pub const GOTO_PREFIX: &str = "_ferrule_goto_";

/// The signature, version 5.1, the official format, little-endian, and an `int` of four bytes.
const HEADER: &[u8] = b"\x1bLua\x51\x00\x01\x04";
const WORD: usize = 4;

// An instruction has six bits of opcode, eight of register, and eighteen of biased distance.
const LOADBOOL: u32 = 2;
const JMP: u32 = 22;
const CLOSE: u32 = 35;
const REGISTER_SHIFT: u32 = 6;
const DISTANCE_SHIFT: u32 = 14;
const DISTANCE_BIAS: usize = (1 << 17) - 1;

struct Reader<'dump> {
    dump: &'dump [u8],
    position: usize,
    length_size: usize,
    number_size: usize,
    /// New instructions, by their offset in the dump.
    patches: Vec<(usize, u32)>,
}

/// Turns the marks in a dump into jumps. Gives `None` if the dump is not in stock 5.1's format, or a jump is too long.
pub fn link_jumps(dump: &mut [u8]) -> Option<()> {
    let &[length_size, 4, number_size, _, ..] = dump.strip_prefix(HEADER)? else { return None };
    let (position, length_size, number_size) = (HEADER.len() + 4, length_size.into(), number_size.into());
    let mut reader = Reader { dump, position, length_size, number_size, patches: Vec::new() };
    reader.function()?;
    for (offset, instruction) in reader.patches {
        dump[offset..][..WORD].copy_from_slice(&instruction.to_le_bytes());
    }
    Some(())
}

impl<'dump> Reader<'dump> {
    fn bytes(&mut self, count: usize) -> Option<&'dump [u8]> {
        let bytes = self.dump[self.position..].get(..count)?;
        self.position += count;
        Some(bytes)
    }

    fn integer(&mut self, size: usize) -> Option<usize> {
        Some(self.bytes(size)?.iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte)))
    }

    fn string(&mut self) -> Option<&'dump [u8]> {
        let length = self.integer(self.length_size)?;
        self.bytes(length).map(|bytes| bytes.strip_suffix(b"\0").unwrap_or(bytes))
    }

    fn words(&mut self) -> Option<&'dump [u8]> {
        let count = self.integer(WORD)?;
        self.bytes(count.checked_mul(WORD)?)
    }

    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        (0..self.integer(WORD)?).try_for_each(|_| item(self))
    }

    fn constant(&mut self) -> Option<()> {
        match self.integer(1)? {
            0 => Some(()),
            1 => self.bytes(1).map(drop),
            3 => self.bytes(self.number_size).map(drop),
            4 => self.string().map(drop),
            _ => None,
        }
    }

    fn function(&mut self) -> Option<()> {
        // The source's name, the first and last lines, and four counts of a byte each.
        self.string()?;
        self.bytes(2 * WORD + 4)?;
        let (code_offset, code) = (self.position + WORD, self.words()?);
        self.list(Self::constant)?;
        self.list(Self::function)?;
        let _lines = self.words()?;
        let (mut labels, mut gotos) = (HashMap::default(), Vec::new());
        self.list(|reader| {
            let (name, start, _end) = (reader.string()?, reader.integer(WORD)?, reader.integer(WORD)?);
            labels.extend(name.strip_prefix(LABEL_PREFIX.as_bytes()).map(|label| (label, start)));
            gotos.extend(name.strip_prefix(GOTO_PREFIX.as_bytes()).map(|goto| (goto, start)));
            Some(())
        })?;
        // The names of the upvalues.
        self.list(|reader| reader.string().map(drop))?;

        // That of the mark which ends at this instruction: the first that no local has.
        let free_register = |start: usize| {
            let instruction = u32::from_le_bytes(*code.get(start.checked_sub(1)? * WORD..)?.first_chunk()?);
            (instruction % (1 << REGISTER_SHIFT) == LOADBOOL).then_some(instruction >> REGISTER_SHIFT & 0xff)
        };
        for (name, start) in gotos {
            let (label, skipped_locals) = str::from_utf8(name).ok()?.split_once('_')?;
            let target = *labels.get(label.as_bytes())?;
            let first_closed = free_register(target)?.checked_sub(skipped_locals.parse().ok()?)?;
            let distance = (target + DISTANCE_BIAS).checked_sub(start).filter(|&biased| biased <= 2 * DISTANCE_BIAS)?;
            let offset = code_offset + free_register(start).and(start.checked_sub(2))? * WORD;
            self.patches.push((offset, CLOSE | first_closed << REGISTER_SHIFT));
            self.patches.push((offset + WORD, JMP | (distance as u32) << DISTANCE_SHIFT));
        }
        Some(())
    }
}
