/* A chain of a model with many latent classes can be trapped in a mode of no weight, as when two
 * classes share one cluster. In burn-in it is then restarted from another chain. */
#ifndef MH_ADAPTATION_STRAGGLERS_H
#define MH_ADAPTATION_STRAGGLERS_H

#include "mcmc/jump.h"

typedef struct mh_stragglers mh_stragglers;

/* `dimension` counts the continuous coordinates. */
mh_stragglers *mh_stragglers_new(const mh_rung *rung, size_t dimension);

/* For each batch in turn, in each iteration of burn-in. A height is the log density with the
 * classes summed out, so that a chain loses nothing by being unsure of them. */
void mh_stragglers_note(mh_stragglers *self, const mh_batch *batch, const mh_row *heights,
                        uint64_t burn_in);

/* Follows that iteration. The batches must be on one scale. */
void mh_stragglers_restart(mh_stragglers *self, mh_batch *batches, uint64_t iteration,
                           uint64_t burn_in);

double mh_stragglers_count(const mh_stragglers *self); /* of restarts so far */

#endif
