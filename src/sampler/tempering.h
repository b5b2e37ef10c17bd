/* Parallel tempering: each chain has copies at higher temperatures, and neighbours swap states. */
#ifndef MH_SAMPLER_TEMPERING_H
#define MH_SAMPLER_TEMPERING_H

#include "mcmc/jump.h"
#include "modes/search.h"

enum { MH_MOST_RUNGS = 64 };

typedef struct {
    size_t rungs;                /* 1 without tempering */
    double betas[MH_MOST_RUNGS]; /* falling from 1 */
    bool tunes;
} mh_ladder_plan;

/* `spec` is the spec's `tempering`, or NULL. */
MH_CHECKED mh_status mh_ladder_read(mh_arena *arena, mh_value *spec, mh_search *search,
                                    mh_ladder_plan *plan, mh_error *error);

/* Leaves a fixed ladder as it is, and any for a number of rungs that none can have. */
void mh_ladder_resize(mh_ladder_plan *plan, size_t rungs);

typedef struct mh_ladder mh_ladder;

/* For a team's `batches`: `count` of them for each rung in turn. */
mh_ladder *mh_ladder_start(const mh_ladder_plan *plan, const mh_rung *rung, mh_batch *batches,
                           size_t count, const uint64_t *burn_in);

/* Offers swaps after an iteration, and in burn-in tunes the ladder. */
void mh_ladder_swap(mh_ladder *ladder, uint64_t iteration);

/* Adds `betas`, and the counts `offered`, `swapped` and `round_trips` after burn-in. */
void mh_ladder_report(const mh_ladder *ladder, cJSON *report);

#endif
