# `make all`, `make install`, `make uninstall`, `make rock` and `make dist`. See docs/embedding.md.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
LUA_CMODDIR ?= $(PREFIX)/lib/lua/$(LUA)

# Each system has its own name for Lua.
lua_names := lua$(LUA) lua-$(LUA) lua$(subst .,,$(LUA)) lua
lua_package = $(shell for name in $(lua_names); do \
	case `pkg-config --modversion $$name 2>/dev/null` in ($(LUA)*) echo $$name; break ;; esac; done)
ask_pkg_config = $(foreach name,$(lua_package),$(shell pkg-config $1 $(name)))
lua_folders = $(patsubst -I%,%,$(call ask_pkg_config,--cflags-only-I)) \
	$(foreach root,/usr/local/include /usr/include,$(lua_names:%=$(root)/%) $(root))

LUA_INCDIR ?= $(patsubst %/lua.h,%,$(firstword $(wildcard $(lua_folders:%=%/lua.h))))
LUA_LIBS ?= $(strip $(call ask_pkg_config,--libs))
lua_commands = $(foreach name,$(lua_names),$(shell command -v $(name) >/dev/null && echo $(name)))
LUA_INTERPRETER ?= $(firstword $(lua_commands) lua$(LUA))

version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
library := ferrule-lua$(LUA)
stage := build/install-$(LUA)
commands := $(notdir $(wildcard bin/*))

# The number in the shared library's name changes only when the C API breaks.
ifeq ($(shell uname),Darwin)
so := dylib
soname := lib$(library).0.dylib
name_flag := -Wl,-install_name,$(LIBDIR)/$(soname)
else
so := so
soname := lib$(library).so.0
name_flag := -Wl,-soname,$(soname)
endif

.PHONY: all install uninstall rock dist test-dist always

all: $(stage)/ffi.so $(stage)/libferrule.a

# Make decides when cargo runs, so that `sudo make install` needs no Rust after `make all`.
sources := $(shell find src bin -type f) Cargo.toml Cargo.lock build.rs scripts/compile scripts/stage $(stage)/settings
settings = $(LUA_INCDIR) $(LUA_LIBS) $(LUA_INTERPRETER) $(FERRULE_FEATURES) $(name_flag)

$(stage)/settings: always
	@mkdir -p $(stage)
	@[ "`cat $@ 2>/dev/null`" = '$(settings)' ] || echo '$(settings)' >$@

$(stage)/ffi.so: $(sources)
	scripts/compile module $(LUA) '$(LUA_INCDIR)' $(stage) '$(LUA_INTERPRETER)'

$(stage)/libferrule.a: $(sources)
	scripts/compile libraries $(LUA) '$(LUA_INCDIR)' $(stage) $(name_flag) $(LUA_LIBS)

fill_in = sed -e 's|@VERSION@|$(version)|g; s|@LUA@|$(LUA)|g; s|@LUA_INCDIR@|$(abspath $(LUA_INCDIR))|g' \
	-e 's|@LUA_LIBS@|$(LUA_LIBS)|g; s|@LIBDIR@|$(LIBDIR)|g; s|@INCLUDEDIR@|$(INCLUDEDIR)|g; s|@SONAME@|$(soname)|g'

to_bin := $(DESTDIR)$(BINDIR)
to_lib := $(DESTDIR)$(LIBDIR)
to_include := $(DESTDIR)$(INCLUDEDIR)
to_module := $(DESTDIR)$(LUA_CMODDIR)
to_types := $(DESTDIR)$(DATADIR)/ferrule/types
to_cmake := $(to_lib)/cmake/$(library)

# A command finds the module by lying beside it, and bin has a link.
# Several Luas can share a prefix. The names without a version are links to the last one installed.
install: all
	install -d '$(to_bin)' '$(to_include)' '$(to_module)' '$(to_types)' '$(to_cmake)' '$(to_lib)/pkgconfig'
	install -m 755 $(stage)/ffi.so $(commands:%=$(stage)/%) '$(to_module)'
	install -m 644 include/ferrule.h '$(to_include)'
	install -m 644 types/ffi.lua '$(to_types)'
	install -m 644 $(stage)/libferrule.a '$(to_lib)/lib$(library).a'
	install -m 755 $(stage)/libferrule.$(so) '$(to_lib)/$(soname)'
	umask 022; $(fill_in) cmake/ferrule.pc.in >'$(to_lib)/pkgconfig/$(library).pc'
	umask 022; $(fill_in) cmake/ferrule-config.cmake.in >'$(to_cmake)/ferrule-config.cmake'
	umask 022; $(fill_in) cmake/ferrule-config-version.cmake.in >'$(to_cmake)/ferrule-config-version.cmake'
	folder='$(LUA_CMODDIR)' parent=`dirname '$(BINDIR)'`; \
		case $$folder in "$$parent"/*) folder=../$${folder#"$$parent"/} ;; esac; \
		for command in $(commands); do \
		ln -sf "$$folder/$$command" '$(to_bin)'/$${command}$(LUA) && ln -sf $${command}$(LUA) '$(to_bin)'/$$command || exit; done
	ln -sf ffi.so '$(to_module)/ferrule.so'
	ln -sf $(soname) '$(to_lib)/lib$(library).$(so)'
	ln -sf lib$(library).a '$(to_lib)/libferrule.a'
	ln -sf lib$(library).$(so) '$(to_lib)/libferrule.$(so)'
	ln -sf $(library).pc '$(to_lib)/pkgconfig/ferrule.pc'

uninstall:
	rm -f '$(to_module)/ffi.so' '$(to_module)/ferrule.so' $(commands:%='$(to_module)/%')
	rm -f $(commands:%='$(to_bin)/%$(LUA)') '$(to_lib)/pkgconfig/$(library).pc'
	rm -f '$(to_lib)/lib$(library).a' '$(to_lib)/lib$(library).$(so)' '$(to_lib)/$(soname)'
	rm -rf '$(to_cmake)'
	for link in $(commands:%='$(to_bin)/%') '$(to_lib)/libferrule.a' '$(to_lib)/libferrule.$(so)' \
		'$(to_lib)/pkgconfig/ferrule.pc'; do [ -e "$$link" ] || rm -f "$$link"; done
	ls '$(to_lib)'/libferrule-lua*.a >/dev/null 2>&1 || rm -f '$(to_include)/ferrule.h' '$(to_types)/ffi.lua'

# The source rock of the last commit: its rockspec and the archive that this names, zipped.
rockspec := $(wildcard *.rockspec)
archive := build/ferrule-lua-$(version).tar.gz

rock:
	mkdir -p build
	git archive --prefix=ferrule-lua-$(version)/ -o $(archive) HEAD
	zip -qj build/$(rockspec:.rockspec=.src.rock) $(rockspec) $(archive)

# Binary rocks and plain archives, in build/dist: one of each for every combination of these.
DIST_PROCESSORS ?= x86_64 aarch64
DIST_LIBCS ?= glibc musl
DIST_LUAS ?= 5.1 5.2 5.3 5.4 5.5

dist test-dist:
	@for processor in $(DIST_PROCESSORS); do for libc in $(DIST_LIBCS); do for lua in $(DIST_LUAS); do \
		scripts/$@ $$processor $$libc $$lua || exit; done; done; done
