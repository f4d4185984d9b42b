# Set-up, tests, linters, and the VMs. The scheduler is never loaded on the host.

KERNEL_SERIES ?= $(if $(FOREIGN),7.3$(FOREIGN),7.3 6.18)
ALL_SERIES := 7.3 7.0 6.19 6.18 6.17 6.16 6.12 7.3-rt
RELEASED := e505a87
SOAK_MINUTES ?= 20
SEED ?= 1
KERNELS := $(or $(KERNEL),$(KERNEL_SERIES:%=$(CACHE)/kernel-%/vmlinuz))
FIRST_KERNEL := $(firstword $(KERNELS))

# Before 11, QEMU can panic a guest that loads a scheduler. Off Debian there is no other to fetch.
ifndef QEMU
QEMU := $(call first_found,qemu-system-$(if $(FOREIGN),aarch64,x86_64))
ifeq ($(shell $(QEMU) --version 2>/dev/null | grep -E 'version (1[1-9]|[2-9][0-9])\.' || \
	{ [ ! -e /etc/debian_version ] && command -v $(QEMU); }),)
CACHED_QEMU := qemu$(FOREIGN)
QEMU := $(CACHE)/$(CACHED_QEMU)/qemu
endif
endif
export QEMU

export PROMTOOL ?= $(or $(shell command -v promtool),$(CACHE)/promtool/promtool)

IMAGE ?= $(BUILD)/guest.cpio
PROGRAMS_FROM ?= $(FOREIGN:%=$(CACHE)/programs%)
# The tests' guest has Debian 13's programs, so its runs do not depend on this machine's updates.
TEST_PROGRAMS := $(or $(PROGRAMS_FROM),$(if $(and $(wildcard /etc/debian_version),$(filter x86_64,$(shell uname -m))),$(CACHE)/programs-amd64))
TEST_IMAGE := $(BUILD)/test.cpio
GUEST_ROOT := $(abspath $(IMAGE:.cpio=))
GUEST_PROGRAMS := stress-ng cyclictest pi_stress gzip chrt taskset nice renice setpriv unshare prlimit \
	mkfs.ext4 runuser
GUEST_TESTS := $(BUILD)/vmtest/guest-tests
GUEST_DIRECTORY := $(BUILD)/vmtest/libnss_flaky.so.2
BOOT := vmtest/boot --image $(IMAGE) --kernel $(FIRST_KERNEL)
SUBMAKE := $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

.PHONY: setup image test-image demo shell test test-programs test-kernels soak test-posix
.PHONY: test-arm64 test-guest test-upgrade lint-tools lint format

setup:
	@$(SETUP) packages build vm $(CROSS)
	@$(SETUP) fetch $(notdir $(LIBBPF) $(CACHED_BPFTOOL)) $(CACHED_QEMU) $(FOREIGN:%=programs%) \
		$(if $(KERNEL),,$(KERNEL_SERIES:%=kernel-%))

