/* Shards each have a directory, and a checkpoint without teams above them says which run they are
 * all part of: the first to arrive writes it, and so fixes the seed.
 *
 * Under --force the first to arrive removes the parts of another spec. Those of the same spec it
 * lists as stale, as a command or a plugin may have changed unseen. Each shard replaces its own
 * part and strikes itself off, and none merges while any is listed. */
#include "run/divided.h"

#include <inttypes.h>
#include <string.h>

#include "base/digest.h"
#include "run/directory.h"
#include "run/identity.h"
#include "run/inventory.h"
#include "run/merge.h"

typedef struct {
    mh_arena *arena;
    mh_claim *claim;
    bool *too_late, has_joined;
    const char *directory; /* of the whole */
    mh_lock lock;
    mh_shard place;
    const mh_checkpoint *common; /* as last read; may be NULL */
    const mh_checkpoint
        *former; /* of the finished part that it replaces, if that can be repeated */
} shard;

static mh_status read_common(mh_arena *arena, shard *s, mh_error *error) {
    mh_status status = mh_checkpoint_read(arena, s->directory, &s->common, error);
    if (!s->claim->job.options->force)
        return status;
    if (s->common && s->common->shards != s->place.count)
        s->common = NULL;
    return MH_OK;
}

/* --force takes the seed only of a run that is not merged, which its fellows may just have begun.
 */
static bool has_seed(const shard *s) {
    return s->common && !(s->claim->job.options->force && s->common->iterations > 0);
}

static bool must_replace(const shard *s) {
    const mh_run_options *options = s->claim->job.options;
    return options->force ||
           (s->common && mh_checkpoint_is_stale_shard(s->common, s->place.number) &&
            !(options->resume && s->common->forcing->repeats));
}

static mh_status check_whole(mh_arena *arena, const shard *s, mh_error *error) {
    const mh_job *job = &s->claim->job;
    const char *parts = mh_file_join(arena, s->directory, mh_shards_folder);
    if (mh_file_is_no_directory(parts))
        return MH_REFUSE(error, MH_NOWHERE, "%s is a file; the shards need a directory there",
                         parts);
    if (s->claim->only_reads && s->common)
        return MH_OK;
    MH_TRY(mh_claim_check_files(arena, s->claim, error));
    if (job->options->force)
        return mh_directory_check_clearing(arena, s->directory, &job->plan.spec, &job->inputs,
                                           error);
    size_t rows = s->common ? s->common->mark.rows : 0;
    return mh_inventory_check(s->directory, mh_intent_of_run(&job->plan.spec, &job->inputs, rows),
                              error);
}

static mh_status write_common(mh_arena *arena, const shard *s, const mh_forcing *forcing,
                              mh_error *error) {
    MH_TRY(mh_lock_allow_writing(&s->lock, error));
    return mh_checkpoint_write_common(arena, s->directory, &s->claim->job.checkpoint, forcing,
                                      error);
}

static const char *take_stamp(mh_arena *arena, const shard *s) {
    const mh_spec *spec = &s->claim->job.plan.spec;
    return mh_arena_format(arena, "%" PRIu64 " %s", spec->length,
                           mh_digest_text(arena, mh_inputs_digest_scripts(arena, spec)));
}

static mh_status begin_common(mh_arena *arena, shard *s, mh_error *error) {
    const mh_job *job = &s->claim->job;
    MH_TRY(mh_claim_check_vacancy(arena, s->claim, s->directory, error));
    if (!job->options->force)
        return write_common(arena, s, NULL, error);
    MH_TRY(mh_lock_take(&s->lock, MH_LOCK_ALONE, error));
    MH_TRY(mh_lock_allow_writing(&s->lock, error));
    MH_TRY(mh_directory_clear(arena, s->directory, &job->inputs, error));
    MH_TRY(mh_directory_clear_shards(arena, s->directory, &job->inputs, error));
    return write_common(arena, s, &(mh_forcing){.stamp = take_stamp(arena, s)}, error);
}

static mh_status strike_off(mh_arena *arena, const shard *s, mh_forcing forcing, mh_error *error) {
    size_t *others = NULL, count = 0;
    for (size_t i = 0; i < forcing.stale_count; i++)
        if (forcing.stale[i] != s->place.number && forcing.stale[i] <= s->place.count)
            MH_APPEND(arena, others, count, forcing.stale[i]);
    forcing.stale = others;
    forcing.stale_count = count;
    return write_common(arena, s, &forcing, error);
}

