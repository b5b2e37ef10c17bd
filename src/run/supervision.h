/* A job's care of the calls of a costly target. Set-up is a function of the spec and of the
 * answers, so it is saved by keeping the answers, and so is sampling since the last checkpoint. For
 * that the job takes its directory early, and marks it by a checkpoint with an early identity. */
#ifndef MH_RUN_SUPERVISION_H
#define MH_RUN_SUPERVISION_H

#include "run/saver.h"

typedef struct mh_supervision mh_supervision;
struct mh_job;

/* Takes the directory while the job is in set-up, and sets its name. It leaves that NULL to wait,
 * as it may before replacing a run unless the calls so far are `at_stake`. */
typedef struct {
    mh_status (*occupy)(void *self, bool at_stake, const char **directory, mh_error *error);
    void *self;
} mh_early_claim;

/* Between the opening of the target and that of the sampler, once the job's checkpoint has its
 * early identity. `saved` may be NULL. Writes nothing. */
MH_CHECKED mh_status mh_supervision_begin(mh_arena *arena, struct mh_job *job,
                                          const char *directory, const mh_checkpoint *saved,
                                          mh_error *error);

/* Gives the status of the sampler's opening, unless keeping the calls of one that was stopped
 * fails. */
MH_CHECKED mh_status mh_supervision_end_set_up(mh_supervision *supervision, mh_status status,
                                               mh_error *error);

/* Once the directory is the job's. */
MH_CHECKED mh_status mh_supervision_attach(mh_supervision *supervision, const char *directory,
                                           mh_error *error);

/* Once the saver has begun a checkpoint of that many iterations, drops the answers that it makes
 * needless. That takes a wait, so a run that goes on does it only if they are many. */
MH_CHECKED mh_status mh_supervision_shorten(mh_supervision *supervision, mh_saver *saver,
                                            uint64_t iterations, bool goes_on, mh_error *error);

/* Gives a merged run the journal of one of its shards, if that has one. */
MH_CHECKED mh_status mh_supervision_hand_on(mh_arena *arena, const char *shard, const char *whole,
                                            mh_error *error);

#endif
