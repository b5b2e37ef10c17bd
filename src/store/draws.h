/* Draws to be summarised, from a run directory or from any sampler's files. */
#ifndef MH_STORE_DRAWS_H
#define MH_STORE_DRAWS_H

#include <stdbool.h>

#include "store/record.h"

/* Beyond this share of trajectories, divergences mark a region that the chains cannot enter. */
#define MH_MOST_DIVERGENCES 0.001

typedef struct mh_draws mh_draws;
struct mh_draws {
    size_t rows; /* stored rows a chain, any of burn-in included */
    size_t burn_in_rows;
    size_t chains, columns;
    size_t sampled; /* the first columns, which `converged` judges */
    const char **names;
    uint64_t thin;
    const mh_record *record; /* NULL for other samplers' files */
    size_t note_count;       /* what the reader has to say, such as that chains were cut */
    const mh_note *notes;

    /* Only other samplers' files have these, and each may be NULL. The arrays are indexed by
     * chain * rows + row. Whole-number weights are not here: the reader repeats those rows. */
    const double *weights; /* finite and not negative, on one scale for all chains */
    const bool *divergent;
    const char *method; /* "Pathfinder", say, if the rows are no Markov chain's */

    /* Fills out[(column * chains + chain) * rows + row] for a block of rows and columns. Safe on
     * several threads at once. A call may pass over those rows of the whole store, so ask for
     * many columns at once. */
    mh_status (*read)(const mh_draws *draws, size_t first_row, size_t rows, size_t first_column,
                      size_t columns, double *out, mh_error *error);
    const void *self;
};

/* The whole rows that the store in `directory` holds, up to record->iterations unless the run is
 * live. `record` must outlive the draws. */
MH_CHECKED mh_status mh_draws_open_run(mh_arena *arena, const char *directory,
                                       const mh_record *record, mh_draws *draws, mh_error *error);

/* The store of a live or killed run is ahead of its record. Brings `record`, which the draws were
 * opened with, up to the store, unless that lacks some acceptances: the run is thinned, or the
 * record is from a burn-in that is not stored. */
MH_CHECKED mh_status mh_draws_catch_up(mh_arena *arena, const mh_draws *draws, mh_record *record,
                                       mh_error *error);

#endif
