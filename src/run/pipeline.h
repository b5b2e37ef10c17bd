/* Advances teams and stores their rows, on several threads at once. */
#ifndef MH_RUN_PIPELINE_H
#define MH_RUN_PIPELINE_H

#include "run/checkpoint.h"
#include "run/plan.h"

typedef struct mh_pipeline mh_pipeline;

/* For consecutive teams that have done `iterations`. `states` tells each one's chains. */
mh_pipeline *mh_pipeline_new(mh_arena *arena, const mh_plan *plan, mh_team *const *teams,
                             const mh_team_state *states, size_t team_count, uint64_t iterations,
                             size_t most_threads);

/* Brings every team to `goal` iterations. The last rows may be held back until the flush. After a
 * failure of either, the pipeline is of no more use. */
MH_CHECKED mh_status mh_pipeline_advance(mh_pipeline *pipeline, mh_ledger *ledger, uint64_t goal,
                                         size_t threads, mh_error *error);
MH_CHECKED mh_status mh_pipeline_flush(mh_pipeline *pipeline, mh_ledger *ledger, mh_error *error);

#endif
