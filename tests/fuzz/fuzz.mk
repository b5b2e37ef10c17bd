# `make fuzz` runs every tests/fuzz/fuzz_NAME.c under libFuzzer, ASan and UBSan; `make fuzz-NAME`
# runs one. Each starts from the examples and from tests/fuzz/seeds/NAME, if that exists. What it
# learns, its log and any input that fails are kept in $(BUILD)/fuzz.

FUZZ_SECONDS ?= 600
FUZZ_OPTIONS ?= # for libFuzzer
FUZZ_CC ?= clang
FUZZ_CFLAGS ?= -O1 -g
FUZZ_BUILD := $(BUILD)/fuzz
# The sanitizers keep `omp simd` loops from being vectorised, which Clang would warn of.
FUZZ_FLAGS := $(FUZZ_CFLAGS) -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all \
	-Wno-pass-failed
FUZZ_GOALS := $(patsubst tests/fuzz/fuzz_%.c,fuzz-%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZERS := $(FUZZ_GOALS:fuzz-%=$(FUZZ_BUILD)/fuzz_%)

.PHONY: fuzz fuzz-archive $(FUZZ_GOALS)

fuzz: $(FUZZ_GOALS) ## fuzz each reader for FUZZ_SECONDS (needs clang)

fuzz-archive: $(LENT)
	$(MAKE) BUILD=$(FUZZ_BUILD) $(BORROWING) CC='$(FUZZ_CC)' CFLAGS='$(FUZZ_FLAGS)' \
		$(FUZZ_BUILD)/libmhsample.a

$(FUZZERS): $(FUZZ_BUILD)/%: tests/fuzz/%.c fuzz-archive
	$(FUZZ_CC) $(LANGUAGE:-I$(BUILD)/%=-I$(FUZZ_BUILD)/%) -Itests $(FUZZ_FLAGS) -fsanitize=fuzzer \
		$< $(FUZZ_BUILD)/libmhsample.a $(LIBS) -o $@

$(FUZZ_GOALS): fuzz-%: $(FUZZ_BUILD)/fuzz_%
	@mkdir -p $(FUZZ_BUILD)/corpus/$*
	ASAN_OPTIONS=allocator_may_return_null=1 $< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 \
		$(FUZZ_OPTIONS) -timeout=20 -verbosity=0 -print_final_stats=1 -artifact_prefix=$(FUZZ_BUILD)/$*- \
		$(FUZZ_BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$* configs data) \
		2>$(FUZZ_BUILD)/$*.log || { tail -n 60 $(FUZZ_BUILD)/$*.log; exit 1; }
	@sed -n "s/^stat::number_of_executed_units: */$*: no fault; inputs tried: /p" $(FUZZ_BUILD)/$*.log
