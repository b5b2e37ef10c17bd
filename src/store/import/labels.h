/* The columns of a table that say where a draw belongs, and the chains that they make of its rows.
 */
#ifndef MH_STORE_IMPORT_LABELS_H
#define MH_STORE_IMPORT_LABELS_H

#include "store/import/pool.h"

typedef struct {
    bool *is_label;        /* for each column */
    bool has_chain_column; /* otherwise there is one chain */
    size_t *order;         /* the table's rows, by chain and then by iteration */
    size_t chain_count;
    mh_chain *chains; /* without their columns */
    uint64_t thin;    /* as the pool's */
} mh_labels;

MH_CHECKED mh_status mh_labels_read(mh_arena *arena, const mh_table *table, mh_labels *labels,
                                    mh_error *error);

#endif
