# Unit tests (cmocka), command-line tests (bats) and the linters.

UNIT_SOURCES := $(sort $(wildcard tests/unit/test_*.c))
UNIT_TESTS := $(UNIT_SOURCES:%.c=$(BUILD)/%)
SUPPORT_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
SUPPORT := $(BUILD)/tests/libsupport.a
TEST_FLAGS := -Itests -Wno-conversion
CLI_TESTS := $(sort $(wildcard tests/cli/*.bats))
RUN_TESTS = MHSAMPLE=$(abspath $(PROGRAM)) CC='$(CC)' bash tests/run.sh

.PHONY: test test-unit test-cli test-external test-sanitized test-libraries lint lint-format \
	lint-types lint-tidy lint-layers lint-scripts lint-manual

test-libraries: libraries
	$(call require,cmocka:libcmocka-dev)

$(BUILD)/tests/%.o: tests/%.c | test-libraries
	@mkdir -p $(@D)
	$(COMPILE) $(TEST_FLAGS) -c $< -o $@

$(SUPPORT): $(SUPPORT_OBJECTS)
	@mkdir -p $(@D) && rm -f $@
	@$(AR) qcs $@ $^

$(UNIT_TESTS): %: %.o $(SUPPORT) $(ARCHIVE)
	$(CC) -pthread $(CFLAGS) $(LDFLAGS) $^ $(LIBS) $(shell $(PKG_CONFIG) --libs cmocka) -o $@

test: $(PROGRAM) $(UNIT_TESTS) ## run the unit and command-line tests
	@$(RUN_TESTS) $(CLI_TESTS) $(UNIT_TESTS)

test-unit: $(UNIT_TESTS)
	@$(RUN_TESTS) $^

test-cli: $(PROGRAM)
	@$(RUN_TESTS) $(CLI_TESTS)

test-external: $(PROGRAM) ## test installing, and with R, NumPy, Chromium, Slurm, MPI and zsh
	@TEST_JOBS=1 $(RUN_TESTS) $(sort $(wildcard tests/external/*.bats))

SANITIZE := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
test-sanitized: $(LENT) ## run the tests under ASan and UBSan
	MH_SANITIZED=1 $(MAKE) BUILD=$(BUILD)/sanitized $(BORROWING) CFLAGS='$(SANITIZE)' test

C_FILES := $(sort $(shell find src tests configs -name '*.[ch]'))
SHELL_FILES := $(wildcard .ci/*) $(shell find src tests configs -name '*.sh' -o \
	-name '*.bash' -o -name '*.bats' -o -name '*.sbatch')
PYTHON_FILES := $(shell find src tests configs -name '*.py')
TIDY_GOALS := $(addprefix tidy/,$(filter %.c,$(C_FILES)))
.PHONY: $(TIDY_GOALS)

lint: lint-format lint-layers lint-scripts lint-manual lint-types lint-tidy ## run the linters

lint-format:
	clang-format --dry-run --Werror $(C_FILES)

STRICT_BUILD ?= $(BUILD)/strict
lint-types:
	$(MAKE) BUILD=$(STRICT_BUILD) CFLAGS='-O2 -Werror' all

lint-tidy: $(TIDY_GOALS)

$(TIDY_GOALS): tidy/%: $(GENERATED)
	clang-tidy --quiet $* -- $(LANGUAGE) -Itests -Isrc/plugin

lint-layers:
	awk -f tests/layers.awk src/README.md $(filter src/%,$(C_FILES))

lint-scripts:
	shellcheck -x $(SHELL_FILES)
	flake8 --max-line-length 100 $(PYTHON_FILES)
	mypy --strict --cache-dir $(BUILD)/mypy $(filter-out tests/%,$(PYTHON_FILES))

lint-manual:
	mandoc -Tlint -Wwarning man/*.[157]

-include $(UNIT_TESTS:=.d) $(SUPPORT_OBJECTS:.o=.d)
