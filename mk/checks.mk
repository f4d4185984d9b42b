# Set-up, tests, linters, and the VMs. The scheduler is never loaded on the host.

KERNEL_SERIES ?= 7.3 6.18
ALL_SERIES := 7.3 7.0 6.19 6.18 6.17 6.16
SOAK_MINUTES ?= 20
SEED ?= 1
KERNELS := $(or $(KERNEL),$(KERNEL_SERIES:%=$(CACHE)/kernel-%/vmlinuz))
FIRST_KERNEL := $(firstword $(KERNELS))

# Before 11, QEMU can panic a guest that loads a scheduler. Off Debian there is no other to fetch.
ifndef QEMU
QEMU := $(call first_found,qemu-system-x86_64)
ifeq ($(shell $(QEMU) --version 2>/dev/null | grep -E 'version (1[1-9]|[2-9][0-9])\.' || \
	{ [ ! -e /etc/debian_version ] && command -v $(QEMU); }),)
CACHED_QEMU := qemu
QEMU := $(CACHE)/qemu/qemu
endif
endif
export QEMU

export PROMTOOL ?= $(or $(shell command -v promtool),$(CACHE)/promtool/promtool)

IMAGE := $(BUILD)/guest.cpio
GUEST_ROOT := $(abspath $(BUILD)/guest)
GUEST_PROGRAMS := stress-ng cyclictest gzip chrt taskset nice renice setpriv unshare prlimit \
	mkfs.ext4
GUEST_TESTS := $(BUILD)/vmtest/guest-tests
BOOT := vmtest/boot --image $(IMAGE) --kernel $(FIRST_KERNEL)
SUBMAKE := $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

.PHONY: setup image demo shell test test-programs test-kernels test-system soak test-posix
.PHONY: lint-tools lint format

setup:
	@$(SETUP) packages build vm
	@$(SETUP) fetch $(notdir $(LIBBPF) $(CACHED_BPFTOOL)) $(CACHED_QEMU) \
		$(if $(KERNEL),,$(KERNEL_SERIES:%=kernel-%))

