# The simulator: the scheduler's own sources, compiled for the host. docs/testing.md describes it.

SIM := $(BUILD)/sim/priocntl-sim
SIM_MODEL := $(patsubst %.c,$(BUILD)/%.o,$(filter-out %/scheduler.c,$(wildcard tests/sim/*.c tests/machines/*.c)))
SIM_FAULTS := $(patsubst tests/sim/faults/%.sed,$(BUILD)/sim/broken/%/priocntl-sim,$(wildcard tests/sim/faults/*.sed))
BPF_SOURCES := $(shell find bpf -type f)

# The model gives the kernel's functions their signatures, and lists only the fields that matter.
SIM_FLAGS := -Itests/sim -Itests -Wno-unused-parameter -Wno-missing-field-initializers -fno-strict-aliasing

# BPF has no prototypes to give, and ends an op's declaration where C wants its storage class.
SCHEDULER_FLAGS := -Wno-missing-prototypes -Wno-strict-prototypes -Wno-shadow -Wno-sign-compare

# tests/sim/work.c says what the thread sanitizer is for.
compile_scheduler = $(CC) $(C_FLAGS) $(SIM_FLAGS) $(SCHEDULER_FLAGS) -Wno-old-style-declaration \
	-I$1 $2 -g -fsanitize=thread -c tests/sim/scheduler.c

.PHONY: sim

$(SIM_MODEL) $(patsubst %,tidy/%,$(wildcard tests/sim/*.c)): C_FLAGS += $(SIM_FLAGS) -Ibpf

# Linted as BPF already. Here only the glue is new.
tidy/tests/sim/scheduler.c: C_FLAGS += $(SCHEDULER_FLAGS)
tidy/tests/sim/scheduler.c: CLANG_TIDY += --header-filter=tests/sim

$(BUILD)/sim/scheduler.o: tests/sim/scheduler.c
	$(call step,CC) $(call compile_scheduler,bpf,-O2 -fsanitize=undefined -fno-sanitize-recover=all) -MD -MP -o $@

# Each file by itself, so that it can use of another only what their headers declare.
$(BUILD)/sim/apart: $(BPF_SOURCES) | $(LIBBPF)
	$(call step,CHECK) $(CLANG) $(BPF_FLAGS) -Wno-unused -Wno-undefined-internal -Wno-undefined-inline \
		-fsyntax-only $(wildcard bpf/*/*.c) && touch $@

$(SIM): $(BUILD)/sim/scheduler.o $(SIM_MODEL) | $(BUILD)/sim/apart
	$(call step,LINK) $(CC) -fsanitize=undefined $^ -lm -o $@

# Each fault is an edit of a copy of the sources.
$(BUILD)/sim/broken/%/priocntl-sim: tests/sim/faults/%.sed tests/sim/scheduler.c $(BPF_SOURCES) $(SIM_MODEL)
	$(call step,BREAK) rm -rf $(@D)/bpf && cp -R bpf $(@D) && find $(@D)/bpf -type f -exec sed -i -f $< {} + && \
		{ ! diff -r bpf $(@D)/bpf >$(@D)/fault.diff || { echo "$< no longer changes anything" >&2; false; }; } && \
		$(call compile_scheduler,$(@D)/bpf,-O1 -w) -o $(@D)/scheduler.o && \
		$(CC) $(@D)/scheduler.o $(SIM_MODEL) -lm -o $@

sim: $(SIM)
	@$(SIM) $(or $(SIM_OPTIONS),all)
