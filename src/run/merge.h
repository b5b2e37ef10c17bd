/* Joining shards into the run that one process would have made. Runs none of the user's code. */
#ifndef MH_RUN_MERGE_H
#define MH_RUN_MERGE_H

#include "run/job.h"
#include "run/lock.h"

/* Of outcome->directory. Refuses, naming each shard that is missing, unfinished, stale or of
 * another spec. A run that is merged already is left as it is. */
MH_CHECKED mh_status mh_merge(mh_arena *arena, const mh_run_options *options, mh_outcome *outcome,
                              mh_error *error);

/* For a shard that has finished and has the turn of `lock`: merges if all others have too. */
MH_CHECKED mh_status mh_merge_if_last(mh_arena *arena, const mh_job *job, const mh_lock *lock,
                                      mh_outcome *outcome, mh_error *error);

#endif
