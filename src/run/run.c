/* Who may write where. A job goes on only from a checkpoint that it read under the directory's
 * lock. Shards each have such a directory, and a checkpoint without teams above them says which run
 * they are all part of: the first to arrive writes it, and so fixes the seed. */
#include "run/run.h"

#include "run/directory.h"
#include "run/identity.h"
#include "run/job.h"
#include "run/merge.h"

/* A job and the directory that it is to have. */
typedef struct {
    mh_job job;
    const mh_spec_input *input;
    const char *directory;
    mh_lock lock; /* taken if it has a file */
    const mh_checkpoint *saved;
} claim;

static mh_status lock_alone(mh_arena *arena, claim *c, mh_error *error) {
    if (c->lock.file)
        return MH_OK;
    MH_TRY(mh_lock_open(arena, c->directory, c->job.options->warn, &c->lock, error));
    return mh_lock_take(&c->lock, MH_LOCK_ALONE, error);
}

/* Of a directory that is about to get a new run. */
static mh_status check_nothing_is_lost(mh_arena *arena, const claim *c, const char *directory,
                                       mh_error *error) {
    const mh_run_options *options = c->job.options;
    if (mh_file_is_no_directory(directory))
        return MH_REFUSE(error, MH_NOWHERE, "%s is a file; the output must be a directory",
                         directory);
    if (!options->force && !options->resume)
        return mh_directory_is_empty(directory) ? MH_OK
                                                : mh_directory_refuse_as_taken(directory, error);
    if (mh_file_exists(mh_file_join(arena, directory, mh_checkpoint_file)))
        return MH_OK;
    if (mh_file_is_same(c->input->source->name, mh_file_join(arena, directory, mh_spec_file)))
        return MH_REFUSE(error, MH_NOWHERE,
                         "a run in %s would write over the spec, %s; give another directory",
                         directory, c->input->source->name);
    if (options->resume && mh_file_exists(mh_file_join(arena, directory, mh_summary_file)))
        return MH_REFUSE(error, MH_NOWHERE,
                         "the run in %s has lost its checkpoint, so it cannot be resumed; give "
                         "--force to replace it, or another directory",
                         directory);
    return MH_OK;
}

static mh_status inherit(mh_arena *arena, mh_spec *spec, const mh_checkpoint *saved,
                         mh_error *error) {
    mh_spec_inherit_seed(arena, spec, saved->seed);
    return mh_spec_inherit_burn_in(arena, spec, saved->burn_in, error);
}

/* Reads what is in the directory, and makes nothing. */
static mh_status look(mh_arena *arena, claim *c, mh_error *error) {
    const mh_run_options *options = c->job.options;
    /* A shard that forces may yet clear its own part, lock and all. */
    if (mh_lock_exists(arena, c->directory) && !(options->force && options->shard.count))
        MH_TRY(lock_alone(arena, c, error));
    MH_TRY(check_nothing_is_lost(arena, c, c->directory, error));
    if (options->resume)
        MH_TRY(mh_checkpoint_read(arena, c->directory, &c->saved, error));
    return c->saved ? inherit(arena, &c->job.plan.spec, c->saved, error) : MH_OK;
}

static mh_status occupy_and_run(mh_arena *arena, claim *c, mh_outcome *outcome, mh_error *error) {
    MH_TRY(lock_alone(arena, c, error));
    if (!c->saved && !mh_directory_is_empty(c->directory)) {
        /* Another run may have come and gone since the first look. */
        if (!c->job.options->force &&
            mh_file_exists(mh_file_join(arena, c->directory, mh_checkpoint_file)))
            return mh_directory_refuse_as_taken(c->directory, error);
        if (c->job.options->force)
            MH_TRY(mh_directory_clear(arena, c->directory, error));
    }
    outcome->directory = c->directory;
    return mh_job_run(arena, &c->job, outcome, error);
}

static mh_status read_spec(mh_arena *arena, claim *c, bool *is_named, mh_error *error) {
    const mh_run_options *options = c->job.options;
    MH_TRY(mh_spec_read(arena, c->input, &c->job.plan.spec, error));
    c->directory = options->directory ? options->directory : c->job.plan.spec.directory;
    *is_named = c->directory || options->force || options->resume;
    if (!c->directory)
        c->directory = mh_file_join(arena, "out", options->name);
    return MH_OK;
}

static mh_status run_whole(mh_arena *arena, claim *c, mh_outcome *outcome, mh_error *error) {
    bool is_named;
    MH_TRY(read_spec(arena, c, &is_named, error));
    if (is_named)
        MH_TRY(look(arena, c, error));
    MH_TRY(mh_job_open(arena, &c->job, c->directory, c->saved, error));
    if (!is_named)
        MH_TRY(mh_directory_make_fresh(arena, c->directory, &c->directory, error));
    return occupy_and_run(arena, c, outcome, error);
}

/* The checkpoint of the run that a shard is to join, or NULL if it is to begin one. --force joins
 * only a run that is not merged yet, which its fellow shards may just have begun. */
