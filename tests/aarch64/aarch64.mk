# `make test-aarch64` cross-builds the program, and holds it under qemu to this machine's bits.

CROSS := aarch64-linux-gnu
CROSS_BUILD := $(BUILD)/aarch64
CROSS_ROOT := $(CROSS_BUILD)/root
CROSS_GSL := $(CROSS_ROOT)/usr/lib/libgsl.a

.PHONY: test-aarch64

# Debian's GSL for arm64 fuses multiply-adds where its GSL for x86-64 cannot, so it is built again.
$(CROSS_GSL):
	sh .ci/setup aarch64
	sh tests/aarch64/libraries.sh $(CROSS_ROOT) \
		$(filter-out libgsl-dev,$(foreach pair,$(LIBRARIES),$(lastword $(subst :, ,$(pair)))))
	cd $(CROSS_ROOT)/gsl && ./configure --quiet --host=$(CROSS) --prefix=/usr --disable-shared \
		--disable-dependency-tracking CC=$(CROSS)-gcc CFLAGS='-O2 -ffp-contract=off -w' \
		CPPFLAGS= LDFLAGS= LIBS=
	echo 'all install:' >$(CROSS_ROOT)/gsl/doc/Makefile # Debian leaves the manual out
	MAKEFLAGS= make -s -j$$(nproc) -C $(CROSS_ROOT)/gsl install DESTDIR=$(abspath $(CROSS_ROOT)) \
		>$(CROSS_ROOT)/gsl.log 2>&1 || { tail $(CROSS_ROOT)/gsl.log; exit 1; }

test-aarch64: $(PROGRAM) $(CROSS_GSL) ## cross-build for aarch64, and compare its bits under qemu (needs Debian)
	PKG_CONFIG_SYSROOT_DIR=$(CROSS_ROOT) \
	PKG_CONFIG_LIBDIR=$(CROSS_ROOT)/usr/lib/pkgconfig:$(CROSS_ROOT)/usr/lib/$(CROSS)/pkgconfig \
		$(MAKE) BUILD=$(CROSS_BUILD) CC=$(CROSS)-gcc AR=$(CROSS)-ar \
		CPPFLAGS='-isystem $(CROSS_ROOT)/usr/include/$(CROSS)' all
	@CROSS_BUILD=$(abspath $(CROSS_BUILD)) $(RUN_TESTS) tests/aarch64/bits.bats
