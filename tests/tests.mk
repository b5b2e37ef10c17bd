# Unit tests (cmocka), command-line tests (bats) and the linters.

UNIT_SOURCES := $(sort $(wildcard tests/unit/test_*.c))
UNIT_TESTS := $(UNIT_SOURCES:%.c=$(BUILD)/%)
SUPPORT_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
SUPPORT := $(BUILD)/tests/libsupport.a
TEST_FLAGS := -Itests -Wno-conversion
BATS = MHSAMPLE=$(abspath $(PROGRAM)) CC='$(CC)' bats

.PHONY: test test-unit test-cli test-external test-sanitized test-libraries lint lint-format \
	lint-types lint-tidy lint-scripts lint-manual

test-libraries: libraries
	$(call require,cmocka:libcmocka-dev)

$(BUILD)/tests/%.o: tests/%.c | test-libraries
	@mkdir -p $(@D)
	$(COMPILE) $(TEST_FLAGS) -c $< -o $@

$(SUPPORT): $(SUPPORT_OBJECTS)
	@mkdir -p $(@D) && rm -f $@
	@$(AR) qcs $@ $^

$(UNIT_TESTS): %: %.o $(SUPPORT) $(ARCHIVE)
	$(CC) -fopenmp $(CFLAGS) $(LDFLAGS) $^ $(LIBS) $(shell $(PKG_CONFIG) --libs cmocka) -o $@

test: test-unit test-cli ## run the unit and command-line tests

test-unit: $(UNIT_TESTS)
	@status=0; for test in $^; do $$test || status=1; done; exit $$status

test-cli: $(PROGRAM)
	$(BATS) tests/cli

test-external: $(PROGRAM) ## test against R, NumPy, Chromium, Slurm and MPI
	$(BATS) tests/external

SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
test-sanitized: ## run the tests under ASan and UBSan
	MH_SANITIZED=1 $(MAKE) BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZE)' test

C_FILES := $(sort $(shell find src tests configs -name '*.[ch]'))
SHELL_FILES := $(wildcard .ci/run) $(shell find src tests configs .ci -name '*.sh' -o \
	-name '*.bash' -o -name '*.bats' -o -name '*.sbatch')
PYTHON_FILES := $(shell find src tests configs -name '*.py')
TIDY_GOALS := $(addprefix tidy/,$(filter %.c,$(C_FILES)))
.PHONY: $(TIDY_GOALS)

lint: lint-format lint-types lint-tidy lint-scripts lint-manual ## run the linters and type check

lint-format:
	clang-format --dry-run --Werror $(C_FILES)

lint-types:
	$(MAKE) BUILD=$(BUILD)/strict CFLAGS='-O2 -Werror' all

lint-tidy: $(TIDY_GOALS)

$(TIDY_GOALS): tidy/%: $(GENERATED)
	clang-tidy --quiet $* -- $(LANGUAGE) -Itests -Isrc/plugin

lint-scripts:
	shellcheck -x $(SHELL_FILES)
	flake8 --max-line-length 100 $(PYTHON_FILES)
	mypy --strict --cache-dir $(BUILD)/mypy $(filter-out tests/%,$(PYTHON_FILES))

lint-manual:
	mandoc -Tlint -Wwarning man/*.[157]

-include $(UNIT_TESTS:=.d) $(SUPPORT_OBJECTS:.o=.d)
