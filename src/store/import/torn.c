/* A file that is still being written, or whose writer was killed, may end in part of a line. */
#include <string.h>

#include "base/number.h"
#include "store/import/cmdstan.h"
#include "store/import/pool.h"

bool mh_import_is_number(const char *text) {
    double number;
    return mh_number_parse(text, strlen(text), '.', &number) ||
           mh_number_parse(text, strlen(text), ',', &number);
}

static bool ends_in_number(mh_arena *scratch, const mh_table *table, size_t row) {
    const char *text = mh_table_text(scratch, table, row, table->columns - 1);
    return mh_import_is_number(text) || strcmp(text, "NA") == 0;
}

/* People leave out the last line end, so that alone proves nothing, except in a file of Stan's. */
static bool last_row_is_torn(mh_arena *scratch, const mh_table *table) {
    if (table->rows == 0)
        return false;
    return mh_cmdstan_wrote(table) ||
           (table->rows > 1 && ends_in_number(scratch, table, table->rows - 2) &&
            !ends_in_number(scratch, table, table->rows - 1));
}

/* A name such as 0.5 or NA would keep our own header from being recognised. */
static mh_status parse(mh_arena *scratch, const mh_source *source, mh_table *table,
                       mh_error *error) {
    if (strncmp(source->text, MH_OUR_HEADER ",", strlen(MH_OUR_HEADER ",")) == 0)
        return mh_table_parse_with_header(scratch, source, ',', table, error);
    return mh_table_parse(scratch, source, table, error);
}

mh_status mh_import_parse(mh_pool *pool, mh_arena *scratch, const mh_source *source,
                          mh_table *table, mh_error *error) {
    mh_status status = parse(scratch, source, table, error);
    const char *line_end = memrchr(source->text, '\n', source->length);
    const char *tail = line_end ? line_end + 1 + strspn(line_end + 1, " \t") : "";
    if (*tail == '\0' || *tail == '#' || (status == MH_OK && !last_row_is_torn(scratch, table)))
        return status;

    mh_source *whole = mh_arena_copy(scratch, source, 1, sizeof *source);
    whole->length = (size_t)(line_end + 1 - source->text);
    whole->text = mh_arena_text(scratch, source->text, whole->length);
    MH_TRY(parse(scratch, whole, table, error));
    mh_pool_note(pool, "truncated_file",
                 mh_arena_format(pool->arena,
                                 "%s ends in the middle of a line, which is left out; %zu whole "
                                 "rows come before it",
                                 source->name, table->rows));
    return MH_OK;
}
