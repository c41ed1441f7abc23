//! Before 5.3 every integer arrives as a float, so this conversion is on the path of every index and argument.

/// Rounds toward zero, if the magnitude is below 2^63.
#[inline(always)]
pub fn truncate_in_range(value: f64) -> Option<i64> {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_mm_cvttsd_si64, _mm_set_sd};
        // SAFETY: every x86-64 processor has SSE2. The instruction gives -2^63 for all that is out of range.
        Some(unsafe { _mm_cvttsd_si64(_mm_set_sd(value)) }).filter(|integer| integer.checked_sub(1).is_some())
    }
    #[cfg(not(target_arch = "x86_64"))]
    // SAFETY: it is in range. `as` would check again.
    (value.abs() < -(i64::MIN as f64)).then(|| unsafe { value.to_int_unchecked() })
}

/// Rounds toward zero and wraps like a conversion through `int64_t` or `uint64_t`. What fits neither gives 2^63.
#[inline(always)]
pub fn truncate(value: f64) -> i64 {
    const LIMIT: f64 = -(i64::MIN as f64);
    match truncate_in_range(value) {
        Some(integer) => integer,
        None if (LIMIT..2.0 * LIMIT).contains(&value) => ((value - LIMIT) as i64) ^ i64::MIN,
        None => i64::MIN,
    }
}

#[test]
fn truncates_exactly_what_fits() {
    const LIMIT: f64 = -(i64::MIN as f64);
    for value in [0.0, 0.9, 1.5, 4294967296.5, LIMIT.next_down()] {
        assert_eq!([value, -value].map(truncate_in_range), [Some(value as i64), Some(-value as i64)]);
    }
    for value in [LIMIT, LIMIT.next_up(), f64::INFINITY, f64::NAN] {
        assert_eq!([value, -value].map(truncate_in_range), [None, None]);
    }
}
