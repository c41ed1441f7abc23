# Programs that embed Ferrule, and every way to install it.

HOST_LUAS := 5.1 5.2 5.3 5.4 5.4-c++ 5.5-apicheck
HOST_TESTS := $(HOST_LUAS:%=test-hosts-%) test-hosts-portable test-install

.PHONY: test test-host $(HOST_TESTS)
test: test-host
test-host: $(HOST_TESTS)

$(HOST_LUAS:%=test-hosts-%): test-hosts-%:
	@scripts/test-hosts $*

test-hosts-portable:
	@FERRULE_PORTABLE=1 scripts/test-hosts 5.4 thin callbacks out_of_memory

test-install:
	@scripts/test-install

# Not part of `make test`, since it needs a program that Debian lacks.
.PHONY: test-editor
test-editor:
	@scripts/test-editor
