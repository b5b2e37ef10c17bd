# Installing, the two tarballs and the Debian package. DESTDIR stages an installation.

# Some shells leave the tilde of PREFIX=~/.local alone.
override PREFIX := $(patsubst ~/%,$(HOME)/%,$(PREFIX))
ZSH_COMPLETIONS ?= share/zsh/site-functions
INSTALL_ROOT = $(DESTDIR)$(PREFIX)
# Where the example plugins are told to find the header.
HEADER_FOLDER = $(PREFIX)/include

MANUALS := $(wildcard man/*.[1-9])
SHIPPED := $(wildcard configs/*.yaml configs/*.sbatch $(addprefix configs/*/*.,yaml c py R) data/*.*)
manual_place = share/man/man$(subst .,,$(suffix $(1)))/$(notdir $(1))

# Each is SOURCE:PLACE. A printed file's source is the program's arguments, joined by commas.
COPIED := src/plugin/mhsample_plugin.h:include/mhsample_plugin.h \
	$(foreach page,$(MANUALS),$(page):$(call manual_place,$(page))) \
	$(foreach file,$(SHIPPED),$(file):share/mhsample/$(file))
PRINTED := schema:share/mhsample/spec.schema.json \
	completion,bash:share/bash-completion/completions/mhsample \
	completion,zsh:$(ZSH_COMPLETIONS)/_mhsample

.PHONY: install uninstall dist deb portable

install: $(PROGRAM) ## install under PREFIX (/usr/local)
	install -D -m 755 $< "$(INSTALL_ROOT)/bin/mhsample"
	@for pair in $(COPIED); do \
		install -D -m 644 $${pair%:*} "$(INSTALL_ROOT)/$${pair#*:}" || exit; done
	@for pair in $(PRINTED); do place="$(INSTALL_ROOT)/$${pair#*:}"; \
		install -D -m 644 /dev/null "$$place" && \
		$< $$(echo $${pair%:*} | tr , ' ') >"$$place" || exit; done
	@sed -i "s|-I../../src/plugin|-I'$(HEADER_FOLDER)'|" \
		"$(INSTALL_ROOT)"/share/mhsample/configs/plugin/*.yaml

# Folders that other programs share stay, and so does whatever a user has put among the examples.
uninstall: ## remove what `make install` put under PREFIX
	@for pair in :bin/mhsample $(COPIED) $(PRINTED); do \
		rm -f "$(INSTALL_ROOT)/$${pair#*:}" || exit; done
	@[ ! -d "$(INSTALL_ROOT)/share/mhsample" ] || \
		find "$(INSTALL_ROOT)/share/mhsample" -type d -empty -delete

RELEASE := mhsample-$(VERSION)
PACK := tar --sort=name --owner=0 --group=0 --numeric-owner --mode=go=rX -czf

dist: ## write the source tarball into the build folder
	@mkdir -p $(BUILD)
	$(PACK) $(BUILD)/$(RELEASE).tar.gz --transform 's|^|$(RELEASE)/|S' --exclude=out \
		--exclude=__pycache__ --exclude='*.so' \
		$(wildcard Makefile README.md .ci .clang-* .gitignore) configs data man src tests

PORTABLE := $(RELEASE)-$(firstword $(subst -, ,$(MACHINE)))
PORTABLE_STAGE := $(BUILD)/portable

portable: export LINK = $(CC) $(subst ',,$(LANGUAGE)) $(WARNINGS) $(CFLAGS) $(LDFLAGS)
portable: $(PROGRAM) $(BUILD)/common/install/launched.o ## write a tarball that runs anywhere, with no root and no libraries
	rm -rf $(PORTABLE_STAGE)
	$(MAKE) install DESTDIR=$(PORTABLE_STAGE) PREFIX=/$(PORTABLE) HEADER_FOLDER=../../../../include
	ARCHIVE=$(ARCHIVE) LIBS='$(LIBS) $(LDLIBS)' sh src/install/portable.sh \
		$(PORTABLE_STAGE)/$(PORTABLE) $(word 2,$^) $(MAIN)
	$(PACK) $(BUILD)/$(PORTABLE).tar.gz -C $(PORTABLE_STAGE) $(PORTABLE)

DEB_STAGE := $(BUILD)/deb
MAINTAINER ?= $(shell git config user.name 2>/dev/null || id -un) \
	<$(shell git config user.email 2>/dev/null || echo "$$(id -un)@$$(uname -n)")>

deb: export DEB_MAINTAINER = $(MAINTAINER)
deb: $(PROGRAM) ## write a Debian package into the build folder; MAINTAINER overrides git's user
	rm -rf $(DEB_STAGE)
	$(MAKE) install DESTDIR=$(DEB_STAGE)/debian/mhsample PREFIX=/usr \
		ZSH_COMPLETIONS=share/zsh/vendor-completions
	sh src/install/copyright.sh >$(DEB_STAGE)/copyright
	sh src/install/deb.sh $(DEB_STAGE) $(VERSION)
