//! Calls and callbacks on the host, with Rust's `extern "C"` on the other side.

use std::ffi::{CStr, c_void};
use std::mem::transmute;

use super::*;
use crate::ctype::{CType, Convention, FloatKind, Function, Length, Member, RecordAttributes, Target, TypeTable};
use crate::os::{ErrorCodes, ErrorLocator, Library};

const CHAR: CType = CType::integer(1, true);
const FLOAT: CType = CType::float(FloatKind::Float);
const SIZE: CType = CType::integer(size_of::<usize>() as u8, false);

fn function(result: CType, parameters: &[CType]) -> Function {
    Function { result, parameters: parameters.into(), is_variadic: false, convention: Convention::Cdecl }
}

fn signature(result: CType, parameters: &[CType]) -> Signature {
    Signature::new(&TypeTable::new(Target::HOST), &function(result, parameters), &[]).unwrap()
}

fn record(types: &mut TypeTable, is_union: bool, fields: &[CType]) -> CType {
    let member = |&ctype| Member { name: None, ctype, bit_width: None, alignment: None, is_packed: false };
    let members: Vec<_> = fields.iter().map(member).collect();
    let body = types.lay_out(is_union, &members, &RecordAttributes::default()).unwrap();
    let ctype = types.new_record(None, is_union);
    let crate::ctype::Kind::Record(id) = types.kind(ctype) else { unreachable!() };
    types.complete_record(id, ctype, body).unwrap();
    ctype
}

/// A block for a signature.
struct Values<'a>(&'a Signature, Vec<Aligned>);

