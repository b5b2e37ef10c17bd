#include "run/supervision.h"

#include <string.h>

#include "base/digest.h"
#include "run/inventory.h"
#include "run/job.h"
#include "targets/black_box.h"

static const double SECONDS_AT_STAKE =
    1; /* of calls, which outweigh a run that is to be replaced */

struct mh_supervision {
    mh_supervisor supervisor;
    mh_arena *arena;
    mh_job *job;
    bool has_checkpoint, is_in_set_up;
    double first_answer; /* when it came; 0 before */
};

static mh_status check_file(const char *directory, const mh_inputs *inputs, mh_error *error) {
    return mh_inventory_check(directory, (mh_intent){.written = MH_FILES_JOURNAL, .inputs = inputs},
                              error);
}

mh_status mh_supervision_attach(mh_supervision *supervision, const char *directory,
                                mh_error *error) {
    mh_journal *journal = supervision->supervisor.journal;
    if (mh_journal_is_attached(journal))
        return MH_OK;
    MH_TRY(check_file(directory, &supervision->job->inputs, error));
    return mh_journal_attach(journal, directory, error);
}

/* The checkpoint comes first, so that the journal is known to be a run's. */
static mh_status take_directory(mh_supervision *self, bool at_stake, mh_error *error) {
    mh_job *job = self->job;
    const char *directory = NULL;
    if (self->first_answer == 0 || mh_journal_is_attached(self->supervisor.journal))
        return MH_OK;
    MH_TRY(job->early_claim.occupy(job->early_claim.self, at_stake, &directory, error));
    if (!directory)
        return MH_OK;
    if (!self->has_checkpoint)
        MH_TRY(mh_saver_start(mh_saver_new(self->arena, directory, NULL), &job->checkpoint, error));
    return mh_supervision_attach(self, directory, error);
}

static void report_progress(const mh_supervision *self, uint64_t evaluations, bool at_rest) {
    const mh_run_options *options = self->job->options;
    if (options->progress)
        options->progress(
            options->context,
            (mh_progress){.done = evaluations, .is_search = true, .at_rest = at_rest});
}

/* The time limit holds from the first answer, so that a run gets there however short its sittings
 * are. */
static mh_status tick(void *object, uint64_t answers, uint64_t replayed, mh_error *error) {
    mh_supervision *self = object;
    const mh_run_options *options = self->job->options;
    double now = mh_clock_now();
    if (answers > 0 && self->first_answer == 0)
        self->first_answer = now;
    if (answers > 0 && now >= options->deadline)
        options->interrupt->is_spent = true;
    options->interrupt->heeded = true;
    if (!self->is_in_set_up)
        return MH_OK;
    report_progress(self, answers + replayed, false);
    return take_directory(self, now - self->first_answer > SECONDS_AT_STAKE, error);
}

/* A command's scripts are no part of its identity, but the answers of an earlier script are not
 * replayed. */
static uint64_t journal_owner(mh_arena *arena, const mh_job *job) {
    const char *identity = mh_json_print(arena, job->checkpoint.identity);
    return mh_digest_of(identity, strlen(identity)) ^
           mh_inputs_digest_scripts(arena, &job->plan.spec);
}

mh_status mh_supervision_begin(mh_arena *arena, mh_job *job, const char *directory,
                               const mh_checkpoint *saved, mh_error *error) {
    const mh_run_options *options = job->options;
    mh_supervision *self = job->supervision = MH_NEW(arena, mh_supervision, 1);
    mh_journal *journal =
        mh_journal_new(arena, journal_owner(arena, job), 1 + job->plan.target.oracle->outputs);
    *self = (mh_supervision){.supervisor = {journal, options->interrupt, options->most_evaluations,
                                            options->warn, tick, self},
                             .arena = arena,
                             .job = job,
                             .has_checkpoint = saved != NULL,
                             .is_in_set_up = true};
    job->plan.supervisor = &self->supervisor;
    options->interrupt->deadline = 0;
    if (options->force || options->resume)
        MH_TRY(check_file(directory, NULL, error));
    return saved ? mh_journal_load(journal, directory, saved->iterations, error) : MH_OK;
}

mh_status mh_supervision_end_set_up(mh_supervision *supervision, mh_status status,
                                    mh_error *error) {
    supervision->is_in_set_up = false;
    report_progress(supervision, 0, true);
    if (status == MH_INTERRUPTED)
        MH_TRY(take_directory(supervision, true, error));
    return status;
}

mh_status mh_supervision_shorten(mh_supervision *supervision, mh_saver *saver, uint64_t iterations,
                                 bool goes_on, mh_error *error) {
    mh_journal *journal = supervision->supervisor.journal;
    if (goes_on && !mh_journal_is_long(journal))
        return MH_OK;
    MH_TRY(mh_saver_wait(saver, error));
    return mh_journal_shorten(journal, iterations, error);
}

mh_status mh_supervision_hand_on(mh_arena *arena, const char *shard, const char *whole,
                                 mh_error *error) {
    if (!mh_inventory_has(shard, MH_FILES_JOURNAL))
        return MH_OK;
    char *bytes;
    size_t size;
    MH_TRY(check_file(whole, NULL, error));
    MH_TRY(mh_file_read(arena, mh_file_join(arena, shard, mh_journal_file), &bytes, &size, error));
    return mh_file_replace(mh_file_join(arena, whole, mh_journal_file), bytes, size, false, error);
}
