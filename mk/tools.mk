# Finds the tools. Where the system's libbpf or bpftool is too old, a newer one goes to the cache.

SETUP := bash scripts/setup.sh
STRIP ?= strip

ifeq ($(CROSS),arm64)
CC := aarch64-linux-gnu-gcc
AR := aarch64-linux-gnu-ar
STRIP := aarch64-linux-gnu-strip
else ifdef CROSS
$(error CROSS is '$(CROSS)'; it can only be arm64)
endif

# Parts of the cache that are for another architecture than this machine's end with its name.
FOREIGN := $(if $(filter aarch64,$(shell uname -m)),,$(if $(filter aarch64-%,$(shell $(CC) -dumpmachine 2>/dev/null)),-arm64))

first_found = $(firstword $(foreach name,$1,$(shell PATH="$$PATH:/usr/sbin"; command -v $(name))) $1)

CLANG ?= $(call first_found,clang-19 clang)
CLANG_FORMAT ?= $(call first_found,clang-format-19 clang-format)
CLANG_TIDY ?= $(call first_found,clang-tidy-19 clang-tidy)

ifeq ($(shell pkg-config --atleast-version=1.5 libbpf 2>/dev/null && echo yes)$(FOREIGN),yes)
LIBBPF_CFLAGS := $(shell pkg-config --cflags libbpf)
LIBBPF_LIBS := $(shell pkg-config --libs libbpf)
else
LIBBPF := $(CACHE)/libbpf$(FOREIGN)
LIBBPF_CFLAGS := -isystem $(LIBBPF)/include
LIBBPF_LIBS := $(LIBBPF)/lib/libbpf.a -lelf -lz
endif

ifndef BPFTOOL
BPFTOOL := $(call first_found,bpftool)
ifeq ($(shell $(BPFTOOL) version 2>/dev/null | grep -E '^bpftool v(7\.([5-9]|[1-9][0-9])|[89])'),)
CACHED_BPFTOOL := $(CACHE)/bpftool
BPFTOOL := $(CACHED_BPFTOOL)/usr/sbin/bpftool
endif
endif

$(CACHE)/%:
	@$(SETUP) fetch $*

.PRECIOUS: $(CACHE)/%
.PHONY: build-tools

build-tools:
	@$(SETUP) check build $(FOREIGN:-%=%)

# A short line for each step; V=1 shows the commands.
step = $(if $(V),,@printf '  %-5s %s\n' $1 $@;) mkdir -p $(@D) &&
