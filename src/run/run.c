#include "run/run.h"

#include <unistd.h>

#include "run/directory.h"
#include "run/divided.h"
#include "run/inventory.h"

/* A spec that is refused sooner leaves nothing behind. */
static const double SECONDS_WORTH_LEAVING = 10;

typedef struct {
    mh_arena *arena;
    mh_claim *claim;
    bool is_named, is_new;
} whole;

static mh_status take_directory(whole *w, mh_error *error) {
    mh_claim *claim = w->claim;
    if (!claim->is_occupied)
        w->is_new = !w->is_named || !mh_file_exists(claim->directory);
    MH_TRY(w->is_named || claim->is_occupied
               ? mh_claim_check_files(w->arena, claim, error)
               : mh_directory_make_fresh(w->arena, claim->directory, &claim->directory, error));
    return mh_claim_occupy(w->arena, claim, error);
}

static mh_status occupy_early(void *self, bool at_stake, const char **directory, mh_error *error) {
    whole *w = self;
    if (!mh_claim_may_come_early(w->arena, w->claim, at_stake))
        return MH_OK;
    MH_TRY(take_directory(w, error));
    *directory = w->claim->directory;
    return MH_OK;
}

static void withdraw(const whole *w) {
    const mh_claim *claim = w->claim;
    mh_error ignored;
    if (!claim->is_occupied || claim->saved ||
        mh_clock_now() > claim->job.options->started + SECONDS_WORTH_LEAVING ||
        mh_inventory_remove(claim->directory, MH_FILES_JOURNAL | MH_FILES_CHECKPOINT, &ignored) !=
            MH_OK)
        return;
    if (w->is_new &&
        mh_file_remove(mh_file_join(w->arena, claim->directory, mh_lock_file), &ignored) == MH_OK)
        rmdir(claim->directory);
}

static mh_status run_whole(mh_arena *arena, mh_claim *claim, mh_outcome *outcome, mh_error *error) {
    whole w = {.arena = arena, .claim = claim};
    claim->job.early_claim = (mh_early_claim){occupy_early, &w};
    MH_TRY(mh_claim_read_spec(arena, claim, &w.is_named, error));
    if (w.is_named)
        MH_TRY(mh_claim_look(arena, claim, error));
    mh_status status = mh_claim_open_job(arena, claim, error);
    if (status == MH_INTERRUPTED) /* an empty directory is a run with no rows */
        MH_TRY(mh_file_make_directories(claim->directory, error));
    if (status == MH_BAD_INPUT)
        withdraw(&w);
    MH_TRY(status);
    MH_TRY(take_directory(&w, error));
    outcome->directory = claim->directory;
    return mh_job_run(arena, &claim->job, outcome, error);
}

mh_status mh_run(mh_arena *arena, const mh_spec_input *input, const mh_run_options *options,
                 mh_outcome *outcome, mh_error *error) {
    for (;;) {
        *outcome = (mh_outcome){0};
        mh_arena *attempt = mh_arena_new(NULL);
        mh_claim *claim = MH_NEW(attempt, mh_claim, 1);
        *claim = (mh_claim){.job.options = options, .input = input, .replaces = options->force};
        bool too_late = false;
        mh_status status = options->shard.count
                               ? mh_divided_run(attempt, claim, outcome, &too_late, error)
                               : run_whole(attempt, claim, outcome, error);
        if (!too_late) {
            mh_arena_adopt(arena, attempt);
            return status;
        }
        mh_arena_free(attempt);
    }
}
