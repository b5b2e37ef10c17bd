#include "run/job.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "base/dispatch.h"
#include "run/budget.h"
#include "run/directory.h"
#include "run/evidence.h"
#include "run/footprint.h"
#include "run/identity.h"
#include "run/inventory.h"
#include "run/linearisation.h"
#include "run/shard.h"
#include "run/sizing.h"
#include "run/suspect.h"

/* Progress is reported this often. The first checkpoint comes as soon, and from there the gaps
 * double until they reach the interval, so a kill never costs more than half of the work. */
static const double TICK_SECONDS = 0.1;

/* A run that knows its pipes by name alone goes on doing so. */
static mh_status admit_named_pipes(mh_arena *arena, mh_job *job, const mh_checkpoint *saved,
                                   mh_error *error) {
    const cJSON *by_name;
    MH_TRY(mh_identity_take(arena, &job->plan, true, &by_name, error));
    if (mh_identity_difference(arena, by_name, saved->identity))
        return MH_OK;
    job->checkpoint.identity = by_name;
    job->options->warn("the checkpoint has no checksum of what the run read from a pipe, so "
                       "a change there would go unnoticed");
    return MH_OK;
}

mh_status mh_job_check_fit(mh_arena *arena, mh_job *job, const char *directory,
                           const mh_checkpoint *saved, mh_error *error) {
    if (mh_identity_difference(arena, job->checkpoint.identity, saved->identity))
        MH_TRY(admit_named_pipes(arena, job, saved, error));
    const char *difference =
        mh_identity_difference(arena, job->checkpoint.identity, saved->identity);
    if (difference)
        return MH_REFUSE(error, MH_NOWHERE,
                         "the run in %s is of another spec: %s; undo that, give --force to replace "
                         "the run, or give another directory",
                         directory, difference);
    size_t shards = job->options->shard.count;
    if (shards ? saved->shards != shards : saved->shards && saved->iterations == 0)
        return MH_REFUSE(error, MH_NOWHERE,
                         "the run in %s is divided into %s shards; give --shard as it was given "
                         "then, --force to replace the run, or another directory",
                         directory,
                         saved->shards ? mh_arena_format(arena, "%zu", saved->shards) : "no");
    return MH_OK;
}

static mh_status adopt(mh_arena *arena, mh_job *job, const char *directory,
                       const mh_checkpoint *saved, mh_error *error) {
    const mh_spec *spec = &job->plan.spec;
    MH_TRY(mh_job_check_fit(arena, job, directory, saved, error));
    if (saved->iterations == 0)
        return MH_OK;
    if (spec->length < saved->iterations && !spec->convergence.is_auto)
        return MH_REFUSE(error, mh_spec_place(spec, "M"),
                         "M is %" PRIu64 ", but the run in %s has done %" PRIu64
                         " iterations; a run can be extended, not shortened",
                         spec->length, directory, saved->iterations);
    uint64_t thin = spec->sizing.thin_is_auto ? saved->thin : spec->thin;
    if (thin == 0 ||
        saved->mark.rows != mh_rows_stored_after(mh_spec_unstored(spec), saved->iterations, thin) ||
        (saved->review != MH_REVIEW_OVER && !spec->sizing.burn_in_is_auto) ||
        mh_sizing_next_review(saved) < saved->iterations ||
        saved->stop.suspect >= mh_size_most(job->plan.target.dimension, 1) ||
        (saved->stop.wanted.stop && mh_stop_goal(&saved->stop) < saved->iterations))
        return MH_FAIL(error, "the checkpoint in %s is damaged: its counts disagree", directory);
    if (saved->review == MH_REVIEW_CUT_SHORT && spec->length > 2 * saved->burn_in)
        job->options->warn("the earlier M cut M0: auto short, so a new run of this spec would have "
                           "a longer burn-in, and other draws");
    job->checkpoint = *saved;
    return MH_OK;
}

