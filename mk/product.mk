# The scheduler, the loader, the library and the commands.

# A build gives the same bytes in any folder.
RELATIVE_PATHS := '-ffile-prefix-map=$(CACHE)=cache' '-ffile-prefix-map=$(CURDIR)=.'

CFLAGS ?= -O2 -g $(RELATIVE_PATHS)
WARNINGS := -Wall -Wextra -Werror -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wundef
INCLUDES := -Iinclude -Iuser -Icli -I$(BUILD)/bpf $(LIBBPF_CFLAGS)
C_FLAGS := -std=gnu17 -D_GNU_SOURCE -DVERSION='"$(VERSION)"' $(WARNINGS) $(INCLUDES)

# The ops' signatures are the kernel's, so some parameters go unused.
BPF_FLAGS = --target=bpf -mcpu=v3 -std=gnu17 -O2 -g -Wall -Wextra -Werror -Wno-unused-parameter \
	-Iinclude -Ibpf $(LIBBPF_CFLAGS) -idirafter /usr/include/$(shell $(CC) -print-multiarch 2>/dev/null)

JSON_LIBS := -ljson-c
CURSES_LIBS := -lncursesw -ltinfo

objects_of = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(addsuffix /*.c,$1)))

SONAME := libpriocntl.so.1
SKELETON := $(BUILD)/bpf/scheduler.skel.h
COMMANDS := $(addprefix $(BUILD)/bin/,$(filter-out common,$(notdir $(wildcard cli/*))))
LOADER := $(BUILD)/sbin/scx_priocntl
LIBRARIES := $(BUILD)/lib/$(SONAME) $(BUILD)/lib/libpriocntl.a
PAM_MODULE := $(BUILD)/lib/pam_project.so
SHARED_CODE := $(BUILD)/shared.a $(BUILD)/lib/libpriocntl.a

all: $(LOADER) $(COMMANDS) $(LIBRARIES) $(PAM_MODULE)

$(BUILD)/%.o: %.c | build-tools $(LIBBPF)
	$(call step,CC) $(CC) $(C_FLAGS) -fPIC $(CPPFLAGS) $(CFLAGS) -MD -MP -c $< -o $@

$(BUILD)/%.bpf.o: %.bpf.c | build-tools $(LIBBPF)
	$(call step,BPF) $(CLANG) $(BPF_FLAGS) $(RELATIVE_PATHS) -MD -MP -c $< -o $@

# Linking drops the DWARF, which the kernel has no use for.
$(BUILD)/%.skel.h: $(BUILD)/%.bpf.o | $(CACHED_BPFTOOL)
	$(call step,SKEL) $(BPFTOOL) gen object $(@:.skel.h=.linked.o) $< && \
		$(BPFTOOL) gen skeleton $(@:.skel.h=.linked.o) name $(notdir $*)_bpf >$@

.SECONDARY:

$(call objects_of,user/loader): $(SKELETON)

$(BUILD)/cli/prstat/page.o: cli/prstat/page.html cli/prstat/page.js

$(BUILD)/lib/libpriocntl.a: $(call objects_of,user/lib)
$(BUILD)/shared.a: $(call objects_of,user/config user/stats user/text cli/common)
$(BUILD)/%.a:
	$(call step,AR) rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/lib/$(SONAME): $(call objects_of,user/lib) user/lib/libpriocntl.map
	$(call step,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),-z,defs \
		-Wl,--version-script=user/lib/libpriocntl.map $(filter %.o,$^) -o $@

$(PAM_MODULE): $(call objects_of,user/pam) $(BUILD)/lib/libpriocntl.a user/pam/pam_project.map
	$(call step,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-z,defs,-z,nodelete \
		-Wl,--version-script=$(filter %.map,$^) $(filter-out %.map,$^) -lpam -o $@

$(LOADER): $(call objects_of,user/loader) $(SHARED_CODE)
	$(call step,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -pthread $^ $(LIBBPF_LIBS) $(JSON_LIBS) -o $@

$(COMMANDS): $(BUILD)/bin/%: $$(call objects_of,cli/$$*) $(SHARED_CODE)
	$(call step,LINK) $(CC) $(CFLAGS) $(LDFLAGS) $^ -Wl,--as-needed $(JSON_LIBS) $(CURSES_LIBS) -o $@
