//! LuaJIT's format for Lua values. Each starts with a tag, which like every count is in a prefix code:
//!
//! | Number | Bytes |
//! |---|---|
//! | below 0xe0 | itself |
//! | below 0x1fe0 | less 0xe0, in 13 bits, high first, under three set bits |
//! | others | 0xff, and four bytes |
//!
//! All else is little-endian. A table has the length of its array part counted from 0, the count of its other pairs, and
//! then those values and pairs. Its tag says which parts there are, and whether the array starts at 0 or 1.

use std::ffi::c_int;

use crate::cdata::{Address, Shape, State, fail};
use crate::lua::{Builder, Error, Kind, Lua, Result, dialect};

const NIL: u32 = 0x00;
const FALSE: u32 = 0x01;
const TRUE: u32 = 0x02;
const NULL: u32 = 0x03;
const LIGHT_32: u32 = 0x04;
const LIGHT_64: u32 = 0x05;
const INT32: u32 = 0x06;
const DOUBLE: u32 = 0x07;
const TABLE: u32 = 0x08;
const HAS_PAIRS: u32 = 1;
const HAS_ARRAY_FROM_0: u32 = 2;
const HAS_ARRAY_FROM_1: u32 = 4;
/// Before the index of a metatable, and a table.
const METATABLE: u32 = 0x0e;
/// Before the index of a key.
const KNOWN_KEY: u32 = 0x0f;
const INT64: u32 = 0x10;
const UINT64: u32 = 0x11;
const COMPLEX: u32 = 0x12;
/// Plus the length.
const STRING: u32 = 0x20;

const TWO_BYTES: u32 = 0xe0;
const FIVE_BYTES: u32 = 0x1fe0;

const DEEPEST: u32 = 100;
/// The slots that one level of tables takes, with those of the builder.
const SLOTS_PER_LEVEL: c_int = 8;

/// The stack indices of a buffer's tables of known keys and metatables. Each maps an entry to its index, and the index
/// plus 1 to the entry.
#[derive(Clone, Copy)]
pub struct Dictionaries {
    keys: Option<c_int>,
    metatables: Option<c_int>,
}

/// Where a buffer's user table has them.
const KEYS: c_int = 2;
const METATABLES: c_int = 3;

impl Dictionaries {
    pub const NONE: Dictionaries = Dictionaries { keys: None, metatables: None };

    /// `[-0, +0]` Copies them from the options of `buffer.new` to the buffer's user table, which is on top. *Raises.*
    pub fn store(lua: Lua, options: c_int, user_table: c_int) -> Result<()> {
        let (given, copy) = (user_table + 1, user_table + 2);
        for (name, kind, place) in [(c"dict", Kind::String, KEYS), (c"metatable", Kind::Table, METATABLES)] {
            lua.push_field(options, name);
            if lua.kind(given) == Kind::Table {
                lua.push_table(0, 0);
                // Backwards, so that the first of two equal entries gives the index.
                for position in (1..=lua.raw_length(given) as c_int).rev() {
                    lua.raw_get_element(given, position);
                    if lua.kind(-1) == kind {
                        lua.push_copy(-1);
                        lua.push_integer((position - 1).into());
                        lua.raw_set(copy);
                    } else if lua.kind(-1) != Kind::Boolean || lua.is_truthy(-1) {
                        fail!("bad options table");
                    }
                    lua.raw_set_element(copy, position);
                }
                lua.raw_set_element(user_table, place);
            }
            lua.pop(1);
        }
        Ok(())
    }

    /// `[-0, +3]` Those of the buffer at that index.
    pub fn push(lua: Lua, buffer: c_int) -> Dictionaries {
        lua.push_user_table(buffer);
        let user_table = lua.top();
        let [keys, metatables] = [KEYS, METATABLES].map(|place| {
            lua.raw_get_element(user_table, place);
            (lua.kind(-1) == Kind::Table).then(|| lua.top())
        });
        Dictionaries { keys, metatables }
    }
}

/// The depth inside one more table. *Raises.*
fn descend(lua: Lua, depth: u32) -> Result<u32> {
    if depth >= DEEPEST || !lua.has_room(SLOTS_PER_LEVEL) {
        fail!("too deep to serialize");
    }
    Ok(depth + 1)
}

/// `[-1, +0]` *Raises.*
pub fn encode(lua: Lua, state: &'static State, dictionaries: Dictionaries, output: &mut Builder) -> Result<()> {
    Encoder { lua, state, dictionaries, output }.value(0)
}

/// `[-0, +1]` Pushes the first value in `input`, and returns how many bytes it took. *Raises.*
pub fn decode(lua: Lua, state: &'static State, dictionaries: Dictionaries, input: &[u8]) -> Result<usize> {
    let mut decoder = Decoder { lua, state, dictionaries, rest: input };
    decoder.value(0).map(|()| input.len() - decoder.rest.len())
}

struct Encoder<'output> {
    lua: Lua,
    state: &'static State,
    dictionaries: Dictionaries,
    output: &'output mut Builder,
}