static bool is_finished(const mh_checkpoint *now) {
    return now->iterations == mh_stop_goal(&now->stop) &&
           !mh_stop_is_due(&now->stop, now->iterations);
}

static mh_status open_costly_sampler(mh_arena *arena, mh_job *job, const char *directory,
                                     const mh_checkpoint *saved, mh_error *error) {
    MH_TRY(mh_identity_take(arena, &job->plan, false, &job->checkpoint.identity, error));
    if (saved)
        MH_TRY(mh_job_check_fit(arena, job, directory, saved, error));
    MH_TRY(mh_supervision_begin(arena, job, directory, saved, error));
    mh_status status = mh_plan_open_sampler(arena, job->options->threads, &job->plan, error);
    MH_TRY(mh_supervision_end_set_up(job->supervision, status, error));
    const char *improper = mh_sampler_improper(job->plan.sampler);
    if (improper && !(saved && saved->iterations)) /* the summary may be hours away */
        job->options->warn(mh_arena_format(arena, "the search has found that %s", improper));
    return MH_OK;
}

static mh_status open_plan(mh_arena *arena, mh_job *job, const char *directory,
                           const mh_checkpoint *saved, mh_error *error) {
    const mh_spec *spec = &job->plan.spec;
    MH_TRY(mh_plan_open_target(arena, job->options->threads, &job->plan, error));
    job->checkpoint =
        (mh_checkpoint){.seed = spec->seed,
                        .burn_in = spec->burn_in,
                        .thin = spec->thin,
                        .sizing = spec->sizing,
                        .review = spec->sizing.burn_in_is_auto ? MH_REVIEW_PENDING : MH_REVIEW_OVER,
                        .shards = job->options->shard.count,
                        .code_path = mh_path_name(mh_path_current())};
    return job->plan.target.is_costly
               ? open_costly_sampler(arena, job, directory, saved, error)
               : mh_plan_open_sampler(arena, job->options->threads, &job->plan, error);
}

mh_status mh_job_open(mh_arena *arena, mh_job *job, const char *directory,
                      const mh_checkpoint *saved, mh_error *error) {
    const mh_run_options *options = job->options;
    mh_checkpoint *now = &job->checkpoint;
    mh_status status = open_plan(arena, job, directory, saved, error);
    if (options->print)
        options->print(mh_target_printed(&job->plan.target));
    MH_TRY(status);
    mh_data_warn(job->plan.target.data, options->warn);
    MH_TRY(mh_shard_chains(&job->plan, options->shard, &job->chains, error));
    MH_TRY(mh_identity_take(arena, &job->plan, false, &now->identity, error));
    if (now->sizing.burn_in_is_auto)
        now->burn_in = mh_sampler_first_burn_in(job->plan.sampler);
    if (saved)
        MH_TRY(adopt(arena, job, directory, saved, error));
    mh_sizing_apply(&job->plan, now);
    job->was_finished = is_finished(now);
    return mh_driver_open(arena, &job->plan, job->chains, now, job->plan.threads, &job->driver,
                          error);
}

static const char *find_shortage(mh_arena *arena, const mh_job *job, const char *directory) {
    return mh_footprint_shortage(arena, &job->plan, mh_stop_goal(&job->checkpoint.stop),
                                 job->chains.count, directory);
}

mh_status mh_job_check_room(mh_arena *arena, const mh_job *job, const char *directory,
                            mh_error *error) {
    const char *shortage = find_shortage(arena, job, directory);
    return shortage ? MH_REFUSE(error, MH_NOWHERE, "%s", shortage) : MH_OK;
}

/* A job while it runs. */
typedef struct {
    mh_job *job;
    mh_outcome *outcome;
    mh_ledger *ledger;
    mh_saver *saver;
    double began, next_save;
    bool keeps_exports, has_told_size;
    mh_budget budget;
    const mh_evidence *evidence; /* NULL until it is known */
} sitting;

