/* Delimited text as people save it. One reader serves data, start points, matrices and chains. */
#ifndef MH_INPUT_TABLE_H
#define MH_INPUT_TABLE_H

#include <stdbool.h>

#include "base/arena.h"

typedef struct {
    const mh_source *source;
    size_t rows, columns;  /* without the header, empty rows and R's row names */
    const char **names;    /* trimmed; NULL if there is no header */
    mh_place header;       /* where it is, if there is one */
    const char **rivals;   /* the cells of a title that would fit as the header too, or NULL */
    const char **comments; /* the title lines and `#` lines, wherever they stood */
    size_t comment_count;
    size_t gaps; /* empty lines above the last row of a single column: each may be a cell */
    mh_place first_gap;
    struct mh_table_cells *cells;
} mh_table;

/* Finds the separator, the decimal mark and the header, if there is one. */
MH_CHECKED mh_status mh_table_parse(mh_arena *arena, const mh_source *source, mh_table *table,
                                    mh_error *error);

/* The same where the separator is known, and the first line is known to be the header. */
MH_CHECKED mh_status mh_table_parse_with_header(mh_arena *arena, const mh_source *source,
                                                char separator, mh_table *table, mh_error *error);
char mh_table_separator(const mh_table *table);

/* For a table without a header: takes the names from a comment just above the rows, as NumPy writes
 * them, if there is one that has a name for each column. */
void mh_table_name_from_comment(mh_arena *arena, mh_table *table);

/* The same from the comment at that offset; false if it does not fit. */
bool mh_table_name_from_line(mh_arena *arena, mh_table *table, size_t offset);

/* Takes out the rows that are the header over again. */
void mh_table_drop_repeated_headers(mh_table *table);

/* Whether two names differ only in letter case, spaces and underscores. */
bool mh_table_names_alike(const char *first, const char *second);

/* The only column of exactly that name, or else the only one whose name is alike. */
bool mh_table_find(const mh_table *table, const char *name, size_t *column);

/* Converts a column into `rows` numbers. Text is refused, with its row and column. So are empty
 * and NA cells and numbers that are not finite, unless `lenient`: then the missing become NaN. */
MH_CHECKED mh_status mh_table_numbers(const mh_table *table, size_t column, bool lenient,
                                      double *numbers, mh_error *error);

const char *mh_table_text(mh_arena *arena, const mh_table *table, size_t row, size_t column);

/* It counts the lines before the cell, so it is for messages and not for loops. */
mh_place mh_table_place(const mh_table *table, size_t row, size_t column);

#endif
