# LUA picks the version for module, demo and install.
LUA ?= 5.4

.PHONY: module
module:
	@scripts/build $(LUA)

include $(wildcard mk/*.mk)