static mh_record take_record(mh_arena *arena, const mh_job *job, const cJSON *reports,
                             const char *status) {
    const mh_spec *spec = &job->plan.spec;
    const mh_target *target = &job->plan.target;
    const mh_checkpoint *now = &job->checkpoint;
    mh_record record = {.status = status,
                        .target = target->type,
                        .length = strcmp(status, "complete") == 0 ? now->iterations : spec->length,
                        .burn_in = spec->burn_in,
                        .unstored = mh_spec_unstored(spec),
                        .thin = spec->thin,
                        .seed = spec->seed,
                        .iterations = now->iterations,
                        .chains = job->chains.count,
                        .columns = target->columns,
                        .sampled = target->dimension,
                        .derived = target->derived,
                        .names = target->names,
                        .curves = target->curves,
                        .bounds = {target->lower, target->upper},
                        .quantile_count = spec->quantile_count,
                        .quantiles = spec->quantiles,
                        .coverage_count = spec->coverage_count,
                        .coverage = spec->coverage,
                        .digits = spec->convergence.digits,
                        .rhat = spec->convergence.rhat,
                        .ess = spec->convergence.ess};
    mh_output_record(arena, reports, now->code_path, &record);
    if (now->stop.verdict == MH_STOP_GAVE_UP)
        mh_output_add_note(arena, &record, mh_stop_note(arena, &now->stop));
    return record;
}

/* Writes run.json, and starts a checkpoint. In between, a run that stops removes what was exported
 * while it went on; store/watch.h has the reason for that order. */
static mh_status save(mh_arena *arena, sitting *s, const char *status, mh_record *record,
                      mh_error *error) {
    const cJSON *reports = mh_driver_reports(arena, s->job->driver);
    *record = take_record(arena, s->job, reports, status);
    if (s->outcome->summary)
        record->linearisation = s->outcome->summary->draws->record->linearisation;
    else if (strcmp(status, "complete") == 0 && !s->job->options->shard.count)
        MH_TRY(mh_linearisation_find(arena, &s->job->plan, s->outcome->directory, record, error));
    if (s->evidence)
        mh_run_record_evidence(arena, s->evidence, record);
    MH_TRY(mh_record_write(s->outcome->directory, record, error));
    if (strcmp(status, "running") != 0 && !s->keeps_exports)
        MH_TRY(mh_inventory_remove(s->outcome->directory, MH_FILES_EXPORTS, error));
    mh_checkpoint checkpoint = s->job->checkpoint;
    checkpoint.reports = s->job->options->shard.count ? reports : NULL;
    MH_TRY(mh_saver_start(s->saver, &checkpoint, error));
    if (!s->job->supervision)
        return MH_OK;
    return mh_supervision_shorten(s->job->supervision, s->saver, checkpoint.iterations,
                                  strcmp(status, "running") == 0, error);
}

static mh_status save_in_passing(sitting *s, mh_error *error) {
    mh_arena *scratch = mh_arena_new(NULL);
    mh_record record;
    mh_status status = save(scratch, s, "running", &record, error);
    mh_arena_free(scratch);
    return status;
}

static void plan_next_save(sitting *s) {
    double now = mh_clock_now();
    s->next_save =
        now + fmin(s->job->options->checkpoint_seconds, fmax(now - s->began, TICK_SECONDS));
}

static void note_code_path(mh_arena *arena, mh_job *job) {
    const char *earlier = job->checkpoint.code_path, *current = mh_path_name(mh_path_current());
    job->checkpoint.code_path = mh_checkpoint_join_paths(earlier, current);
    if (strcmp(earlier, mh_mixed_paths) != 0 && strcmp(job->checkpoint.code_path, current) != 0)
        job->options->warn(mh_arena_format(
            arena, "the run began on the %s code path and goes on with %s, whose last bits differ",
            earlier, current));
}

