/* CODA, as BUGS and JAGS write it. A chain's file has lines of iteration and value, one parameter
 * after another; the index gives each parameter's first and last line. */
#include <string.h>

#include "store/export/lines.h"

/* R reads the index with read.table, which splits at blanks and knows quotes and comments. */
static void add_name(mh_text *text, const char *name) {
    const char *quote = strpbrk(name, "\"'# \t\r\n") ? "\"" : "";
    mh_text_add(text, quote);
    for (; *name; name++)
        mh_text_add_bytes(text, *name == '"' ? "'" : strchr("\r\n", *name) ? " " : name, 1);
    mh_text_add(text, quote);
}

mh_status mh_export_coda(mh_arena *arena, const mh_export *export, mh_error *error) {
    const mh_record *record = export->record;
    size_t rows = export->tiles.rows;
    size_t *columns = MH_NEW(arena, size_t, record->columns);
    mh_text index = mh_text_new(arena);
    for (size_t i = 0; i < record->columns; i++) {
        columns[i] = i;
        add_name(&index, record->names[i]);
        mh_text_format(&index, " %zu %zu\n", i * rows + 1, (i + 1) * rows);
    }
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
    return mh_file_replace(mh_file_join(arena, export->directory, "CODAindex.txt"), index.data,
                           index.length, false, error);
}
