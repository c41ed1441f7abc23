# The ABI generator and libffi on this machine, and all the tests on other platforms. See docs/platforms.md.

CROSS_TARGETS := aarch64 i686 windows apple

.PHONY: test test-abi test-libffi test-cross $(CROSS_TARGETS:%=test-cross-%)

test: test-abi test-libffi

# Each Lua gets other cases.
test-abi:
	@scripts/test-abi 5.4 3000
	@scripts/test-abi 5.1 1000 3001
	@scripts/test-abi 5.5 1000 4001

test-libffi: export FERRULE_BUILD = debug
test-libffi: export FERRULE_FEATURES = libffi
test-libffi:
	@scripts/test-abi 5.4 1000
	@scripts/test-lua 5.4
	@scripts/test-lua 5.4-c++ lua_tests/platform/*.lua lua_tests/spec/callbacks.lua

test-cross: $(CROSS_TARGETS:%=test-cross-%)

$(CROSS_TARGETS:%=test-cross-%): test-cross-%:
	@scripts/test-cross $*
