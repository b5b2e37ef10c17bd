#include "run/run.h"

#include "run/directory.h"
#include "run/divided.h"

static mh_status run_whole(mh_arena *arena, mh_claim *claim, mh_outcome *outcome, mh_error *error) {
    bool is_named;
    MH_TRY(mh_claim_read_spec(arena, claim, &is_named, error));
    if (is_named)
        MH_TRY(mh_claim_look(arena, claim, error));
    mh_status status = mh_claim_open_job(arena, claim, error);
    if (status == MH_INTERRUPTED) /* an empty directory is a run with no rows */
        MH_TRY(mh_file_make_directories(claim->directory, error));
    MH_TRY(status);
    MH_TRY(is_named ? mh_claim_check_files(arena, claim, error)
                    : mh_directory_make_fresh(arena, claim->directory, &claim->directory, error));
    MH_TRY(mh_claim_occupy(arena, claim, error));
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