/* Whether the exports that are there can only be of the rows that the job will end with. */
static bool has_whole_exports(mh_arena *arena, const mh_job *job, const char *directory) {
    mh_record record;
    return job->was_finished &&
           mh_record_read(arena, directory, &record, &(mh_error){0}) == MH_OK &&
           strcmp(record.status, "running") != 0 && record.iterations == job->checkpoint.iterations;
}

/* The checkpoint comes first, so that whatever else is in a run directory is known to be a run's.
 */
static mh_status begin(mh_arena *arena, sitting *s, mh_error *error) {
    mh_job *job = s->job;
    const char *directory = s->outcome->directory;
    bool is_new = job->checkpoint.iterations == 0;
    s->keeps_exports = has_whole_exports(arena, job, directory);
    MH_TRY(mh_inventory_remove_drafts(
        directory, s->keeps_exports ? MH_FILES_OF_EVERY_RUN | job->plan.spec.exports : MH_FILES_ALL,
        error));
    if (is_new)
        MH_TRY(mh_saver_start(mh_saver_new(arena, directory, NULL), &job->checkpoint, error));
    if (job->supervision)
        MH_TRY(mh_supervision_attach(job->supervision, directory, error));
    MH_TRY(mh_output_begin(arena, directory, &job->plan.spec,
                           mh_inputs_keep_spec(arena, &job->inputs, directory), error));
    MH_TRY(mh_ledger_reopen(arena, s->ledger, error));
    s->saver = mh_saver_new(arena, directory, s->ledger);
    if (is_new || job->was_finished)
        return MH_OK;
    note_code_path(arena, job);
    MH_TRY(mh_inventory_remove(directory, MH_FILES_EXPORTS, error));
    return save_in_passing(s, error);
}

static void report_progress(const mh_job *job, bool at_rest) {
    const mh_stop *stop = &job->checkpoint.stop;
    uint64_t goal = mh_stop_goal(stop);
    if (job->options->progress)
        job->options->progress(
            job->options->context,
            (mh_progress){job->checkpoint.iterations, goal, goal < stop->ceiling, false, at_rest});
}

static mh_status advance(sitting *s, mh_error *error) {
    mh_job *job = s->job;
    const mh_run_options *options = job->options;
    double began = mh_clock_now();
    bool may_save = !mh_saver_is_busy(s->saver);
    double until = fmin(began + TICK_SECONDS, may_save ? s->next_save : INFINITY);
    uint64_t goal =
        mh_size_least(mh_stop_goal(&job->checkpoint.stop), mh_sizing_next_review(&job->checkpoint));
    uint64_t from = job->checkpoint.iterations;
    mh_driver_foresee(job->driver, mh_stop_goal(&job->checkpoint.stop));
    MH_TRY(mh_driver_advance(job->driver, s->ledger, mh_budget_goal(&s->budget, from, goal),
                             fmin(until, options->deadline), options->interrupt, error));
    mh_driver_describe(job->driver, &job->checkpoint);
    job->checkpoint.mark = mh_ledger_take_mark(s->ledger);
    if (mh_budget_is_spent(&s->budget, job->checkpoint.iterations - from))
        options->interrupt->is_spent = true;
    if (may_save && mh_clock_now() >= s->next_save && !is_finished(&job->checkpoint)) {
        MH_TRY(save_in_passing(s, error));
        plan_next_save(s);
    }
    s->outcome->sampling_seconds += mh_clock_now() - began;
    report_progress(job, false);
    return MH_OK;
}

