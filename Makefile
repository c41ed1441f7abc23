# LUA picks the version for module, demo, bench, profile and install.
LUA ?= 5.4

# Cargo would look there for a job server that make does not share with it.
unexport MAKEFLAGS MFLAGS

.PHONY: module demo bench profile test lint clean

module:
	@scripts/build $(LUA)

demo:
	@scripts/need pkg-config zlib1g-dev libsqlite3-dev libjansson-dev libgmp-dev
	@for example in examples/*.lua; do echo "== $$example"; scripts/lua $(LUA) $$example || exit; done

bench:
	@scripts/bench $(LUA)

profile:
	@scripts/bench $(LUA) profile

# Each file in mk/ adds its own tests to this target.
test:

lint:
	@scripts/lint

clean:
	rm -rf build target

include $(sort $(wildcard mk/*.mk))
