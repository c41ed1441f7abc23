# The "luajit" profile against other programs: LuaJIT itself, the standard interpreter, and packages from Debian.

EXTERNAL := lua_tests/luajit/external
LUAJIT_TESTS := $(addprefix test-luajit-,5.1 5.2 5.3 5.4 5.5)

.PHONY: test test-luajit $(LUAJIT_TESTS)
test: test-luajit
test-luajit: $(LUAJIT_TESTS)

$(LUAJIT_TESTS): test-luajit-%:
	@scripts/need luajit lua-ljsyscall lua-penlight lua-check
	@printf 'luajit profile on '; scripts/test-lua $* $(wildcard $(EXTERNAL)/*.lua)
