# The ABI generator on this machine, and all the tests on other platforms. See docs/platforms.md.

CROSS_TARGETS := aarch64 i686 windows apple

.PHONY: test test-abi test-cross $(CROSS_TARGETS:%=test-cross-%)

test: test-abi

test-abi:
	@scripts/test-abi 5.4
	@scripts/test-abi 5.1
	@FERRULE_BUILD=debug FERRULE_FEATURES=libffi scripts/test-abi 5.4
	@FERRULE_BUILD=debug FERRULE_FEATURES=libffi scripts/test-lua 5.4

test-cross: $(CROSS_TARGETS:%=test-cross-%)

$(CROSS_TARGETS:%=test-cross-%): test-cross-%:
	@scripts/test-cross $*
