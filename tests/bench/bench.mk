# A benchmark is tests/bench/NAME.c, NAME.sh or NAME.py. `make bench-NAME` runs those of one name.
# QUICK=1 shortens the Python ones and the peers, to try them out; their figures then mean little.

BENCH_BUILD := $(BUILD)/tests/bench
BENCH_FILES := $(sort $(wildcard $(addprefix tests/bench/*.,c sh py)))
BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(filter %.c,$(BENCH_FILES)))
BENCH_GOALS := $(sort $(addprefix bench-,$(basename $(notdir $(BENCH_FILES)))))
BENCH_TOOLS := $(BENCH_BUILD)/support/meter $(BENCH_BUILD)/support/scalar
BENCH_ENV := MHSAMPLE=$(abspath $(PROGRAM)) BENCH_BUILD=$(abspath $(BENCH_BUILD)) QUICK=$(QUICK)

PEER_INTEGERS := change_point selection
PEER_MODELS := $(patsubst %.stan,$(BUILD)/%.rds,$(wildcard tests/bench/peers/*.stan))
# Debian's Python packages are seen by this interpreter, whichever comes first in PATH.
PEER_PYTHON ?= /usr/bin/python3
PEER_RUN = $(BENCH_ENV) OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests/bench:tests/black_boxes \
	$(PEER_PYTHON)
# Programs that mhsample and Stan are both given. `make bench-peers-NAME` races on one.
PEER_PROGRAMS := predator_prey gaussian_process

.PHONY: $(PEER_INTEGERS:%=bench-peers-%) bench-peers-calls
.PHONY: bench bench-peers peer-packages $(BENCH_GOALS) $(PEER_PROGRAMS:%=bench-peers-%)

# Two benchmarks at once would spoil each other's figures.
ifneq ($(and $(filter bench%,$(MAKECMDGOALS)),$(word 2,$(MAKECMDGOALS))),)
.NOTPARALLEL:
endif

# The tools stand outside mhsample, so CFLAGS does not change the yardstick.
$(BENCH_TOOLS): $(BUILD)/%: %.c | libraries
	@mkdir -p $(@D)
	$(CC) -O2 -D_GNU_SOURCE -DHAVE_INLINE $(WARNINGS) $< $(TOOL_LIBS) -o $@
$(BENCH_BUILD)/support/scalar: TOOL_LIBS = $(shell $(PKG_CONFIG) --cflags --libs gsl)

THREAD_TOOLS := $(BENCH_BUILD)/support/handover $(BENCH_BUILD)/support/shares
$(BENCH_PROGRAMS) $(THREAD_TOOLS): $(BUILD)/%: %.c $(ARCHIVE)
	@mkdir -p $(@D)
	$(COMPILE) $(LDFLAGS) $< $(WRAPPED) $(ARCHIVE) $(LIBS) -o $@
$(BENCH_BUILD)/support/shares: WRAPPED = -Wl,--wrap=mh_threads_share $(MAIN)
$(BENCH_BUILD)/support/shares: $(MAIN)
bench bench-threads: $(THREAD_TOOLS)

# $(call run_benchmarks,FILE ...) runs them in turn, and goes on after a failure.
define run_benchmarks
@export $(BENCH_ENV); status=0; for file in $(1); do echo "== $$file"; case $$file in \
	*.c) $(BUILD)/$${file%.c} ;; *.sh) bash $$file ;; *.py) python3 -B $$file ;; \
	esac || status=1; done; exit $$status
endef

bench: $(PROGRAM) $(BENCH_TOOLS) $(BENCH_PROGRAMS) ## run the benchmarks; bench-NAME runs one
	$(call run_benchmarks,$(BENCH_FILES))

$(foreach program,$(BENCH_PROGRAMS),$(eval bench-$(notdir $(program)): $(program)))
$(BENCH_GOALS): bench-%: $(PROGRAM) $(BENCH_TOOLS)
	$(call run_benchmarks,$(filter tests/bench/$*.%,$(BENCH_FILES)))

peer-packages:
	@sh .ci/setup peers

$(PEER_MODELS): $(BUILD)/%.rds: %.stan | peer-packages
	@mkdir -p $(@D)
	MAKEFLAGS= Rscript tests/bench/peers/compile.R $< $@

bench-peers: $(PROGRAM) $(BENCH_TOOLS) $(PEER_MODELS) bench-peers-calls ## install other samplers and race them
	@$(PEER_RUN) tests/bench/peers/compare.py
	@$(PEER_RUN) tests/bench/peers/programs.py $(PEER_PROGRAMS)
	@$(PEER_RUN) tests/bench/peers/integers.py

bench-peers-calls: $(PROGRAM) $(BUILD)/tests/black_boxes/shapes.so $(BENCH_TOOLS) | peer-packages
	@$(PEER_RUN) -B tests/bench/peers/calls.py $(abspath $(word 2,$^))

$(PEER_PROGRAMS:%=bench-peers-%): bench-peers-%: $(PROGRAM) $(BENCH_TOOLS) $(BUILD)/tests/bench/peers/%.rds
	@$(PEER_RUN) tests/bench/peers/programs.py $*

$(PEER_INTEGERS:%=bench-peers-%): bench-peers-%: $(PROGRAM) $(BENCH_TOOLS) | peer-packages
	@$(PEER_RUN) tests/bench/peers/integers.py $*

-include $(BENCH_PROGRAMS:=.d) $(THREAD_TOOLS:=.d)
