/* One process's share of a run, in a directory of its own: all the chains, or a shard's. */
#ifndef MH_RUN_JOB_H
#define MH_RUN_JOB_H

#include "run/driver.h"
#include "run/inputs.h"
#include "run/output.h"
#include "run/supervision.h"

typedef struct mh_job {
    mh_plan plan;
    mh_inputs inputs;
    const mh_run_options *options;
    mh_checkpoint checkpoint; /* of the present state */
    mh_chain_range chains;
    mh_driver *driver;
    bool was_finished; /* there was no sampling left to do */

    mh_early_claim early_claim;
    mh_supervision *supervision; /* NULL unless the target is costly */
} mh_job;

/* Opens the plan, whose spec has been read, and the teams. `saved` is the checkpoint in `directory`
 * to go on from, or NULL; one of another spec is refused. Writes nothing, but by the early claim.
 */
MH_CHECKED mh_status mh_job_open(mh_arena *arena, mh_job *job, const char *directory,
                                 const mh_checkpoint *saved, mh_error *error);

/* Refuses a job that is no part of the run whose checkpoint is `saved`, naming the difference. */
MH_CHECKED mh_status mh_job_check_fit(mh_arena *arena, mh_job *job, const char *directory,
                                      const mh_checkpoint *saved, mh_error *error);

/* Whether the directory holds all that the job would write, so that running it only reads. */
bool mh_job_is_done(mh_arena *arena, mh_job *job, const char *directory);

/* Refuses if the disk cannot take what the job is sure to write in `directory`. */
MH_CHECKED mh_status mh_job_check_room(mh_arena *arena, const mh_job *job, const char *directory,
                                       mh_error *error);

/* Samples into outcome->directory, which must be locked. A shard that finishes makes no summary. */
MH_CHECKED mh_status mh_job_run(mh_arena *arena, mh_job *job, mh_outcome *outcome, mh_error *error);

#endif