impl Encoder<'_> {
    fn bytes(&mut self, bytes: &[u8]) {
        self.output.add(bytes);
    }

    fn count(&mut self, count: u32) {
        match count {
            ..TWO_BYTES => self.bytes(&[count as u8]),
            TWO_BYTES..FIVE_BYTES => self.bytes(&((TWO_BYTES << 8 | (count - TWO_BYTES)) as u16).to_be_bytes()),
            _ => self.tagged(0xff, &count.to_le_bytes()),
        }
    }

    fn tagged(&mut self, tag: u32, bytes: &[u8]) {
        self.bytes(&[tag as u8]);
        self.bytes(bytes);
    }

    /// `[-1, +0]` Writes `tag` and the index of the value, if the dictionary has it.
    fn known(&mut self, tag: u32, dictionary: c_int) -> bool {
        self.lua.raw_get(dictionary);
        let index = self.lua.number(-1);
        self.lua.pop(1);
        index.map(|index| [tag, index as u32].map(|count| self.count(count))).is_some()
    }

    /// `[-1, +0]`
    fn value(&mut self, depth: u32) -> Result<()> {
        let lua = self.lua;
        match lua.kind(-1) {
            Kind::Nil => self.count(NIL),
            Kind::Boolean => self.count(if lua.is_truthy(-1) { TRUE } else { FALSE }),
            Kind::Number => match (lua.integer(-1), lua.check_number(-1)) {
                // A double would round it.
                (Some(integer), rounded) if i128::from(integer) != rounded as i128 => {
                    self.tagged(INT64, &integer.to_le_bytes());
                }
                (_, number) => self.tagged(DOUBLE, &number.to_le_bytes()),
            },
            Kind::String => {
                let text = lua.check_string(-1);
                let length = u32::try_from(text.len()).ok().and_then(|length| length.checked_add(STRING));
                self.count(length.ok_or_else(|| Error::new("string too long to serialize"))?);
                self.bytes(text);
            }
            Kind::LightUserdata => match lua.userdata(-1).expose_provenance() as u64 {
                0 => self.count(NULL),
                address @ ..=0xffff_ffff => self.tagged(LIGHT_32, &(address as u32).to_le_bytes()),
                address => self.tagged(LIGHT_64, &address.to_le_bytes()),
            },
            Kind::Table => self.table(descend(lua, depth)?)?,
            kind => {
                let Some(cdata) = self.state.cdata_at(lua, -1) else { fail!("cannot serialize '{}'", kind.name()) };
                match (cdata.descriptor.shape, cdata.descriptor.size(), cdata.as_integer()) {
                    (Shape::Integer { .. }, Some(8), Some((bits, is_unsigned))) => {
                        self.tagged(if is_unsigned { UINT64 } else { INT64 }, &bits.to_le_bytes());
                    }
                    (Shape::Complex, Some(16), _) => self.tagged(COMPLEX, &cdata.value().read::<[u8; 16]>()),
                    _ => fail!("cannot serialize 'cdata'"),
                }
            }
        }
        lua.pop(1);
        Ok(())
    }

    /// `[-1, +0]`
    fn key(&mut self, depth: u32) -> Result<()> {
        if let Some(keys) = self.dictionaries.keys.filter(|_| self.lua.kind(-1) == Kind::String) {
            self.lua.push_copy(-1);
            if self.known(KNOWN_KEY, keys) {
                self.lua.pop(1);
                return Ok(());
            }
        }
        self.value(depth)
    }

    /// `[-0, +0]` Of the table on top: where its array part starts and ends, and how many pairs it has besides.
    fn measure(&self) -> (c_int, c_int, u32) {
        let lua = self.lua;
        let (mut first, mut end, mut elements, mut pairs) = (1, lua.raw_length(-1) as c_int + 1, 0, 0);
        lua.push_nil();
        while lua.next(-2) {
            lua.pop(1);
            match self.position(end) {
                Some(position) => (first, elements) = (first.min(position), elements + 1),
                None => pairs += 1,
            }
        }
        // A border may lie far beyond the last of a few elements.
        if elements == 0 || elements < end / 4 {
            (first, end, pairs) = (0, 0, pairs + elements as u32);
        }
        (first, end, pairs)
    }

    /// The key on top, if it is a whole number from 0 and below `end`.
    fn position(&self, end: c_int) -> Option<c_int> {
        let key = self.lua.number(-1)?;
        Some(key as c_int).filter(|&position| f64::from(position) == key && (0..end).contains(&position))
    }

    fn table(&mut self, depth: u32) -> Result<()> {
        let lua = self.lua;
        if let Some(metatables) = self.dictionaries.metatables
            && lua.push_metatable(-1)
        {
            self.known(METATABLE, metatables);
        }
        let (first, end, pairs) = self.measure();
        let array = if end == 0 { 0 } else { [HAS_ARRAY_FROM_0, HAS_ARRAY_FROM_1][first as usize] };
        self.count(TABLE | array | if pairs > 0 { HAS_PAIRS } else { 0 });
        [end as u32, pairs].into_iter().filter(|&count| count > 0).for_each(|count| self.count(count));
        for position in first..end {
            lua.raw_get_element(-1, position);
            self.value(depth)?;
        }
        if pairs == 0 {
            return Ok(());
        }
        lua.push_nil();
        while lua.next(-2) {
            lua.push_copy(-2);
            if self.position(end).is_some() {
                lua.pop(2);
                continue;
            }
            self.key(depth)?;
            self.value(depth)?;
        }
        Ok(())
    }
}

