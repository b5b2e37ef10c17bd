# The specs in configs/ are built into the program.

EXAMPLES := $(sort $(wildcard configs/*.yaml))
GENERATED += $(BUILD)/generated/examples.inc

# The folders are there so that a file that is added or removed counts as a change.
$(BUILD)/generated/examples.inc: src/cli/examples.awk configs data $(wildcard configs/* data/*)
	@mkdir -p $(@D)
	awk -f $< $(EXAMPLES) >$@

$(BUILD)/common/cli/example.o: $(BUILD)/generated/examples.inc