/* A summary that passes is the final one, so it is made from the record of a complete run. */
static mh_status check_convergence(mh_arena *arena, sitting *s, mh_error *error) {
    mh_job *job = s->job;
    double began = mh_clock_now();
    mh_arena *scratch = mh_arena_new(NULL);
    mh_record *record = MH_NEW(scratch, mh_record, 1);
    *record = take_record(scratch, job, mh_driver_reports(scratch, job->driver), "complete");
    size_t suspect = job->checkpoint.stop.suspect;
    const mh_summary *summary;
    const char *directory = s->outcome->directory;
    mh_status status = job->plan.spec.convergence.is_auto
                           ? mh_suspect_choose(directory, record, &suspect, error)
                           : MH_OK;
    if (status == MH_OK)
        status = mh_linearisation_find(scratch, &job->plan, directory, record, error);
    if (status == MH_OK)
        status = mh_output_summarise(scratch, directory, record, job->options, &suspect, &summary,
                                     error);
    if (status == MH_OK)
        mh_stop_judge(&job->checkpoint.stop, suspect, summary);
    if (status == MH_OK && summary->converged) {
        s->outcome->summary = summary;
        mh_arena_adopt(arena, scratch);
    } else {
        mh_arena_free(scratch);
    }
    s->outcome->summary_seconds += mh_clock_now() - began;
    return status == MH_INTERRUPTED ? MH_OK : status;
}

static void warn_if_slow_to_settle(const mh_job *job, uint64_t burn_in) {
    enum { LONG_BURN_IN = 3200 }; /* one of the doublings */
    if (job->plan.target.is_costly && burn_in == MH_LONG_COSTLY_BURN_IN)
        job->options->warn(
            "the chains are slow to settle, so the run may take very many calls; the target may "
            "be improper, very noisy or a funnel. A run that is stopped loses no call");
    if (!job->plan.target.is_costly && burn_in == LONG_BURN_IN)
        job->options->warn(
            "the chains are slow to settle, so the run may be long; the target may be a funnel, "
            "or improper, as when the data fix only a product of two parameters");
}

/* Readers go by run.json for the iteration of each row, so one that is there is put right. */
static mh_status review_burn_in(mh_arena *arena, sitting *s, mh_error *error) {
    uint64_t burn_in = s->job->checkpoint.burn_in;
    if (!mh_sizing_review(&s->job->plan, s->job->driver, &s->job->checkpoint))
        warn_if_slow_to_settle(s->job, burn_in);
    bool is_recorded = mh_file_exists(mh_file_join(arena, s->outcome->directory, mh_record_file));
    return is_recorded && s->job->checkpoint.review != MH_REVIEW_PENDING ? save_in_passing(s, error)
                                                                         : MH_OK;
}

/* One shard speaks for all. */
static void tell_size(mh_arena *arena, sitting *s) {
    const mh_job *job = s->job;
    mh_shard shard = job->options->shard;
    const char *warning = mh_footprint_warning(
        arena, &job->plan, mh_stop_goal(&job->checkpoint.stop), shard.count > 0);
    if (warning && !s->has_told_size && shard.number <= 1)
        job->options->warn(warning);
    s->has_told_size |= warning != NULL;
}

/* After a check that has set a further goal. */
static bool may_go_on(mh_arena *arena, sitting *s) {
    const char *shortage = find_shortage(arena, s->job, s->outcome->directory);
    if (shortage)
        s->job->options->warn(shortage);
    else
        tell_size(arena, s);
    return !shortage;
}

/* The time limit holds only once a step has been taken, so that a run gets there however short its
 * sittings are. A sitting with no step left thus finishes the summary and the exports. */
static mh_status sample(mh_arena *arena, sitting *s, mh_error *error) {
    const mh_checkpoint *now = &s->job->checkpoint;
    const mh_run_options *options = s->job->options;
    s->began = mh_clock_now();
    s->budget = mh_budget_new(&s->job->plan, options->most_evaluations, now->iterations > 0);
    plan_next_save(s);
    if (!is_finished(now))
        tell_size(arena, s);
    while (!is_finished(now)) {
        if (now->iterations == mh_sizing_next_review(now))
            MH_TRY(review_burn_in(arena, s, error));
        bool is_check = mh_stop_is_due(&now->stop, now->iterations);
        MH_TRY(is_check ? check_convergence(arena, s, error) : advance(s, error));
        options->interrupt->deadline = options->deadline;
        if (mh_interrupt_is_due(options->interrupt) ||
            (is_check && !is_finished(now) && !may_go_on(arena, s)))
            break;
    }
    return MH_OK;
}

