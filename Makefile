# make, make install, make demo, make test. README.md describes them.

VERSION := 0.1.0

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

BUILD ?= build$(CROSS:%=/%)
export CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/scx_priocntl

.DELETE_ON_ERROR:
.SECONDEXPANSION:
.PHONY: all clean

all:

include mk/tools.mk mk/product.mk mk/install.mk mk/sim.mk mk/checks.mk mk/system.mk mk/fuzz.mk mk/bench.mk

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -type d \( -name deb -o -name rpm -o -name from-git -o -name released -o -path $(BUILD)/arm64 \) -prune -o -type f -name '*.d' -print 2>/dev/null)
