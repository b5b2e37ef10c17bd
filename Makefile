# `make` builds build/mhsample and installs nothing. `make help` lists the other goals.

VERSION := 0.2.0
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
BUILD ?= build

# A job for each processor, unless -j says otherwise or `clean` must finish before the next goal.
ifeq ($(MAKELEVEL)$(filter clean,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || echo 1)
endif
MAKEFLAGS += --no-print-directory

# pkg-config name:Debian package
LIBRARIES := gsl:libgsl-dev yaml-0.1:libyaml-dev libcjson:libcjson-dev sleef:libsleef-dev \
	libxxhash:libxxhash-dev zlib:zlib1g-dev
MODULES := $(foreach library,$(LIBRARIES),$(firstword $(subst :, ,$(library))))

MACHINE := $(shell $(CC) -dumpmachine)

# Contraction is off so that the source alone decides where a fused multiply-add rounds.
LANGUAGE := -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -pthread -fopenmp-simd -ffp-contract=off \
	-fno-math-errno -Isrc -I$(BUILD)/generated -DMH_VERSION='"$(VERSION)"' \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(MODULES) 2>/dev/null))
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wvla
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LIBS := $(shell $(PKG_CONFIG) --libs $(MODULES) 2>/dev/null) -ldl -lm

# A source that includes base/lanes.h is a kernel, and is compiled once for each code path.
PATHS := baseline $(if $(filter x86_64-%,$(MACHINE)),avx2 avx512)
FLAGS_avx2 := -mavx2 -mfma -DMH_BUILD_AVX2
FLAGS_avx512 := -mavx512f -mavx512dq -mavx512vl -mfma -DMH_BUILD_AVX512

SOURCES := $(sort $(shell find src -name '*.c' ! -path 'src/install/*'))
KERNELS := $(shell grep -l 'include "base/lanes.h"' $(SOURCES))
# These kernels are compiled once more for each path, in single precision.
SINGLES := $(addprefix src/model/tape/kernels/,execute.c functions.c logs.c matrix.c mixtures.c scalars.c)
$(foreach path,$(PATHS),$(eval FLAGS_$(path)-single := $(FLAGS_$(path)) -DMH_BUILD_SINGLE))
kernels_of = $(foreach path,$(1),$(KERNELS:src/%.c=$(BUILD)/$(path)/%.o) \
	$(SINGLES:src/%.c=$(BUILD)/$(path)-single/%.o))
OBJECTS := $(patsubst src/%.c,$(BUILD)/common/%.o,$(filter-out $(KERNELS),$(SOURCES))) \
	$(call kernels_of,$(PATHS))

# Kernels are slow to compile under sanitizers. So such a build makes only those of the path that
# this processor takes, and is given the others from the ordinary build as BORROWED.
OWN_PATH := $(shell grep -qsw avx512vl /proc/cpuinfo && echo avx512 || \
	{ grep -qsw avx2 /proc/cpuinfo && echo avx2; } || echo baseline)
LENT := $(call kernels_of,$(filter-out $(OWN_PATH),$(PATHS)))
BORROWING := PATHS=$(OWN_PATH) BORROWED='$(LENT)'
MAIN := $(BUILD)/common/cli/main.o
ARCHIVE := $(BUILD)/libmhsample.a
PROGRAM := $(BUILD)/mhsample

.PHONY: all libraries clean help
.DELETE_ON_ERROR:

all: $(PROGRAM) ## build the program

# $(call require,NAME:PACKAGE ...) fails, naming each library that pkg-config cannot find.
define require
@command -v $(PKG_CONFIG) >/dev/null || { echo "error: pkg-config is missing" >&2; exit 1; }
@status=0; for library in $(1); do $(PKG_CONFIG) --exists $${library%:*} || { status=1; \
	echo "error: library $${library%:*} is missing (Debian, Ubuntu: $${library#*:})" >&2; }; \
	done; exit $$status
endef

libraries:
	$(call require,$(LIBRARIES))

define object_rule
$$(BUILD)/$(1)/%.o: src/%.c | libraries
	@mkdir -p $$(@D)
	$$(COMPILE) $$(FLAGS_$(1)) -c $$< -o $$@
endef
$(foreach path,common $(PATHS) $(PATHS:=-single),$(eval $(call object_rule,$(path))))

$(ARCHIVE): $(filter-out $(MAIN),$(OBJECTS)) $(BORROWED)
	@rm -f $@
	@$(AR) qcs $@ $^

$(PROGRAM): $(MAIN) $(ARCHIVE)
	$(CC) -pthread $(CFLAGS) $(LDFLAGS) $^ $(LIBS) $(LDLIBS) -o $@

clean: ## remove all that was built
	rm -rf $(BUILD)

help: ## list the goals
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 16

include $(sort $(wildcard src/*/*.mk tests/*.mk tests/*/*.mk))
-include $(OBJECTS:.o=.d)
