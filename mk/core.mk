# The Rust tests, and the Lua tests on each kind of interpreter. scripts/interpreter explains the names.

LUAS := 5.1 5.2 5.3 5.4 5.5
OTHER_BUILDS := 5.3-oldest 5.3-newest 5.4-oldest 5.4-newest 5.5-oldest \
	5.1-apicheck 5.4-apicheck 5.5-apicheck 5.4-32bits 5.1-c++ 5.4-c++

CORE_TESTS := test-rust test-bindings test-docs test-oracle test-collector test-valgrind \
	$(LUAS:%=test-lua-%) $(OTHER_BUILDS:%=test-lua-%) $(LUAS:%=test-portable-%)

.PHONY: $(CORE_TESTS)
test: modules $(CORE_TESTS)

# With --jobs, tests that share a build would otherwise wait for it, each in a job of its own.
.PHONY: modules $(LUAS:%=module-%)
modules: $(LUAS:%=module-%)
$(LUAS:%=module-%): module-%:
	@scripts/build $* >/dev/null

test-rust:
	@scripts/need build-essential
	@cargo test -q

test-bindings:
	@scripts/bindings --check

test-docs:
	@scripts/test-docs

# The tests that state the specification must hold in LuaJIT too.
test-oracle:
	@scripts/test-lua luajit

$(OTHER_BUILDS:%=test-lua-%) $(LUAS:%=test-portable-%): export FERRULE_SOAK ?= 20000

$(LUAS:%=test-lua-%) $(OTHER_BUILDS:%=test-lua-%): test-lua-%:
	@scripts/test-lua $*

$(LUAS:%=test-portable-%): test-portable-%:
	@FERRULE_PORTABLE=1 scripts/test-lua $*

test-collector test-valgrind: test-%:
	@scripts/test-stress $*

# The long forms of the checks above.
.PHONY: soak
soak:
	@FERRULE_SOAK=10000000 scripts/test-lua $(LUA) lua_tests/ferrule/volume.lua
	@scripts/test-stress collector all
	@scripts/test-stress valgrind all
