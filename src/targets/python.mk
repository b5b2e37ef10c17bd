# The python target's worker is built into the program, as a string.

GENERATED += $(BUILD)/generated/worker.inc

$(BUILD)/generated/worker.inc: src/targets/external/worker.py
	@mkdir -p $(@D)
	sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' $< >$@

$(BUILD)/common/targets/python.o: $(BUILD)/generated/worker.inc