# The guest's tests see what a user sees: the public headers and the shared library.
$(GUEST_TESTS): $(call objects_of,vmtest/harness vmtest/tests vmtest/tests/*) $(BUILD)/lib/$(SONAME)
	$(call step,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -pthread $^ $(LIBBPF_LIBS) -Wl,-rpath,'$$ORIGIN/../lib' -o $@

# Tests list only the fields that matter to them.
$(BUILD)/vmtest/%.o tidy/vmtest/%: C_FLAGS += -Ivmtest -Wno-missing-field-initializers

$(IMAGE): $(LOADER) $(COMMANDS) $(LIBRARIES) $(GUEST_TESTS) vmtest/make-image \
		$(shell find vmtest/guest -type f)
	@rm -rf $(GUEST_ROOT)
	@$(MAKE) -s install DESTDIR=$(GUEST_ROOT) PREFIX=/usr BINDIR=/usr/bin SBINDIR=/usr/sbin \
		LIBDIR=/usr/lib DATADIR=/usr/share INCLUDEDIR=/usr/include
	@rm -r $(GUEST_ROOT)/etc/priocntl
	$(call step,PACK) vmtest/make-image $@ $(GUEST_ROOT) $(GUEST_TESTS) $(GUEST_PROGRAMS)

image: $(IMAGE)

demo: setup
	@$(SUBMAKE) image
	@$(BOOT) -- demo

shell: setup
	@$(SUBMAKE) image
	@$(BOOT) --interactive --mode parallel --cpus $(or $(CPUS),2) -- guest-shell $$(stty size 2>/dev/null)

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
HOST_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*_test.c))
HOST_TESTED := $(filter-out %_test.c %/main.c,$(wildcard tests/*.c user/lib/*.c user/text/*.c \
	user/config/*.c user/stats/*.c cli/common/*.c)) user/loader/topology.c

$(BUILD)/sanitized/%.o: %.c
	$(call step,CC) $(CC) $(C_FLAGS) -Ibpf -O1 -g $(SANITIZERS) -MD -MP -c $< -o $@

$(BUILD)/sanitized.a: $(HOST_TESTED:%.c=$(BUILD)/sanitized/%.o)

$(HOST_TESTS): $(BUILD)/%: $(BUILD)/sanitized/%.o $(BUILD)/sanitized.a
	$(call step,LINK) $(CC) $(SANITIZERS) $^ -lcmocka -lm -o $@

test-programs: $(IMAGE) $(HOST_TESTS) $(SIM) $(SIM_FAULTS)

# TESTS="name..." runs only the tests whose names contain one of the words.
test: setup $(filter $(CACHE)/promtool,$(PROMTOOL:%/promtool=%))
	@$(SUBMAKE) test-programs
	@vmtest/run --build $(BUILD) $(HOST_TESTS:%=--host %) $(KERNELS:%=--kernel %) \
		$(RUN_OPTIONS) $(TESTS)

# The whole suite, with its long tests, on every kernel that we support.
test-kernels:
	@$(MAKE) --no-print-directory test KERNEL_SERIES='$(ALL_SERIES)' RUN_OPTIONS=--long

# The packages on a real Debian with systemd, over three boots.
test-system: setup deb
	@$(SETUP) packages system && $(SETUP) fetch debian
	@$(SUBMAKE) image
	@vmtest/system/run $(BUILD) $(CACHE)/debian/root.tar $(FIRST_KERNEL)

soak: setup
	@$(SUBMAKE) image
	@$(BOOT) --mode parallel --cpus 2 --timeout $$(($(SOAK_MINUTES) * 60 + 600)) -- \
		env SOAK_MINUTES=$(SOAK_MINUTES) SEED=$(SEED) guest-tests soak

test-posix: setup $(CACHE)/posix
	@$(SUBMAKE) image
	@cd $(CACHE) && find posix | cpio --quiet -o -H newc | cat $(abspath $(IMAGE)) - \
		>$(abspath $(BUILD))/posix.cpio
	@$(BOOT) --image $(BUILD)/posix.cpio --mode parallel --cpus 2 --timeout 3600 -- \
		compare-posix-tests

C_SOURCES = $(shell find bpf cli include tests user vmtest -name "*.[ch]")
SCRIPTS = .ci/run scripts/*.sh packaging/completion.bash packaging/debian/*.prerm $(shell grep -rlE '^\#!/.*(ba)?sh$$' vmtest tests)
TIDY_TARGETS = $(addprefix tidy/,$(filter %.c,$(C_SOURCES)))

# The analyser assumes that no function of a system header frees memory, but libbpf's do.
TIDY_FLAGS := --no-system-header-prefix=bpf/ -fno-caret-diagnostics

# A target of its own: make looks up a recipe's tools before it runs the recipe's first line.
lint-tools:
	@$(SETUP) packages build vm fuzz lint

lint: lint-tools
	@$(CLANG_FORMAT) --dry-run --Werror $(C_SOURCES)
	shellcheck -x $(SCRIPTS)
	@$(SUBMAKE) $(TIDY_TARGETS)

# The targets are listed: of two plain patterns, make takes whichever needs nothing fetched.
$(filter %.bpf.c,$(TIDY_TARGETS)): tidy/%.bpf.c: | $(LIBBPF)
	@$(CLANG_TIDY) --quiet $*.bpf.c -- $(BPF_FLAGS) -fno-caret-diagnostics

$(filter-out %.bpf.c,$(TIDY_TARGETS)): tidy/%.c: $(SKELETON)
	@$(CLANG_TIDY) --quiet $*.c -- $(C_FLAGS) $(TIDY_FLAGS) -Ibpf -Ivmtest

format: lint-tools
	$(CLANG_FORMAT) -i $(C_SOURCES)
