# The table of powers of ten is computed when the program is built.

NUMBER_POWERS := $(BUILD)/generated/number_powers.inc
GENERATED += $(NUMBER_POWERS)

$(NUMBER_POWERS): src/base/number_powers.awk
	@mkdir -p $(@D)
	awk -f $< >$@

$(BUILD)/common/base/number_powers.o: $(NUMBER_POWERS)
