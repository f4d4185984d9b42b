# make bench. docs/performance.md describes it.

PEERS ?= scx_simple scx_flatcg
SERVERS ?= $(CACHE)/servers
MODE ?= counted parallel
SWEEP_SEEDS ?= 1 2 3 4 5 6 7 8 9
BENCH := $(BUILD)/bench
BENCH_PROGRAM := $(BENCH)/bin/priocntl-bench
BENCH_PROGRAMS := $(BENCH_PROGRAM) $(PEERS:%=$(BENCH)/bin/%) $(BENCH)/bin/cc1
BENCH_SOURCES := $(patsubst user/lib/%.c,$(BENCH)/sources/%.i,$(wildcard user/lib/*.c))
PEER_TREE := $(CACHE)/peers
PEER_FLAGS := -O2 -g -w -I$(PEER_TREE)/include -I$(PEER_TREE) -I$(BENCH) $(LIBBPF_CFLAGS)

.PHONY: bench sweep bench-image bench-bare-metal picture

$(BENCH_PROGRAM): $(filter-out %/supervisor.o,$(call objects_of,vmtest/harness vmtest/bench)) \
		$(BUILD)/lib/$(SONAME)
	$(call step,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -pthread -fopenmp $^ $(LIBBPF_LIBS) \
		-lm -Wl,-rpath,'$$ORIGIN/../../lib' -o $@

$(BUILD)/vmtest/bench/batch_jobs.o tidy/vmtest/bench/batch_jobs.c: C_FLAGS += -fopenmp

$(BENCH)/vmlinux.h: | $(CACHE)/kernel-7.3 $(CACHED_BPFTOOL)
	$(call step,BTF) bash scripts/unpack-kernel.sh $(CACHE)/kernel-7.3/vmlinuz >$(BENCH)/vmlinux && \
		$(BPFTOOL) btf dump file $(BENCH)/vmlinux format c >$@ && rm $(BENCH)/vmlinux

$(BENCH)/bin/scx_%: $(BENCH)/vmlinux.h | $(PEER_TREE) $(LIBBPF)
	$(call step,PEER) $(CLANG) --target=bpf -mcpu=v3 -D__TARGET_ARCH_x86 -fms-extensions $(PEER_FLAGS) \
		-I$(PEER_TREE)/include/bpf-compat -idirafter /usr/include/$(shell $(CC) -print-multiarch) \
		-c $(PEER_TREE)/scx_$*.bpf.c -o $(BENCH)/scx_$*.o && \
		$(BPFTOOL) gen skeleton $(BENCH)/scx_$*.o name scx_$* >$(BENCH)/scx_$*.bpf.skel.h && \
		$(CC) $(PEER_FLAGS) $(PEER_TREE)/scx_$*.c $(LIBBPF_LIBS) -o $@

# The parallel compile is of our own library.
$(BENCH)/bin/cc1:
	$(call step,COPY) cp "$$(gcc -print-prog-name=cc1)" $@

$(BENCH)/sources/%.i: user/lib/%.c
	$(call step,CPP) gcc -E $(C_FLAGS) $< -o $@

$(BENCH)/servers: | $(SERVERS)
	$(call step,COPY) $(if $(SERVERS),cp -a $(SERVERS),mkdir) $@

$(BENCH)/guest.cpio: $(IMAGE) $(BENCH_PROGRAMS) $(BENCH_SOURCES) $(BENCH)/servers
	@rm -rf $(BENCH)/guest && cp -a $(GUEST_ROOT) $(BENCH)/guest
	@cp -R $(BENCH)/sources $(BENCH)/servers $(BENCH)/guest/usr/
	@install -D -t $(BENCH)/guest/lib/terminfo/d $(firstword $(wildcard /lib/terminfo/d/dumb /usr/share/terminfo/d/dumb))
	$(call step,PACK) vmtest/make-image $@ $(abspath $(BENCH)/guest) $(BENCH_PROGRAMS) hackbench top make as

bench-image: $(BENCH)/guest.cpio

# The last line of each report is the same figures as JSON.
bench: setup
	@$(SETUP) packages bench
	@$(SUBMAKE) bench-image
	@for kernel in $(KERNELS); do for mode in $(MODE); do \
		report=$(BENCH)/$$(basename "$$(dirname $$kernel)")-$$mode; \
		if [ $$mode = counted ]; then cpus=1; else cpus=$(or $(CPUS),2); fi; \
		vmtest/boot --image $(BENCH)/guest.cpio --kernel $$kernel --mode $$mode --cpus $$cpus \
			--memory 2048 --timeout 7200 -- priocntl-bench $(BENCH_OPTIONS) | tee $$report.txt | grep -v '^{'; \
		grep '^{' $$report.txt >$$report.json && echo "As JSON: $$report.json" || exit; \
	done; done
	@$(if $(BENCH_OPTIONS),,$(MAKE) --no-print-directory sweep)

sweep: setup
	@$(SETUP) packages bench
	@$(SUBMAKE) bench-image
	@vmtest/sweep $(BENCH)/guest.cpio $(FIRST_KERNEL) $(BENCH) $(SWEEP_SEEDS)

bench-bare-metal: all $(BENCH_PROGRAMS) $(BENCH_SOURCES) $(BENCH)/servers
	@echo "To load each scheduler on this machine in turn, run as root:"
	@echo "  PATH=$(abspath $(BENCH)/bin):$(abspath $(BUILD)/bin):$(abspath $(BUILD)/sbin):\$$PATH priocntl-bench --bare-metal"

# The README's picture, from a new run.
picture: setup $(SERVERS)
	@$(SETUP) packages picture
	@$(SUBMAKE) image
	@rm -rf $(BUILD)/picture && mkdir -p $(BUILD)/picture/root/usr/bin
	@cp -a $(SERVERS) $(BUILD)/picture/root/usr/servers && cp vmtest/picture/measure $(BUILD)/picture/root/usr/bin
	@vmtest/pack $(BUILD)/picture/root | cat $(IMAGE) - >$(BUILD)/picture/guest.cpio
	$(BOOT) --image $(BUILD)/picture/guest.cpio --mode counted --timeout 3600 -- measure >$(BUILD)/picture/log
	grep '^sample' $(BUILD)/picture/log >$(BUILD)/picture/samples
	gnuplot -c vmtest/picture/draw.gnuplot $(BUILD)/picture/samples >$(BUILD)/picture/picture.svg
	mv $(BUILD)/picture/picture.svg docs/picture.svg
