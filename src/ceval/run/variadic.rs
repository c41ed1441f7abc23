//! `va_start` and `va_arg`, on the `va_list` of this machine's ABI. A list may also come from compiled code.

use crate::abi::Location;
use crate::ceval::code::Extra;
use crate::ctype::{Arch, Os, Target};

#[repr(C)]
struct SystemVList {
    integer_offset: u32,
    vector_offset: u32,
    memory: *mut u8,
    registers: *mut u8,
}

/// Where the saved registers of each file end.
const SYSTEM_V_ENDS: [u32; 2] = [48, 176];

#[repr(C)]
struct AapcsList {
    memory: *mut u8,
    /// Of the integer and the vector registers.
    tops: [*mut u8; 2],
    offsets: [i32; 2],
}

const IS_SYSTEM_V: bool = matches!(Target::HOST, Target { arch: Arch::X86_64, os: Os::Linux | Os::Apple });
const IS_AAPCS: bool = matches!(Target::HOST, Target { arch: Arch::Aarch64, os: Os::Linux });

/// Makes a list whose registers are used up, and whose arguments start at `memory`.
///
/// # Safety
/// `list` is the address of a `va_list`.
pub(super) unsafe fn start(list: *mut u8, memory: *mut u8) {
    let [integer_offset, vector_offset] = SYSTEM_V_ENDS;
    // SAFETY: each branch writes this platform's `va_list`.
    unsafe {
        if IS_SYSTEM_V {
            list.cast::<SystemVList>().write(SystemVList { integer_offset, vector_offset, memory, registers: memory });
        } else if IS_AAPCS {
            list.cast::<AapcsList>().write(AapcsList { memory, tops: [memory; 2], offsets: [0; 2] });
        } else {
            list.cast::<*mut u8>().write(memory);
        }
    }
}

/// # Safety
/// `list` is the address of a `va_list` whose next argument `extra` describes, and `to` has room for that and for a word.
pub(super) unsafe fn take(list: *mut u8, extra: &Extra, to: *mut u8) {
    // Of the integer and the vector registers, how many bytes of the saved ones the argument takes.
    let taken = extra.pieces.iter().fold([0; 2], |mut taken, piece| {
        let (file, offset) = saved_place(piece.location);
        taken[file] = taken[file].max(offset + (8 << file));
        taken
    });
    // SAFETY: the list is this platform's, and leads to the argument.
    unsafe {
        let (memory, registers) = if IS_SYSTEM_V {
            let list = &mut *list.cast::<SystemVList>();
            let offsets = [list.integer_offset, list.vector_offset];
            let fits = taken != [0; 2]
                && (0..2).all(|file| taken[file] == 0 || offsets[file] + taken[file] <= SYSTEM_V_ENDS[file]);
            if fits {
                (list.integer_offset, list.vector_offset) = (offsets[0] + taken[0], offsets[1] + taken[1]);
            }
            (&mut list.memory, fits.then(|| offsets.map(|offset| list.registers.wrapping_add(offset as usize))))
        } else if IS_AAPCS {
            let (list, file) = (&mut *list.cast::<AapcsList>(), usize::from(taken[0] == 0));
            let offset = if extra.alignment > 8 { (list.offsets[file] + 15) & !15 } else { list.offsets[file] };
            if list.offsets[file] < 0 {
                list.offsets[file] = offset + taken[file] as i32;
            }
            let fits = taken != [0; 2] && offset + taken[file] as i32 <= 0;
            (&mut list.memory, fits.then(|| [list.tops[file].wrapping_offset(offset as isize); 2]))
        } else {
            (&mut *list.cast::<*mut u8>(), None)
        };
        if let Some(registers) = registers {
            for piece in &extra.pieces {
                let (file, offset) = saved_place(piece.location);
                to.add(piece.offset as usize).copy_from(registers[file].add(offset as usize), piece.size as usize);
            }
        } else {
            let from = memory.map_addr(|address| address.next_multiple_of(extra.alignment));
            to.copy_from(from, if extra.is_indirect { extra.stride } else { extra.size });
            *memory = from.add(extra.stride);
        }
        if extra.is_indirect {
            to.copy_from(to.cast::<*const u8>().read(), extra.size);
        }
    }
}

/// The file of a register, and its offset among that file's saved ones.
fn saved_place(location: Location) -> (usize, u32) {
    match location {
        Location::Vector(number) => (1, 16 * u32::from(number)),
        Location::Integer(number) => (0, 8 * u32::from(number)),
        Location::X87(_) | Location::Stack(_) => (0, 0),
    }
}
