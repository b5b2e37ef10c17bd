/* The decimal mark of a table. */
#ifndef MH_INPUT_TABLE_NUMBERS_H
#define MH_INPUT_TABLE_NUMBERS_H

#include "input/table.h"
#include "input/table/cells.h"

static inline mh_cell mh_table_cell(const mh_table *table, size_t row, size_t column) {
    return mh_cell_at(table->source->text,
                      table->cells->starts + row * (table->columns + 1) + column);
}

/* The mark that the first rows show, or else the usual one beside that separator; 0 for both. */
char mh_table_find_point(const mh_table *table, char separator);

#endif
