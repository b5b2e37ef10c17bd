/* Finding a table's separator and header from its first records. */
#ifndef MH_INPUT_TABLE_LAYOUT_H
#define MH_INPUT_TABLE_LAYOUT_H

#include "input/table/cells.h"

typedef struct {
    char separator;
    bool has_header;
    size_t start; /* the offset of the header, or else of the first row; titles come before it */
    size_t rival; /* that of a title which would fit as the header too; else `start` */
} mh_table_layout;

mh_table_layout mh_table_find_layout(const mh_source *source);

#endif
