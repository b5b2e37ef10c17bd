# For `make calibrate-costly` and `make bench-peers-calls`.

$(BUILD)/tests/black_boxes/shapes.so: tests/black_boxes/shapes.c
	@mkdir -p $(@D)
	$(CC) -O2 -shared -fPIC -Isrc/plugin $< -o $@ -lm
