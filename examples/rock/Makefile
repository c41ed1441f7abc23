# From a header to a rock that needs only Ferrule and libz.so.1 where it is installed.
BIND ?= ferrule-bind
BINDING := --pkg zlib --only 'compress2,compressBound,uncompress,zError,Z_OK,Z_BEST_COMPRESSION' zlib.h

all: squeeze/zlib.lua types/zlib.lua

squeeze/zlib.lua: Makefile
	mkdir -p squeeze
	$(BIND) $(BINDING) -o $@

types/zlib.lua: Makefile
	mkdir -p types
	$(BIND) $(BINDING) --annotations --module squeeze.zlib -o $@