/* The rows are made safe first, as this may take long. A summary that the stop rule made lacks it.
 */
static mh_status weigh_evidence(mh_arena *arena, sitting *s, mh_error *error) {
    const mh_job *job = s->job;
    if (!job->plan.spec.evidence || job->options->shard.count || !is_finished(&job->checkpoint))
        return MH_OK;
    mh_record record;
    mh_evidence *evidence = MH_NEW(arena, mh_evidence, 1);
    double began = mh_clock_now();
    s->outcome->summary = NULL;
    MH_TRY(save(arena, s, "running", &record, error));
    MH_TRY(mh_run_weigh_evidence(&job->plan, s->outcome->directory, &record, evidence, error));
    s->evidence = evidence;
    s->outcome->summary_seconds += mh_clock_now() - began;
    return MH_OK;
}

/* So that spec.yaml gives the same draws. */
static bool settle_length(mh_arena *arena, mh_job *job) {
    bool is_needed = job->checkpoint.stop.altered && is_finished(&job->checkpoint);
    if (is_needed)
        mh_spec_fix_length(arena, &job->plan.spec, job->checkpoint.iterations);
    return is_needed;
}

bool mh_job_is_done(mh_arena *arena, mh_job *job, const char *directory) {
    settle_length(arena, job);
    return job->was_finished &&
           mh_output_is_complete(arena, directory, &job->plan.spec, job->checkpoint.iterations) &&
           (job->options->shard.count > 0 ||
            (mh_output_has_summary(arena, directory, &job->plan.spec) &&
             mh_run_evidence_fits(arena, directory, &job->plan.spec)));
}

mh_status mh_job_run(mh_arena *arena, mh_job *job, mh_outcome *outcome, mh_error *error) {
    const mh_run_options *options = job->options;
    const mh_spec *spec = &job->plan.spec;
    const mh_checkpoint *now = &job->checkpoint;
    const char *directory = outcome->directory;
    bool is_shard = options->shard.count > 0;
    sitting s = {.job = job, .outcome = outcome};
    MH_TRY(mh_ledger_verify(arena, directory, job->chains.count, job->plan.target.columns,
                            &now->mark, &s.ledger, error));
    if (mh_job_is_done(arena, job, directory))
        return is_shard ? MH_OK : mh_output_recall(arena, options, outcome, error);

    if (mh_driver_needs_migrating(job->driver)) {
        options->warn("the run is from a release or a code path that tuned otherwise, so its jump "
                      "is first tuned afresh; every stored row stays");
        MH_TRY(mh_driver_migrate(job->driver, error));
    }
    options->interrupt->heeded = true;
    MH_TRY(begin(arena, &s, error));
    outcome->setup_seconds = mh_clock_now() - options->started;
    mh_status status = sample(arena, &s, error);
    report_progress(job, true);
    if (status == MH_OK)
        status = weigh_evidence(arena, &s, error);
    if (status == MH_INTERRUPTED)
        return mh_output_abandon(arena, spec, options, s.saver, outcome, error);
    MH_TRY(status);
    MH_TRY(mh_sampler_close(job->plan.sampler, error));
    if (settle_length(arena, job))
        MH_TRY(mh_output_begin(arena, directory, spec, !mh_inventory_has(directory, MH_FILES_SPEC),
                               error));
    MH_TRY(save(arena, &s, is_finished(now) ? "complete" : "interrupted", &outcome->record, error));
    if (is_shard && is_finished(now))
        return mh_saver_wait(s.saver, error);
    return mh_output_finish(arena, spec, options, s.saver, outcome, error);
}