#[derive(Clone)]
#[repr(align(16))]
struct Aligned(#[expect(dead_code)] [u8; 16]);

impl Values<'_> {
    fn new(signature: &Signature) -> Values<'_> {
        Values(signature, vec![Aligned([0xaa; 16]); signature.block_size().div_ceil(16)])
    }

    fn block(&mut self) -> *mut u8 {
        self.1.as_mut_ptr().cast()
    }

    fn at<T>(&mut self, offset: usize) -> &mut T {
        assert!(offset + size_of::<T>() <= self.0.block_size());
        // SAFETY: it is within the block, and the tests use only types for which any bytes will do.
        unsafe { &mut *self.block().add(offset).cast() }
    }

    fn argument<T>(&mut self, index: usize) -> &mut T {
        self.at(self.0.argument_offset(index))
    }

    fn call<T: Copy>(&mut self, function: *const c_void) -> T {
        // SAFETY: each test passes a function of the signature.
        unsafe { self.0.call(function, self.block()) }.unwrap();
        *self.at(self.0.result_offset())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
struct Mixed(f64, i32);

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
struct Large([i64; 5]);

extern "C" fn combine(small: i8, mixed: Mixed, large: Large, scale: f32) -> Large {
    Large(large.0.map(|each| each * scale as i64 + i64::from(small) + mixed.0 as i64 + i64::from(mixed.1)))
}

fn combine_signature() -> Signature {
    let mut types = TypeTable::new(Target::HOST);
    let mixed = record(&mut types, false, &[CType::DOUBLE, CType::INT]);
    let array = types.array_of(CType::INT64, Length::Fixed(5)).unwrap();
    let large = record(&mut types, false, &[array]);
    Signature::new(&types, &function(large, &[CHAR, mixed, large, FLOAT]), &[]).unwrap()
}

#[test]
fn calls_with_aggregates() {
    let signature = combine_signature();
    assert!(signature.words().is_none());
    let mut values = Values::new(&signature);
    *values.argument(0) = -3_i8;
    *values.argument(1) = Mixed(100.0, 20);
    *values.argument(2) = Large([1, 2, 3, 4, 5]);
    *values.argument(3) = 1000_f32;
    assert_eq!(values.call::<Large>(combine as _), Large([1117, 2117, 3117, 4117, 5117]));
}

#[test]
fn receives_aggregates() {
    unsafe extern "C-unwind" fn handler(context: *const c_void, incoming: &mut Incoming) {
        // SAFETY: the context is the signature that the thunk was bound with.
        unsafe {
            let signature = &*context.cast::<Signature>();
            let mut values = Values::new(signature);
            incoming.read_arguments(signature, values.block());
            let result = combine(*values.argument(0), *values.argument(1), *values.argument(2), *values.argument(3));
            *values.at(signature.result_offset()) = result;
            incoming.write_result(signature, values.block());
        }
    }
    let signature = combine_signature();
    let mut pool = ThunkPool::new();
    // SAFETY: the signature outlives the pool, and is that of the function pointer.
    let callback: extern "C" fn(i8, Mixed, Large, f32) -> Large =
        unsafe { transmute(pool.bind(&signature, handler, (&raw const signature).cast()).unwrap()) };
    assert_eq!(callback(-3, Mixed(100.0, 20), Large([1, 2, 3, 4, 5]), 10.0), Large([127, 137, 147, 157, 167]));
}

#[test]
fn calls_a_variadic_function_of_the_process() {
    let snprintf = Function { is_variadic: true, ..function(CType::INT, &[SIZE, SIZE, SIZE]) };
    let signature = Signature::new(&TypeTable::new(Target::HOST), &snprintf, &[CType::DOUBLE, CType::INT]).unwrap();
    let mut text = [0_u8; 32];
    let mut values = Values::new(&signature);
    *values.argument(0) = text.as_mut_ptr();
    *values.argument(1) = text.len();
    *values.argument(2) = c"%g %d".as_ptr();
    *values.argument(3) = 2.5_f64;
    *values.argument(4) = -7_i32;
    let name = if cfg!(windows) { "_snprintf" } else { "snprintf" };
    assert_eq!(values.call::<i32>(Library::process().symbol(name).unwrap()), 6);
    assert_eq!(CStr::from_bytes_until_nul(&text).unwrap(), c"2.5 -7");
}

#[test]
fn every_thunk_has_its_own_context() {
    unsafe extern "C-unwind" fn handler(context: *const c_void, incoming: &mut Incoming) {
        // SAFETY: the context is the pair below.
        unsafe {
            let &(signature, number) = &*context.cast::<(&Signature, i32)>();
            let mut values = Values::new(signature);
            *values.at(signature.result_offset()) = number;
            incoming.write_result(signature, values.block());
        }
    }
    let signature = signature(CType::INT, &[]);
    let contexts: Vec<_> = (0..20_000).map(|number| (&signature, number)).collect();
    let mut pool = ThunkPool::new();
    // SAFETY: the signature and the contexts outlive the pool.
    let bind =
        |context: &(&Signature, i32)| unsafe { pool.bind(&signature, handler, std::ptr::from_ref(context).cast()) };
    let thunks: Vec<_> = contexts.iter().map(bind).collect();
    for (thunk, number) in thunks.into_iter().zip(0..) {
        assert_eq!(Values::new(&signature).call::<i32>(thunk.unwrap()), number);
    }
}

#[test]
#[cfg(panic = "unwind")]
fn a_panic_passes_through_both_trampolines() {
    unsafe extern "C-unwind" fn handler(_: *const c_void, _: &mut Incoming) {
        std::panic::resume_unwind(Box::new(42_i32));
    }
    let signature = signature(CType::INT, &[CType::DOUBLE; 12]);
    let mut pool = ThunkPool::new();
    // SAFETY: the signature outlives the pool.
    let thunk = unsafe { pool.bind(&signature, handler, std::ptr::null()) }.unwrap();
    let call = std::panic::AssertUnwindSafe(|| Values::new(&signature).call::<i32>(thunk));
    assert_eq!(std::panic::catch_unwind(call).unwrap_err().downcast_ref(), Some(&42));
}

#[test]
fn refuses_what_it_cannot_pass() {
    let mut types = TypeTable::new(Target::HOST);
    let incomplete = types.new_record(Some("opaque".into()), false);
    let array = types.array_of(CHAR, Length::Fixed(crate::abi::MAX_ARGUMENT_BYTES)).unwrap();
    let largest = record(&mut types, false, &[array]);
    let error = |result, parameters: &[CType]| Signature::new(&types, &function(result, parameters), &[]).err();
    assert_eq!(error(CHAR, &[CHAR, incomplete]).unwrap(), "argument #2 of type 'struct opaque' has an unknown size");
    assert_eq!(error(incomplete, &[]).unwrap(), "result of type 'struct opaque' has an unknown size");
    assert_eq!(error(largest, &[largest]), None);
    assert_eq!(error(CHAR, &[largest, CHAR]).unwrap(), "arguments are too large (the limit is 65536 bytes in all)");
}

#[test]
fn error_codes_round_trip() {
    let locator = ErrorLocator::default();
    let round_trip = move |errno| {
        locator.slot().write(ErrorCodes::default().with_errno(errno));
        assert_eq!(locator.slot().read().errno, errno);
        #[cfg(unix)]
        assert_eq!(std::io::Error::last_os_error().raw_os_error(), Some(errno));
    };
    round_trip(33);
    std::thread::spawn(move || round_trip(34)).join().unwrap();
}

#[cfg(not(libffi_backend))]
mod words {
    use super::*;

    #[test]
    fn the_shortest_paths() {
        extern "C" fn integers(a: i64, b: i64, c: i64, d: i64) -> i64 {
            ((a * 10 + b) * 10 + c) * 10 + d
        }
        extern "C" fn floats(a: f64, b: f32) -> f64 {
            a - f64::from(b)
        }
        extern "C" fn ratio(a: i64, b: i64) -> f64 {
            a as f64 / b as f64
        }
        // SAFETY: the functions take and return exactly those words.
        unsafe {
            assert_eq!(call_integers(integers as _, [1, 2, 3, 4]).unwrap(), 1234);
            assert_eq!(call_integers_for_float(ratio as _, [3, 4]).unwrap(), 0.75_f64.to_bits());
            let difference = call_floats(floats as _, [5_f64.to_bits(), 1.5_f32.to_bits().into()]).unwrap();
            assert_eq!(f64::from_bits(difference), 3.5);
        }
    }

    #[test]
    fn a_call_reaches_a_callback_through_registers_and_stack() {
        unsafe extern "C-unwind" fn handler(context: *const c_void, incoming: &mut Incoming) {
            // SAFETY: the context is the plan of the thunk's signature.
            unsafe {
                let plan = &*context.cast::<WordPlan>();
                let digits =
                    plan.arguments.iter().fold(0, |all, chunks| all * 3 + incoming.word(chunks[0].word).read());
                incoming.word(plan.result[0].word).write(digits);
            }
        }
        let signature = signature(CType::DOUBLE, &[CType::INT64, CType::DOUBLE].repeat(10));
        let plan = signature.words().unwrap();
        let mut words = Words([MaybeUninit::uninit(); WORD_COUNT]);
        for (chunks, value) in plan.arguments.iter().zip(1..) {
            words.0[usize::from(chunks[0].word)].write(value);
        }
        let mut pool = ThunkPool::new();
        // SAFETY: the signature outlives the pool, and all the arguments are written.
        let result = unsafe {
            let thunk = pool.bind(&signature, handler, std::ptr::from_ref(plan).cast()).unwrap();
            call_words(plan, thunk, &mut words).unwrap();
            words.0[8].assume_init()
        };
        assert_eq!(result, (1..=20).fold(0, |all, value| all * 3 + value));
    }
}
