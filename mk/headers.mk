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
