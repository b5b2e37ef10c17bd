/* Cutting a table's text into records and cells, and reading one cell. */
#ifndef MH_INPUT_TABLE_CELLS_H
#define MH_INPUT_TABLE_CELLS_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

/* A separator is a character, or one of these. */
enum {
    MH_BLANKS = ' ',     /* any run of spaces and tabs */
    MH_WIDE_BLANKS = '_' /* the same, but a lone space is part of its cell */
};

/* Offsets into a text. A record of n cells takes n + 1: where each starts, and where a further one
 * would. The list is freed with its arena. */
typedef struct {
    uint32_t *starts;
    size_t count, capacity;
} mh_offsets;

mh_offsets *mh_offsets_new(mh_arena *arena);
void mh_offsets_add(mh_offsets *offsets, size_t offset);

/* Adds the record that starts at `offset`, and returns where the next one does. */
size_t mh_cells_split(const char *text, size_t offset, char separator, mh_offsets *offsets);

/* Whether the line is a `#` comment. A spreadsheet's #N/A is not. */
bool mh_cells_is_comment(const char *line);

/* Without its quotes and the blanks round it. A doubled quote inside is still doubled. */
typedef struct {
    const char *text;
    size_t length;
    bool quoted;
} mh_cell;

/* The cell from starts[0] to starts[1]. */
mh_cell mh_cell_at(const char *text, const uint32_t *starts);
const char *mh_cell_text(mh_arena *arena, mh_cell cell);

/* How many of a record's cells are left without the empty ones at its end. */
size_t mh_cells_filled(const char *text, const uint32_t *starts, size_t count);

/* Empty, NA or the like. */
bool mh_cell_is_missing(mh_cell cell);

/* TRUE as 1 or FALSE as 0, in any case. */
bool mh_cell_truth(mh_cell cell, double *number);

/* A number with that decimal mark, perhaps with its thousands grouped; or TRUE or FALSE. */
bool mh_cell_number(mh_cell cell, char point, double *number);

/* The same with either mark. */
bool mh_cell_is_number(mh_cell cell);

/* What mh_table keeps: columns + 1 offsets a row. */
struct mh_table_cells {
    uint32_t *starts;
    char separator;
    char point; /* the decimal mark that the table as a whole suggests; 0 if it has both */
};

#endif
