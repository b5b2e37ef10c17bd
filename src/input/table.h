/* Delimited text as people save it. One reader serves data, start points, matrices and chains. */
#ifndef MH_INPUT_TABLE_H
#define MH_INPUT_TABLE_H

#include <stdbool.h>

#include "base/arena.h"

typedef struct {
    const mh_source *source;
    size_t rows, columns;  /* without the header, empty rows and R's row names */
    const char **names;    /* trimmed; NULL if there is no header */
    const char **comments; /* the title lines and `#` lines, wherever they stood */
    size_t comment_count;
    struct mh_table_cells *cells;
} mh_table;

/* Finds the separator, the decimal mark and the header, if there is one. */
MH_CHECKED mh_status mh_table_parse(mh_arena *arena, const mh_source *source, mh_table *table,
                                    mh_error *error);

/* The column of that name: exactly, or else the only one that differs in case and spacing alone. */
bool mh_table_find(const mh_table *table, const char *name, size_t *column);

/* Converts a column into `rows` numbers. Text is refused, with its row and column. So are empty
 * and NA cells and numbers that are not finite, unless `lenient`: then the missing become NaN. */
MH_CHECKED mh_status mh_table_numbers(const mh_table *table, size_t column, bool lenient,
                                      double *numbers, mh_error *error);

const char *mh_table_text(mh_arena *arena, const mh_table *table, size_t row, size_t column);
mh_place mh_table_place(const mh_table *table, size_t row, size_t column);

#endif