/* The stale parts hold the draws that this --force would make if the shard's own part comes out the
 * same again. Where that cannot be tried, they do if the identity covers the whole target. */
static mh_status begin_forcing(mh_arena *arena, shard *s, const char *stamp,
                               const mh_checkpoint *finished, mh_error *error) {
    const mh_job *job = &s->claim->job;
    const mh_forcing *earlier = s->common->forcing;
    bool parts_agree = !earlier || earlier->stale_count == 0 || earlier->repeats;
    if (parts_agree && finished && finished->iterations == job->plan.spec.length)
        s->former = finished;
    mh_forcing forcing = {.stamp = stamp,
                          .repeats = parts_agree && !s->former && !job->plan.target.by_lane};
    forcing.stale = mh_directory_list_shards(arena, s->directory, &forcing.stale_count);
    if (s->common->iterations == 0 && forcing.stale_count > 1)
        job->options->warn(mh_arena_format(arena,
                                           "the other shards in %s are from before this --force; "
                                           "the last of them to be run again merges",
                                           s->directory));
    unsigned kept = mh_inputs_keep_spec(arena, &job->inputs, s->directory) ? MH_FILES_SPEC : 0;
    MH_TRY(mh_inventory_remove(s->directory, MH_FILES_ALL - MH_FILES_CHECKPOINT - kept, error));
    return strike_off(arena, s, forcing, error);
}

/* A shard that has finished under one --force and is forced again begins another. One that was cut
 * short does not, since a batch system may have put it back in the queue. */
static mh_status take_part(mh_arena *arena, shard *s, mh_error *error) {
    const mh_forcing *forcing = s->common->forcing;
    bool is_forced = s->claim->job.options->force;
    bool is_stale = mh_checkpoint_is_stale_shard(s->common, s->place.number);
    const mh_checkpoint *finished = NULL;
    if (is_forced &&
        mh_checkpoint_read(arena, s->claim->directory, &finished, &(mh_error){0}) == MH_OK &&
        finished && finished->iterations != finished->stop.ceiling)
        finished = NULL;
    MH_TRY(mh_claim_occupy(arena, s->claim, error));
    const char *stamp = is_forced ? take_stamp(arena, s) : NULL;
    if (is_forced && (!forcing || strcmp(stamp, forcing->stamp) != 0 || (finished && !is_stale)))
        return begin_forcing(arena, s, stamp, finished, error);
    return is_stale ? strike_off(arena, s, *forcing, error) : MH_OK;
}

static mh_status join_in_turn(mh_arena *arena, shard *s, mh_error *error) {
    bool *too_late = s->too_late;
    mh_claim *claim = s->claim;
    mh_job *job = &claim->job;
    bool is_forced = job->options->force;
    *too_late = must_replace(s) != claim->replaces ||
                (has_seed(s) && s->common->seed != job->checkpoint.seed &&
                 !job->plan.spec.seed_given && !claim->saved);
    if (*too_late)
        return MH_OK;
    if (s->common && !is_forced) {
        if (s->common->iterations > 0 && !job->options->resume)
            return mh_directory_refuse_as_taken(s->directory, error);
        MH_TRY(mh_job_check_fit(arena, job, s->directory, s->common, error));
    }
    MH_TRY(check_whole(arena, s, error));
    if (s->common && !mh_identity_difference(arena, job->checkpoint.identity, s->common->identity))
        return take_part(arena, s, error);
    MH_TRY(begin_common(arena, s, error));
    return mh_claim_occupy(arena, claim, error);
}

/* The lock comes before all else there, so whatever was seen without it is not a shard's. With it,
 * fellows may be at work, and the check is made again in turn. */
static mh_status unless_shared(mh_arena *arena, const shard *s, mh_status status) {
    return status != MH_OK && mh_lock_exists(arena, s->directory) ? MH_OK : status;
}

/* Of a shard that joined in set-up, or whose fellows did, once the whole identity is known. */
static mh_status complete_common(mh_arena *arena, shard *s, mh_error *error) {
    mh_job *job = &s->claim->job;
    MH_TRY(read_common(arena, s, error));
    if (!s->common || mh_identity_is_early(job->checkpoint.identity))
        return MH_OK;
    if (mh_identity_is_early(s->common->identity))
        return write_common(arena, s, s->common->forcing, error);
    return mh_job_check_fit(arena, job, s->directory, s->common, error);
}

/* In set-up a shard cannot tell whether the run that --force finds is of its own spec, so it joins
 * that only later. */