# The guest's tests see what a user sees: the public headers and the shared library.
$(GUEST_TESTS): $(call objects_of,vmtest/harness vmtest/tests vmtest/tests/* tests/machines) \
		$(BUILD)/lib/$(SONAME)
	$(call step,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -pthread $^ $(LIBBPF_LIBS) $(JSON_LIBS) -lm -Wl,-rpath,'$$ORIGIN/../lib' -o $@

$(GUEST_DIRECTORY): $(call objects_of,vmtest/nss)
	$(call step,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -shared $^ -o $@

$(BUILD)/vmtest/nss/%.o tidy/vmtest/nss/%: C_FLAGS += -Wno-unused-parameter

# Tests list only the fields that matter to them.
$(BUILD)/vmtest/%.o tidy/vmtest/%: C_FLAGS += -Ivmtest -Itests -Wno-missing-field-initializers

# gcc's debugging information differs from build to build, and would make the guest's runs differ.
$(IMAGE): $(LOADER) $(COMMANDS) $(LIBRARIES) $(PAM_MODULE) $(GUEST_TESTS) $(GUEST_DIRECTORY) \
		vmtest/make-image vmtest/pack $(shell find vmtest/guest -type f 2>/dev/null) | $(PROGRAMS_FROM)
	@rm -rf $(GUEST_ROOT)
	@$(MAKE) -s install DESTDIR=$(GUEST_ROOT) PREFIX=/usr BINDIR=/usr/bin SBINDIR=/usr/sbin \
		LIBDIR=/usr/lib DATADIR=/usr/share INCLUDEDIR=/usr/include
	@cd $(GUEST_ROOT) && rm -r etc/priocntl usr/include usr/share/man usr/lib/*.a usr/share/priocntl/pam-setup
	@install -t $(GUEST_ROOT)/usr/bin $(GUEST_TESTS)
	@install -t $(GUEST_ROOT)/usr/lib $(GUEST_DIRECTORY)
	@find $(GUEST_ROOT)/usr -type f \( -perm -u+x -o -name '*.so*' \) \
		-exec $(STRIP) --strip-debug --remove-section=.note.gnu.build-id {} +
	$(call step,PACK) FOREIGN_ROOT=$(PROGRAMS_FROM) vmtest/make-image $@ $(GUEST_ROOT) $(GUEST_PROGRAMS)

image: $(IMAGE)

test-image: setup
	@$(SUBMAKE) image IMAGE=$(TEST_IMAGE) PROGRAMS_FROM=$(TEST_PROGRAMS)

demo: setup
	@$(SUBMAKE) image
	@$(BOOT) -- demo

shell: setup
	@$(SUBMAKE) image
	@$(BOOT) --interactive --mode parallel --cpus $(or $(CPUS),2) -- guest-shell $$(stty size 2>/dev/null)

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
HOST_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*_test.c))
HOST_TESTED := $(filter-out %_test.c %/main.c,$(wildcard tests/*.c user/lib/*.c user/text/*.c \
	user/config/*.c user/stats/*.c cli/common/*.c)) user/loader/topology.c user/loader/verifier_log.c \
	cli/priocntl-containers/annotations.c

$(BUILD)/sanitized/%.o: %.c
	$(call step,CC) $(CC) $(C_FLAGS) -Ibpf -O1 -g $(SANITIZERS) -MD -MP -c $< -o $@

$(BUILD)/sanitized.a: $(HOST_TESTED:%.c=$(BUILD)/sanitized/%.o)

$(HOST_TESTS): $(BUILD)/%: $(BUILD)/sanitized/%.o $(BUILD)/sanitized.a
	$(call step,LINK) $(CC) $(SANITIZERS) $^ -lcmocka $(JSON_LIBS) -lm -o $@

test-programs: $(IMAGE) $(HOST_TESTS) $(SIM) $(SIM_FAULTS)

# TESTS="name..." runs only the tests whose names contain one of the words.
test: setup $(filter $(CACHE)/promtool,$(PROMTOOL:%/promtool=%))
	@$(SUBMAKE) test-programs IMAGE=$(TEST_IMAGE) PROGRAMS_FROM=$(TEST_PROGRAMS)
	@vmtest/run --build $(BUILD) $(HOST_TESTS:%=--host %) $(KERNELS:%=--kernel %) \
		$(RUN_OPTIONS) $(TESTS)

# The whole suite, with its long tests, on every kernel that we support.
test-kernels:
	@$(MAKE) --no-print-directory test KERNEL_SERIES='$(ALL_SERIES)' RUN_OPTIONS=--long
	@$(MAKE) --no-print-directory test-arm64 RUN_OPTIONS=--long
	@$(MAKE) --no-print-directory test-upgrade

# This machine cannot run the arm64 tests to list them, so it asks its own build of them.
test-arm64: setup
	@$(SUBMAKE) $(GUEST_TESTS)
	@env -u QEMU $(MAKE) --no-print-directory test-guest CROSS=arm64 BUILD=$(BUILD)/arm64 \
		RUN_OPTIONS='--lister $(GUEST_TESTS) $(RUN_OPTIONS)'
	@$(if $(TESTS),,$(MAKE) --no-print-directory test TESTS=headers_test)
	@$(if $(TESTS),,$(MAKE) --no-print-directory deb CROSS=arm64 BUILD=$(BUILD)/arm64)

test-guest: test-image
	@vmtest/run --build $(BUILD) $(KERNELS:%=--kernel %) $(RUN_OPTIONS) $(TESTS)

# The first release, as git has it, with a program that is linked against it in both ways.
$(BUILD)/released.cpio: tests/samples/released_user.c | $(LIBBPF) $(CACHED_BPFTOOL)
	rm -rf $(BUILD)/released && mkdir -p $(BUILD)/released/source
	git archive -o $(BUILD)/released/source.tar $(RELEASED)
	cd $(BUILD)/released && tar -C source -xf source.tar && usr=root/released/usr && \
		env -u MAKEFLAGS make -s -j$(shell nproc) -C source install DESTDIR="$$PWD/root/released" PREFIX=/usr && \
		user="$(CC) -I$$usr/include/priocntl -L$$usr/lib $(abspath $<)" && \
		$$user -lpriocntl -o $$usr/bin/linked-shared && \
		$$user -l:libpriocntl.a -o $$usr/bin/linked-static
	vmtest/pack $(BUILD)/released/root >$@

test-upgrade: setup
	@$(SUBMAKE) image $(BUILD)/released.cpio
	@cat $(IMAGE) $(BUILD)/released.cpio >$(BUILD)/upgrade.cpio
	@$(BOOT) --image $(BUILD)/upgrade.cpio --mode parallel --cpus 2 --timeout 900 -- \
		guest-tests upgrade_from_the_first_release_loses_nothing

# Emulated CPUs that run at once often fail to restart after a suspend, under any scheduler.
soak: test-image
	@mkdir -p $(BUILD)/soaks
	@log=$(BUILD)/soaks/$(notdir $(patsubst %/,%,$(dir $(FIRST_KERNEL))))-$(SEED)-$$(date +%F-%H%M%S).log; \
		echo "The log, with the kernel's dump of any ejection: $$log"; \
		$(BOOT) --image $(TEST_IMAGE) --mode $(if $(SUSPENDS),serial --wakes,parallel) --cpus 2 --timeout $$(($(SOAK_MINUTES) * 60 + 600)) -- \
		env SOAK_MINUTES=$(SOAK_MINUTES) SEED=$(SEED) $(SUSPENDS:%=SUSPENDS=%) guest-tests soak 2>&1 | tee $$log; \
		grep -q '^ok soak' $$log

test-posix: setup $(CACHE)/posix
	@$(SUBMAKE) image
	@cd $(CACHE) && find posix | cpio --quiet -o -H newc | cat $(abspath $(IMAGE)) - \
		>$(abspath $(BUILD))/posix.cpio
	@$(BOOT) --image $(BUILD)/posix.cpio --mode parallel --cpus 2 --timeout 3600 -- \
		compare-posix-tests

C_SOURCES = $(shell find bpf cli include tests user vmtest -name "*.[ch]")
SCRIPTS = .ci/run scripts/*.sh packaging/completion.bash packaging/debian/*.prerm packaging/debian/*.postinst packaging/pam-setup.in vmtest/system/*.sh $(shell grep -rlE '^\#!/.*(ba)?sh$$' vmtest tests packaging/kubernetes)
# The folders of bpf/ are linted as the one unit that includes them.
TIDY_TARGETS = $(addprefix tidy/,$(filter-out $(wildcard bpf/*/*.c),$(filter %.c,$(C_SOURCES))))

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
	@$(CLANG_FORMAT) -i $(C_SOURCES)
