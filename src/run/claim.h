/* Who may write where. A job goes on only from a checkpoint that it read under the directory's
 * lock, and writes nothing, not even the lock, until it is known that no file will be lost. */
#ifndef MH_RUN_CLAIM_H
#define MH_RUN_CLAIM_H

#include "run/job.h"
#include "run/lock.h"

/* A job and the directory that it is to have. */
typedef struct {
    mh_job job;
    const mh_spec_input *input;
    const char *directory;
    bool replaces; /* the run that is there */
    mh_lock lock;  /* taken if it has a file */
    const mh_checkpoint *saved;
    bool only_reads;
    bool is_occupied;
} mh_claim;

/* Sets the job's spec, and the directory that it or the options name, or else the default. */
MH_CHECKED mh_status mh_claim_read_spec(mh_arena *arena, mh_claim *claim, bool *is_named,
                                        mh_error *error);

/* Refuses a directory that the options do not give leave to use. */
MH_CHECKED mh_status mh_claim_check_vacancy(mh_arena *arena, const mh_claim *claim,
                                            const char *directory, mh_error *error);

/* Reads what is in the directory, and makes nothing. */
MH_CHECKED mh_status mh_claim_look(mh_arena *arena, mh_claim *claim, mh_error *error);

MH_CHECKED mh_status mh_claim_open_job(mh_arena *arena, mh_claim *claim, mh_error *error);

/* Refuses if the open job would cost a file in its directory. */
MH_CHECKED mh_status mh_claim_check_files(mh_arena *arena, const mh_claim *claim, mh_error *error);

/* In set-up: whether the job can take the directory now. It waits to replace a run unless the calls
 * are `at_stake`, as the spec may yet be refused. */
bool mh_claim_may_come_early(mh_arena *arena, mh_claim *claim, bool at_stake);

/* Locks the directory, and clears it if the claim replaces. Only the first call does anything. */
MH_CHECKED mh_status mh_claim_occupy(mh_arena *arena, mh_claim *claim, mh_error *error);

#endif
