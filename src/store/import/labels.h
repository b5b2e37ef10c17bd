/* The columns of a table that say where a draw belongs, and the chains that they make of its rows.
 */
#ifndef MH_STORE_IMPORT_LABELS_H
#define MH_STORE_IMPORT_LABELS_H

#include "store/import/conventions.h"
#include "store/import/pool.h"

typedef struct {
    bool has_chain_column;
    size_t draws;
    size_t *order; /* the table's rows that are draws, by chain and then by iteration */
    struct {
        size_t count, row; /* of the rows that restarts replaced; the first restart */
    } replaced;
    size_t chain_count;
    mh_chain *chains; /* without their columns */
    uint64_t thin;    /* as the pool's */
} mh_labels;

/* The columns that it uses become MH_COLUMN_LEFT_OUT. */
MH_CHECKED mh_status mh_labels_read(mh_arena *arena, mh_table *table, mh_conventions *conventions,
                                    mh_labels *labels, mh_error *error);

#endif
