//! `va_start` and `va_arg`, on the `va_list` of this machine's ABI. A list may also come from compiled code.

use std::mem::MaybeUninit;

use crate::abi::Location;
use crate::ceval::code::Extra;
use crate::ctype::{Arch, Os, Target};
use crate::trampoline::Extras;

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

const _: () = assert!(size_of::<AapcsList>() <= Extra::LIST_SIZE);

/// # Safety
/// Both are addresses of a `va_list`.
pub(super) unsafe fn copy(from: *const u8, to: *mut u8) {
    let size = match (IS_SYSTEM_V, IS_AAPCS) {
        (true, _) => size_of::<SystemVList>(),
        (_, true) => size_of::<AapcsList>(),
        _ => size_of::<*mut u8>(),
    };
    // SAFETY: that is the size of this platform's `va_list`.
    unsafe { to.copy_from(from, size) }
}

/// What the prologue of a compiled variadic function makes: the saved registers, and a list that leads to them.
#[repr(C, align(16))]
pub struct SaveArea {
    integers: [MaybeUninit<u64>; 8],
    vectors: [MaybeUninit<[u64; 2]>; 8],
    list: MaybeUninit<AapcsList>,
}

impl SaveArea {
    pub const EMPTY: SaveArea = SaveArea {
        integers: [MaybeUninit::uninit(); 8],
        vectors: [MaybeUninit::uninit(); 8],
        list: MaybeUninit::uninit(),
    };

    /// Gives the address of a started list, which holds while this stays in place.
    ///
    /// # Safety
    /// The call that has these extras is in progress.
    pub unsafe fn start(&mut self, Extras { integers, vectors, stack: memory }: Extras) -> *mut u8 {
        self.integers[8 - integers.len()..].copy_from_slice(integers);
        self.vectors[8 - vectors.len()..].copy_from_slice(vectors);
        let (list, sizes) = (self.list.as_mut_ptr(), [size_of_val(integers), size_of_val(vectors)]);
        let tops = [self.integers.as_mut_ptr_range().end.cast::<u8>(), self.vectors.as_mut_ptr_range().end.cast()];
        // SAFETY: each branch writes this platform's `va_list`. Only Windows reaches the last with registers, and there
        // the callee owns room for them just below the stack arguments.
        unsafe {
            if IS_SYSTEM_V {
                let [integer_offset, vector_offset] = [0, 1].map(|file| SYSTEM_V_ENDS[file] - sizes[file] as u32);
                let registers = tops[0].sub(SYSTEM_V_ENDS[0] as usize);
                list.cast::<SystemVList>().write(SystemVList { integer_offset, vector_offset, memory, registers });
            } else if IS_AAPCS {
                list.write(AapcsList { memory, tops, offsets: sizes.map(|size| -(size as i32)) });
            } else {
                memory.sub(sizes[0]).copy_from(integers.as_ptr().cast(), sizes[0]);
                list.cast::<*mut u8>().write(memory.sub(sizes[0]));
            }
        }
        list.cast()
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
