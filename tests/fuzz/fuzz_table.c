/* Any bytes as a table: every cell has a text, and a column is refused or holds finite numbers. */
#include <assert.h>
#include <math.h>
#include <stdint.h>

#include "input/source.h"
#include "input/table.h"

static void read_column(mh_arena *arena, const mh_table *table, size_t column) {
    mh_error error;
    double *numbers = MH_NEW(arena, double, table->rows);
    bool is_finite = mh_table_numbers(table, column, false, numbers, &error) == MH_OK;
    for (size_t row = 0; row < table->rows; row++) {
        assert(!is_finite || isfinite(numbers[row]));
        mh_table_text(arena, table, row, column);
    }
    mh_status lenient = mh_table_numbers(table, column, true, numbers, &error);
    assert(!is_finite || lenient == MH_OK);
    size_t found;
    if (table->names && mh_table_find(table, table->names[column], &found))
        assert(found == column);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    mh_arena *arena = mh_arena_new(NULL);
    const mh_source *source;
    mh_table table;
    mh_error error;
    if (mh_source_decode(arena, "table", (const char *)bytes, size, &source, &error) == MH_OK &&
        mh_table_parse(arena, source, &table, &error) == MH_OK) {
        if (!table.names)
            mh_table_name_from_comment(arena, &table);
        for (size_t column = 0; column < table.columns; column++)
            read_column(arena, &table, column);
    }
    mh_arena_free(arena);
    return 0;
}
