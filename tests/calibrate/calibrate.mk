# Slow statistical checks; tests/calibrate/README.md has their method and results.

CALIBRATE := $(BUILD)/tests/calibrate

.PHONY: calibrate calibrate-ranks calibrate-integers calibrate-coverage calibrate-moves calibrate-hard calibrate-modes calibrate-costly calibrate-evidence

calibrate: calibrate-ranks calibrate-integers calibrate-coverage calibrate-moves calibrate-hard calibrate-modes calibrate-costly calibrate-evidence ## run the slow statistical checks

$(CALIBRATE)/ranks: $(CALIBRATE)/ranks.o $(BUILD)/tests/support/sampling.o $(ARCHIVE)
	$(CC) -pthread $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

$(CALIBRATE)/stretch.so: configs/plugin/stretch.c
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -shared -fPIC -Isrc/plugin $< -o $@ -lm

calibrate-ranks: $(CALIBRATE)/ranks $(CALIBRATE)/stretch.so
	$^

calibrate-integers: $(PROGRAM)
	python3 -B tests/calibrate/integers.py $<

calibrate-coverage: $(PROGRAM)
	python3 -B tests/calibrate/coverage.py $<

calibrate-moves: $(PROGRAM)
	python3 -B tests/calibrate/moves.py $<

calibrate-hard: $(PROGRAM)
	python3 -B tests/calibrate/hard_cases.py $<

calibrate-modes: $(PROGRAM)
	python3 -B tests/calibrate/modes.py $<

calibrate-costly: $(PROGRAM) $(BUILD)/tests/black_boxes/shapes.so
	PYTHONPATH=tests/black_boxes python3 -B tests/calibrate/costly.py $^

calibrate-evidence: $(PROGRAM)
	python3 -B tests/calibrate/evidence.py $<
