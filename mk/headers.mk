# Real headers with the C compiler as judge, and the fuzzers. See docs/headers.md.

FUZZ_SECONDS ?= 900

.PHONY: test test-headers test-headers-quick fuzz

test: test-headers-quick

test-headers-quick:
	@scripts/test-headers --quick

test-headers:
	@scripts/test-headers
	@FERRULE_TARGET=aarch64 FERRULE_BUILD=debug scripts/test-headers

fuzz:
	@for name in parser preprocessor translator; do scripts/fuzz $$name $(FUZZ_SECONDS) || exit; done

# The generator of C functions, with the compiler as judge, and first programs of real libraries.
.PHONY: test-functions test-functions-long test-libraries test-libraries-quick
test: test-functions test-libraries-quick

test-functions:
	@scripts/test-functions 5.4 1000

test-functions-long:
	@scripts/test-functions 5.4 100000
	@for target in aarch64 i686; do FERRULE_TARGET=$$target FERRULE_BUILD=debug scripts/test-functions 5.4 5000 || exit; done

test-libraries-quick:
	@scripts/test-libraries 5.4
	@scripts/test-libraries 5.1

test-libraries:
	@for lua in $(LUAS); do scripts/test-libraries $$lua || exit; done
