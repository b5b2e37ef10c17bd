/* What the tool that wrote a table means by its columns and rows. A column's name alone proves
 * little, as a parameter may be called `weight`: the tool must be recognised first. */
#ifndef MH_STORE_IMPORT_CONVENTIONS_H
#define MH_STORE_IMPORT_CONVENTIONS_H

#include "input/table.h"

typedef enum {
    MH_COLUMN_SAMPLED,
    MH_COLUMN_DERIVED,
    MH_COLUMN_WEIGHT, /* a row's weight is the product of all its weights */
    MH_COLUMN_LOG_WEIGHT,
    MH_COLUMN_DIVERGENT,
    MH_COLUMN_LEFT_OUT
} mh_column_role;

typedef struct {
    mh_column_role *roles; /* for each column */
    const char *method;    /* as in mh_draws */
    size_t first_row;      /* those above it are no draws */
    size_t warm_up_rows;   /* of each chain */
    size_t walkers;        /* chains that take turns to write a row, or 0 */
    bool is_ours;          /* a chains.csv */
    bool is_stans;
} mh_conventions;

/* The columns with which a chains.csv starts. Whatever follows is a parameter. */
#define MH_OUR_HEADER ".chain,.iteration,burn_in__,lp__"
enum { MH_OUR_CHAIN, MH_OUR_ITERATION, MH_OUR_BURN_IN, MH_OUR_LABELS = 4 };

/* Also names the columns of a table without a header, if a comment or a file beside it does. */
MH_CHECKED mh_status mh_conventions_find(mh_arena *arena, mh_table *table, mh_conventions *found,
                                         mh_error *error);

/* What follows `# key =` in the first comment that starts so, or "". */
const char *mh_conventions_setting(const mh_table *table, const char *key);

#endif
