# make fuzz runs each parser under libFuzzer. make fuzz-NAME runs one.

FUZZ_SECONDS ?= 180
FUZZ_TARGETS := $(notdir $(wildcard tests/fuzz/seeds/*))
FUZZED := $(wildcard user/config/*.c user/text/*.c cli/common/*.c) \
	$(wildcard user/lib/*.c) user/stats/zone_list.c cli/prstat/proc_stat.c tests/fuzz/command_line.c

.PHONY: fuzz fuzz-tools

fuzz-tools:
	@$(SETUP) packages build fuzz

$(BUILD)/fuzz/%.o: %.c | fuzz-tools
	$(call step,CC) $(CLANG) $(C_FLAGS) -Wno-missing-field-initializers -Ibpf -O1 -g $(SANITIZERS) \
		-fsanitize=fuzzer-no-link -MD -MP -c $< -o $@

$(BUILD)/fuzz/%-fuzzer: $(BUILD)/fuzz/tests/fuzz/%.o $(FUZZED:%.c=$(BUILD)/fuzz/%.o)
	$(call step,LINK) $(CLANG) $(SANITIZERS) -fsanitize=fuzzer -Wl,--wrap=exit $^ $(JSON_LIBS) $(CURSES_LIBS) -o $@

$(foreach command,dispadmin newtask priocntl prctl prstat,\
	$(eval $(BUILD)/fuzz/$(command)-fuzzer: $(BUILD)/fuzz/cli/$(command)/options.o))
$(BUILD)/fuzz/prstat-fuzzer: $(BUILD)/fuzz/cli/prstat/selection.o
$(BUILD)/fuzz/ps-fuzzer: $(patsubst %.c,$(BUILD)/fuzz/%.o,$(filter-out %/main.c,$(wildcard cli/prstat/*.c user/stats/*.c)))
$(BUILD)/fuzz/containers-fuzzer: $(BUILD)/fuzz/cli/priocntl-containers/annotations.o
$(BUILD)/fuzz/loader-fuzzer: $(BUILD)/fuzz/user/loader/options.o

fuzz-%: $(BUILD)/fuzz/%-fuzzer
	@mkdir -p $(BUILD)/fuzz/$*-corpus
	@cp tests/fuzz/seeds/$* $(if $(filter table,$*),tables/*) $(BUILD)/fuzz/$*-corpus
	@$< -max_total_time=$(FUZZ_SECONDS) -timeout=5 -close_fd_mask=3 -artifact_prefix=$(BUILD)/fuzz/$*- \
		$(BUILD)/fuzz/$*-corpus 2>$(BUILD)/fuzz/$*.log || { tail -n 40 $(BUILD)/fuzz/$*.log; exit 1; }
	@echo "$*: $$(tail -n 1 $(BUILD)/fuzz/$*.log)"

fuzz: $(FUZZ_TARGETS:%=fuzz-%)
