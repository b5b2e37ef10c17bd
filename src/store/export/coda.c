/* CODA, as BUGS and JAGS write it. A chain's file has lines of iteration and value, one parameter
 * after another; the index gives each parameter's first and last line. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "store/export.h"
#include "store/export/lines.h"

/* R reads the index with read.table, which splits at blanks and knows quotes and comments. */
static void add_name(mh_text *text, const char *name) {
    const char *quote = strpbrk(name, "\"'# \t\r\n") ? "\"" : "";
    mh_text_add(text, quote);
    for (; *name; name++)
        mh_text_add_bytes(text, *name == '"' ? "'" : strchr("\r\n", *name) ? " " : name, 1);
    mh_text_add(text, quote);
}

static const char *print_index(mh_arena *arena, const mh_record *record, size_t rows) {
    mh_text index = mh_text_new(arena);
    for (size_t i = 0; i < record->columns; i++) {
        add_name(&index, record->names[i]);
        mh_text_format(&index, " %zu %zu\n", i * rows + 1, (i + 1) * rows);
    }
    return index.data;
}

bool mh_export_is_coda_index(mh_arena *arena, const mh_record *record, const char *text) {
    const char *last_word = memrchr(text, ' ', strcspn(text, "\n"));
    return last_word &&
           strcmp(text, print_index(arena, record, strtoull(last_word, NULL, 10))) == 0;
}

/* Where the store has lost the first draw, any number will do that is written as ours are. */
bool mh_export_is_coda_chain(mh_arena *arena, const mh_record *record,
                             const mh_store_reader *reader, size_t rows, size_t chain,
                             const char *text) {
    size_t row = mh_record_rows(record, record->burn_in);
    const char *word = text + strcspn(text, " ");
    double *values = MH_NEW(arena, double, record->chains), first;
    if (chain >= record->chains || !*word++)
        return false;
    mh_store_block block = {row, 1, 0, 1, record->chains, 1};
    if (reader && row < rows &&
        mh_store_read_series(reader, block, values, &(mh_error){0}) == MH_OK)
        first = values[chain];
    else if (!mh_number_parse(word, strcspn(word, "\n"), '.', &first))
        return false;
    char digits[MH_NUMBER_ROOM];
    mh_number_format(digits, first);
    const char *line =
        mh_arena_format(arena, "%" PRIu64 " %s\n", mh_record_iteration(record, row), digits);
    return strncmp(text, line, strlen(line)) == 0;
}

mh_status mh_export_coda(mh_arena *arena, const mh_export *export, mh_error *error) {
    const mh_record *record = export->record;
    size_t *columns = MH_NEW(arena, size_t, record->columns);
    for (size_t i = 0; i < record->columns; i++)
        columns[i] = i;
    for (size_t chain = 0; chain < record->chains; chain++) {
        mh_lines lines = {.first_chain = chain,
                          .chains = 1,
                          .iteration_label = true,
                          .separator = ' ',
                          .count = record->columns,
                          .columns = columns,
                          .stacked = true};
        MH_TRY(mh_lines_write(export, mh_arena_format(arena, "CODAchain%zu.txt", chain + 1), "",
                              &lines, "", error));
    }
    return mh_watch_replace(arena, export->watch,
                            mh_file_join(arena, export->directory, "CODAindex.txt"),
                            print_index(arena, record, export->tiles.rows), error);
}