static mh_status join(mh_arena *arena, shard *s, mh_error *error) {
    const mh_job *job = &s->claim->job;
    if (!s->lock.file && !mh_lock_exists(arena, s->directory))
        MH_TRY(unless_shared(arena, s, check_whole(arena, s, error)));
    if (!s->lock.file)
        MH_TRY(mh_lock_open(arena, s->directory, job->options->warn, &s->lock, error));
    MH_TRY(mh_lock_take(&s->lock, MH_LOCK_TURN, error));
    MH_TRY(read_common(arena, s, error));
    if (mh_identity_is_early(job->checkpoint.identity) && job->options->force && s->common &&
        !mh_identity_is_early(s->common->identity))
        return mh_lock_take(&s->lock, MH_LOCK_END_TURN, error);
    MH_TRY(mh_lock_take(&s->lock, MH_LOCK_TOGETHER, error));
    MH_TRY(read_common(arena, s, error));
    if (!s->has_joined)
        MH_TRY(join_in_turn(arena, s, error));
    if (*s->too_late)
        return MH_OK;
    s->has_joined = true;
    MH_TRY(complete_common(arena, s, error));
    MH_TRY(mh_lock_take(&s->lock, MH_LOCK_TOGETHER, error));
    return mh_lock_take(&s->lock, MH_LOCK_END_TURN, error);
}

static mh_status join_early(void *self, bool at_stake, const char **directory, mh_error *error) {
    shard *s = self;
    (void)at_stake;
    if (s->lock.file || !mh_claim_may_come_early(s->arena, s->claim, true))
        return MH_OK;
    MH_TRY(join(s->arena, s, error));
    if (*s->too_late)
        return MH_FAIL(error, "another shard has begun the run");
    *directory = s->has_joined ? s->claim->directory : NULL;
    return MH_OK;
}

static mh_status open_shard(mh_arena *arena, shard *s, mh_error *error) {
    mh_claim *claim = s->claim;
    const mh_run_options *options = claim->job.options;
    mh_spec *spec = &claim->job.plan.spec;
    bool is_named;
    MH_TRY(mh_claim_read_spec(arena, claim, &is_named, error));
    s->directory = claim->directory;
    MH_TRY(unless_shared(arena, s, mh_claim_check_vacancy(arena, claim, s->directory, error)));
    MH_TRY(read_common(arena, s, error));
    if (has_seed(s))
        mh_spec_inherit_seed(arena, spec, s->common->seed);
    if (s->common && options->resume)
        MH_TRY(mh_spec_inherit_sizes(arena, spec, s->common->burn_in, s->common->sizing, error));
    claim->replaces = must_replace(s);
    claim->directory = mh_directory_of_shard(arena, s->directory, s->place.number);
    MH_TRY(mh_claim_look(arena, claim, error));
    claim->job.early_claim = (mh_early_claim){join_early, s};
    return mh_claim_open_job(arena, claim, error);
}

static mh_status leave(mh_arena *arena, shard *s, mh_outcome *outcome, mh_error *error) {
    const mh_job *job = &s->claim->job;
    MH_TRY(mh_lock_take(&s->lock, MH_LOCK_TURN, error));
    MH_TRY(read_common(arena, s, error));
    if (!s->common || !s->common->forcing || s->common->forcing->stale_count == 0)
        return mh_merge_if_last(arena, job, &s->lock, outcome, error);
    mh_forcing forcing = *s->common->forcing;
    if (!s->former || memcmp(&s->former->mark, &job->checkpoint.mark, sizeof(mh_ledger_mark)) != 0)
        return MH_OK;
    forcing.repeats = true;
    return write_common(arena, s, &forcing, error);
}

mh_status mh_divided_run(mh_arena *arena, mh_claim *claim, mh_outcome *outcome, bool *too_late,
                         mh_error *error) {
    const mh_run_options *options = claim->job.options;
    shard s = {.arena = arena, .claim = claim, .too_late = too_late, .place = options->shard};
    MH_TRY(open_shard(arena, &s, error));
    MH_TRY(join(arena, &s, error));
    if (*too_late)
        return MH_OK;
    if (claim->replaces && options->resume)
        options->warn(mh_arena_format(
            arena, "shard %zu was from before --force, so it starts again", s.place.number));
    outcome->directory = claim->directory;
    MH_TRY(mh_job_run(arena, &claim->job, outcome, error));
    options->interrupt->heeded = false;
    outcome->directory = s.directory;
    return leave(arena, &s, outcome, error);
}
