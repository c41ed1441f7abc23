//! Reads two facts from a little-endian ELF file: the machine that it is for, and its soname.

use std::ffi::CStr;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

const WORD: u64 = size_of::<usize>() as u64;

const PT_LOAD: u64 = 1;
const PT_DYNAMIC: u64 = 2;
const DT_STRTAB: u64 = 5;
const DT_SONAME: u64 = 14;

struct Elf(File);

impl Elf {
    fn open(path: &Path) -> Option<Elf> {
        Some(Elf(File::open(path).ok()?)).filter(|elf| elf.number(0, 4) == Some(u32::from_le_bytes(*b"\x7fELF").into()))
    }

    fn number(&self, offset: u64, size: u64) -> Option<u64> {
        let mut bytes = [0; 8];
        self.0.read_exact_at(&mut bytes[..size as usize], offset).ok()?;
        Some(u64::from_le_bytes(bytes))
    }

    /// The type, offset, address and size in the file of each segment. The file's word is this machine's.
    fn segments(&self) -> Option<Vec<[u64; 4]>> {
        let table = self.number(24 + WORD, WORD)?;
        let (size, count) = (self.number(30 + 3 * WORD, 2)?, self.number(32 + 3 * WORD, 2)?);
        let segment = |index: u64| {
            let field = |words: u64, width| self.number(table.checked_add(index * size + words * WORD)?, width);
            Some([field(0, 4)?, field(1, WORD)?, field(2, WORD)?, field(4, WORD)?])
        };
        (0..count).map(segment).collect()
    }
}

/// The class and the processor. Only files that agree in these can be in one process.
pub fn machine(path: &Path) -> Option<(u64, u64)> {
    let elf = Elf::open(path)?;
    elf.number(4, 1).zip(elf.number(18, 2))
}

/// The name by which programs that are linked with a library ask for it.
pub fn soname(path: &Path) -> Option<String> {
    let elf = Elf::open(path)?;
    let segments = elf.segments()?;
    let &[_, dynamic, _, size] = segments.iter().find(|[kind, ..]| *kind == PT_DYNAMIC)?;
    let value_of = |tag| {
        let entries = (dynamic..dynamic.checked_add(size)?).step_by(2 * WORD as usize);
        let mut tags = entries.map_while(|entry| Some((entry, elf.number(entry, WORD)?)));
        elf.number(tags.find(|&(_, other)| other == tag)?.0 + WORD, WORD)
    };
    let address = value_of(DT_STRTAB)?.checked_add(value_of(DT_SONAME)?)?;
    let offset = segments.iter().find_map(|&[kind, offset, start, size]| {
        address.checked_sub(start).filter(|&within| kind == PT_LOAD && within < size)?.checked_add(offset)
    })?;
    let mut name = [0; 256];
    elf.0.read_at(&mut name, offset).ok()?;
    Some(CStr::from_bytes_until_nul(&name).ok()?.to_str().ok()?.into())
}
