/* The chains that have been read so far, and the readers that add to them. */
#ifndef MH_STORE_IMPORT_POOL_H
#define MH_STORE_IMPORT_POOL_H

#include "input/table.h"
#include "store/import.h"

typedef struct {
    const char *label; /* for messages */
    size_t rows, burn_in_rows;
    const double **columns;
    const double *weights; /* or their logarithms; NULL for none */
    const bool *divergent; /* NULL if the file does not say */

    /* The pool sets these: the row with which the draws start, or if weighted each one's row. */
    size_t first_row;
    const uint32_t *stored_rows;
} mh_chain;

typedef enum { MH_UNWEIGHTED, MH_WEIGHTS, MH_LOG_WEIGHTS } mh_weighting;

/* The caller sets the first three members. */
typedef struct {
    mh_arena *arena; /* for all that the draws keep */
    mh_layout layout;
    size_t file_count;

    uint64_t thin; /* 0 unless a file counts iterations as mhsample does */
    const char *first_file;
    const char *method;
    mh_weighting weighting;
    size_t columns, derived, chain_count, note_count;
    const char **names;
    mh_chain *chains;
    mh_note *notes;
} mh_pool;

/* The chains of one file, which lie in the pool's arena as the names do. */
typedef struct {
    size_t columns, chain_count;
    const char **names;
    mh_chain *chains;
    size_t derived; /* how many of the last columns are not sampled */
    const char *method;
    mh_weighting weighting;
} mh_chain_set;

/* Every file must have the same parameters, in any order, and the same method and weighting. */
MH_CHECKED mh_status mh_pool_add(mh_pool *pool, const mh_source *file, mh_chain_set set,
                                 mh_error *error);
void mh_pool_note(mh_pool *pool, const char *code, const char *message);

/* Brings the chains to one length. */
MH_CHECKED mh_status mh_pool_draws(mh_pool *pool, mh_draws *draws, mh_error *error);

/* `x` alone, or x[1], x[2] and so on. */
const char **mh_pool_default_names(mh_pool *pool, size_t count);

/* The layout of a matrix whose columns have no telling names. */
MH_CHECKED mh_status mh_pool_matrix_layout(const mh_pool *pool, const mh_source *file, size_t rows,
                                           size_t columns, mh_layout *layout, mh_error *error);

/* Refuses to pool a matrix of one parameter with other files, which may hold other parameters. */
MH_CHECKED mh_status mh_pool_check_alone(const mh_pool *pool, const mh_source *file,
                                         mh_error *error);

/* A table, without its last line if the writer was stopped in the middle of that. */
MH_CHECKED mh_status mh_import_parse(mh_pool *pool, mh_arena *scratch, const mh_source *source,
                                     mh_table *table, mh_error *error);

/* With either decimal mark. */
bool mh_import_is_number(const char *text);

/* The readers. `file` holds text, except for mh_import_array. */
MH_CHECKED mh_status mh_import_table(mh_pool *pool, mh_arena *scratch, const mh_source *file,
                                     mh_error *error);
MH_CHECKED mh_status mh_import_array(mh_pool *pool, const mh_source *file, bool of_run,
                                     mh_error *error);

#endif