struct Decoder<'input> {
    lua: Lua,
    state: &'static State,
    dictionaries: Dictionaries,
    rest: &'input [u8],
}

fn end_of_input() -> Error {
    Error::new("unexpected end of buffer")
}

impl Decoder<'_> {
    fn bytes<const COUNT: usize>(&mut self) -> Result<[u8; COUNT]> {
        let (bytes, rest) = self.rest.split_first_chunk().ok_or_else(end_of_input)?;
        self.rest = rest;
        Ok(*bytes)
    }

    fn count(&mut self) -> Result<u32> {
        Ok(match u32::from(self.bytes::<1>()?[0]) {
            first @ ..TWO_BYTES => first,
            0xff => u32::from_le_bytes(self.bytes()?),
            first => ((first - TWO_BYTES) << 8 | u32::from(self.bytes::<1>()?[0])) + TWO_BYTES,
        })
    }

    /// `[-0, +1]` Reads an index, and pushes its entry.
    fn known(&mut self, dictionary: Option<c_int>) -> Result<()> {
        let position = u64::from(self.count()?) + 1;
        if let Some((dictionary, position)) = dictionary.zip(c_int::try_from(position).ok()) {
            self.lua.raw_get_element(dictionary, position);
            if self.lua.is_truthy(-1) {
                return Ok(());
            }
        }
        fail!("cannot deserialize dictionary index {position}")
    }

    /// `[-0, +1]`
    fn value(&mut self, depth: u32) -> Result<()> {
        let lua = self.lua;
        let push_address = |address| lua.push_light(Address::from_integer(address).raw::<u8>().cast());
        match self.count()? {
            NIL => lua.push_nil(),
            tag @ (FALSE | TRUE) => lua.push_boolean(tag == TRUE),
            NULL => push_address(0),
            LIGHT_32 => push_address(u32::from_le_bytes(self.bytes()?).into()),
            LIGHT_64 => push_address(u64::from_le_bytes(self.bytes()?)),
            INT32 => lua.push_integer(i32::from_le_bytes(self.bytes()?).into()),
            DOUBLE => match f64::from_le_bytes(self.bytes()?) {
                // Most whole numbers were integers.
                number if dialect::HAS_INTEGERS && is_exact_integer(number) => lua.push_integer(number as i64),
                number => lua.push_float(number),
            },
            tag @ TABLE..METATABLE => self.table(tag, descend(lua, depth)?)?,
            METATABLE => {
                self.known(self.dictionaries.metatables)?;
                match self.count()? {
                    tag @ TABLE..METATABLE => self.table(tag, descend(lua, depth)?)?,
                    tag => fail!("cannot deserialize tag {tag:#04x}"),
                }
                lua.insert(-2);
                lua.set_metatable(-2);
            }
            KNOWN_KEY => self.known(self.dictionaries.keys)?,
            tag @ (INT64 | UINT64) => self.state.push_int64(lua, i64::from_le_bytes(self.bytes()?), tag == UINT64),
            COMPLEX => {
                self.state.push_complex(lua, f64::from_le_bytes(self.bytes()?), f64::from_le_bytes(self.bytes()?))
            }
            tag @ STRING.. => lua.push_string(self.rest.split_off(..(tag - STRING) as usize).ok_or_else(end_of_input)?),
            tag => fail!("cannot deserialize tag {tag:#04x}"),
        }
        Ok(())
    }

    fn table(&mut self, tag: u32, depth: u32) -> Result<()> {
        let lua = self.lua;
        let end = if tag & (HAS_ARRAY_FROM_0 | HAS_ARRAY_FROM_1) != 0 { self.count()? } else { 0 };
        let pairs = if tag & HAS_PAIRS != 0 { self.count()? } else { 0 };
        // Every value takes a byte, so a few bytes cannot ask for a huge table.
        if u64::from(end) + 2 * u64::from(pairs) > self.rest.len().min(c_int::MAX as usize - 1) as u64 + 1 {
            return Err(end_of_input());
        }
        lua.push_table(end.saturating_sub(1) as c_int, pairs as c_int);
        for position in c_int::from(tag & HAS_ARRAY_FROM_1 != 0)..end as c_int {
            self.value(depth)?;
            lua.raw_set_element(-2, position);
        }
        for _ in 0..pairs {
            self.value(depth)?;
            lua.push_copy(-1);
            lua.raw_get(-3);
            if !lua.is_absent(-1) {
                fail!("duplicate table key");
            }
            lua.pop(1);
            self.value(depth)?;
            lua.raw_set(-3);
        }
        Ok(())
    }
}

fn is_exact_integer(number: f64) -> bool {
    (number as i64 as f64).to_bits() == number.to_bits() && number.abs() <= (1u64 << f64::MANTISSA_DIGITS) as f64
}
