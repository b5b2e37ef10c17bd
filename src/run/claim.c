#include "run/claim.h"

#include <math.h>
#include <stdio.h>

#include "run/directory.h"
#include "run/inventory.h"

mh_status mh_claim_read_spec(mh_arena *arena, mh_claim *claim, bool *is_named, mh_error *error) {
    const mh_run_options *options = claim->job.options;
    MH_TRY(mh_spec_read(arena, claim->input, &claim->job.plan.spec, error));
    claim->directory = options->directory ? options->directory : claim->job.plan.spec.directory;
    *is_named = claim->directory || options->force || options->resume;
    if (!claim->directory)
        claim->directory = mh_file_join(arena, "out", options->name);
    return MH_OK;
}

mh_status mh_claim_check_vacancy(mh_arena *arena, const mh_claim *claim, const char *directory,
                                 mh_error *error) {
    if (mh_file_is_no_directory(directory))
        return MH_REFUSE(error, MH_NOWHERE, "%s is a file; the output must be a directory",
                         directory);
    if (claim->replaces)
        return MH_OK;
    if (!claim->job.options->resume)
        return mh_directory_is_empty(directory) ? MH_OK
                                                : mh_directory_refuse_as_taken(directory, error);
    if (!mh_file_exists(mh_file_join(arena, directory, mh_checkpoint_file)) &&
        mh_inventory_has(directory, MH_FILES_SUMMARY))
        return MH_REFUSE(error, MH_NOWHERE,
                         "the run in %s has lost its checkpoint, so it cannot be resumed; give "
                         "--force to replace it, or another directory",
                         directory);
    /* Beside a record, a strange checkpoint is a damaged one. */
    if (mh_file_exists(mh_file_join(arena, directory, mh_record_file)))
        return MH_OK;
    return mh_inventory_check(directory, (mh_intent){.written = MH_FILES_CHECKPOINT}, error);
}

static mh_status lock_alone(mh_arena *arena, mh_claim *claim, mh_error *error) {
    if (claim->lock.file)
        return MH_OK;
    MH_TRY(mh_lock_open(arena, claim->directory, claim->job.options->warn, &claim->lock, error));
    return mh_lock_take(&claim->lock, MH_LOCK_ALONE, error);
}

mh_status mh_claim_look(mh_arena *arena, mh_claim *claim, mh_error *error) {
    const mh_run_options *options = claim->job.options;
    mh_spec *spec = &claim->job.plan.spec;
    /* A shard that replaces may yet clear its own part, lock and all. */
    if (mh_lock_exists(arena, claim->directory) && !(claim->replaces && options->shard.count))
        MH_TRY(lock_alone(arena, claim, error));
    MH_TRY(mh_claim_check_vacancy(arena, claim, claim->directory, error));
    if (options->resume && !claim->replaces)
        MH_TRY(mh_checkpoint_read(arena, claim->directory, &claim->saved, error));
    if (!claim->saved)
        return MH_OK;
    mh_spec_inherit_seed(arena, spec, claim->saved->seed);
    return mh_spec_inherit_sizes(arena, spec, claim->saved->burn_in, claim->saved->sizing, error);
}

/* Only a costly target's set-up is saved. So that a run gets there however short its sittings are,
 * one that is resumed has no time limit in set-up, and a first one has a second at least. */
static mh_status open_in_time(mh_arena *arena, mh_claim *claim, mh_error *error) {
    const mh_run_options *options = claim->job.options;
    bool goes_on = options->resume && mh_file_is_directory(claim->directory);
    options->interrupt->deadline = goes_on ? 0 : fmax(options->deadline, options->started + 1);
    claim->job.plan.interrupt = options->interrupt;
    mh_status status = mh_job_open(arena, &claim->job, claim->directory, claim->saved, error);
    options->interrupt->deadline = 0;
    if (status == MH_INTERRUPTED)
        snprintf(error->text, sizeof error->text, "mhsample: stopped in set-up; %s%s",
                 claim->is_occupied ? "--resume goes on from the calls that are kept in "
                 : claim->replaces  ? "--force has replaced nothing yet"
                                    : "--resume goes on",
                 claim->is_occupied ? claim->directory : "");
    return status;
}

mh_status mh_claim_open_job(mh_arena *arena, mh_claim *claim, mh_error *error) {
    mh_job *job = &claim->job;
    MH_TRY(open_in_time(arena, claim, error));
    job->inputs = mh_inputs_find(arena, claim->input, &job->plan);
    claim->only_reads = mh_job_is_done(arena, job, claim->directory);
    return claim->only_reads ? MH_OK : mh_job_check_room(arena, job, claim->directory, error);
}

mh_status mh_claim_check_files(mh_arena *arena, const mh_claim *claim, mh_error *error) {
    const mh_job *job = &claim->job;
    mh_spec spec = job->plan.spec;
    if (claim->only_reads)
        return MH_OK;
    if (job->options->shard.count)
        spec.exports = 0;
    if (claim->replaces)
        return mh_directory_check_clearing(arena, claim->directory, &spec, &job->inputs, error);
    mh_intent intent = mh_intent_of_run(&spec, &job->inputs, job->checkpoint.mark.rows);
    intent.updates_spec = claim->saved != NULL;
    return mh_inventory_check(claim->directory, intent, error);
}

bool mh_claim_may_come_early(mh_arena *arena, mh_claim *claim, bool at_stake) {
    bool has_run = claim->replaces &&
                   (mh_inventory_has(claim->directory, MH_FILES_ALL) ||
                    mh_file_exists(mh_file_join(arena, claim->directory, mh_shards_folder)));
    claim->job.inputs = mh_inputs_find(arena, claim->input, &claim->job.plan);
    return !claim->lock.read_only && (at_stake || !has_run);
}

mh_status mh_claim_occupy(mh_arena *arena, mh_claim *claim, mh_error *error) {
    if (claim->only_reads || claim->is_occupied)
        return MH_OK;
    MH_TRY(lock_alone(arena, claim, error));
    MH_TRY(mh_lock_allow_writing(&claim->lock, error));
    claim->is_occupied = true;
    if (claim->replaces) {
        MH_TRY(mh_directory_clear(arena, claim->directory, &claim->job.inputs, error));
        return mh_directory_clear_shards(arena, claim->directory, &claim->job.inputs, error);
    }
    /* Another run may have come and gone since the first look. */
    if (!claim->saved && mh_file_exists(mh_file_join(arena, claim->directory, mh_checkpoint_file)))
        return mh_directory_refuse_as_taken(claim->directory, error);
    return MH_OK;
}