static mh_status read_common(mh_arena *arena, const mh_run_options *options, const char *directory,
                             const mh_checkpoint **common, mh_error *error) {
    mh_status status = mh_checkpoint_read(arena, directory, common, error);
    if (!options->force)
        return status;
    if (*common && ((*common)->iterations > 0 || (*common)->shards != options->shard.count))
        *common = NULL;
    return MH_OK;
}

static mh_status begin_common(mh_arena *arena, const claim *c, mh_lock *lock, mh_error *error) {
    MH_TRY(check_nothing_is_lost(arena, c, lock->directory, error));
    if (c->job.options->force) {
        MH_TRY(mh_lock_take(lock, MH_LOCK_ALONE, error));
        MH_TRY(mh_directory_clear(arena, lock->directory, error));
    }
    const mh_checkpoint *own = &c->job.checkpoint;
    mh_checkpoint common = {.identity = own->identity,
                            .seed = own->seed,
                            .burn_in = own->burn_in,
                            .shards = own->shards,
                            .code_path = own->code_path};
    size_t size;
    const char *bytes = mh_checkpoint_encode(arena, &common, &size);
    /* Nothing writes it again before the merge, so it is made durable now. */
    return mh_file_replace(mh_file_join(arena, lock->directory, mh_checkpoint_file), bytes, size,
                           true, error);
}

/* Sets *too_late if another shard has fixed a seed since this one chose its own. */
static mh_status join_common(mh_arena *arena, claim *c, mh_lock *lock, bool *too_late,
                             mh_error *error) {
    mh_job *job = &c->job;
    const mh_checkpoint *common;
    MH_TRY(mh_lock_take(lock, MH_LOCK_TURN, error));
    MH_TRY(mh_lock_take(lock, MH_LOCK_TOGETHER, error));
    MH_TRY(read_common(arena, job->options, lock->directory, &common, error));
    *too_late =
        common && common->seed != job->checkpoint.seed && !job->plan.spec.seed_given && !c->saved;
    if (*too_late)
        return MH_OK;
    if (!common || (job->options->force &&
                    mh_identity_difference(arena, job->checkpoint.identity, common->identity)))
        MH_TRY(begin_common(arena, c, lock, error));
    else if (common->iterations > 0 && !job->options->resume)
        return mh_directory_refuse_as_taken(lock->directory, error);
    else
        MH_TRY(mh_job_check_fit(arena, job, lock->directory, common, error));
    MH_TRY(mh_lock_take(lock, MH_LOCK_TOGETHER, error));
    return mh_lock_take(lock, MH_LOCK_END_TURN, error);
}

static mh_status open_shard(mh_arena *arena, claim *c, mh_lock *lock, bool *too_late,
                            mh_error *error) {
    const mh_run_options *options = c->job.options;
    mh_spec *spec = &c->job.plan.spec;
    bool is_named;
    MH_TRY(read_spec(arena, c, &is_named, error));
    const char *directory = c->directory;
    /* The lock comes before all else there, so whatever was seen without it is not a shard's. */
    mh_status vacancy = check_nothing_is_lost(arena, c, directory, error);
    if (vacancy != MH_OK && !mh_lock_exists(arena, directory))
        return vacancy;
    const mh_checkpoint *common;
    MH_TRY(read_common(arena, options, directory, &common, error));
    if (common)
        mh_spec_inherit_seed(arena, spec, common->seed);
    if (common && options->resume)
        MH_TRY(inherit(arena, spec, common, error));
    c->directory = mh_directory_of_shard(arena, directory, options->shard.number);
    MH_TRY(look(arena, c, error));
    MH_TRY(mh_job_open(arena, &c->job, c->directory, c->saved, error));
    MH_TRY(mh_lock_open(arena, directory, options->warn, lock, error));
    return join_common(arena, c, lock, too_late, error);
}

static mh_status run_shard(mh_arena *arena, claim *c, mh_outcome *outcome, bool *too_late,
                           mh_error *error) {
    const mh_job *job = &c->job;
    mh_lock lock;
    MH_TRY(open_shard(arena, c, &lock, too_late, error));
    if (*too_late)
        return MH_OK;
    MH_TRY(occupy_and_run(arena, c, outcome, error));
    job->options->interrupt->heeded = false;
    outcome->directory = lock.directory;
    /* Where all shards of a finished run are started again, one of them shows its summary. */
    bool recall = job->was_finished && job->options->shard.number == 1;
    return mh_merge_if_last(arena, job->options, &lock, job->plan.spec.length, recall, outcome,
                            error);
}

mh_status mh_run(mh_arena *arena, const mh_spec_input *input, const mh_run_options *options,
                 mh_outcome *outcome, mh_error *error) {
    for (;;) {
        *outcome = (mh_outcome){0};
        mh_arena *attempt = mh_arena_new(NULL);
        claim *c = MH_NEW(attempt, claim, 1);
        *c = (claim){.job.options = options, .input = input};
        bool too_late = false;
        mh_status status = options->shard.count ? run_shard(attempt, c, outcome, &too_late, error)
                                                : run_whole(attempt, c, outcome, error);
        if (!too_late) {
            mh_arena_adopt(arena, attempt);
            return status;
        }
        mh_arena_free(attempt);
    }
}
