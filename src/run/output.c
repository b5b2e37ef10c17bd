#include "run/output.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "report/report.h"
#include "run/directory.h"
#include "run/footprint.h"
#include "run/inventory.h"

/* A run that was told to stop summarises no more than this, so that it ends promptly. */
enum { QUICK_VALUES = 2000000, FEWEST_QUICK_ROWS = 8 };

static mh_status write_text(mh_arena *arena, const char *directory, const char *name,
                            const char *text, mh_error *error) {
    return mh_file_replace(mh_file_join(arena, directory, name), text, strlen(text), false, error);
}

/* The formats of the store come first, and then the report. */
const char *mh_output_name(size_t index) {
    return index < MH_EXPORT_FORMATS    ? mh_export_names[index]
           : index == MH_EXPORT_FORMATS ? "report"
                                        : NULL;
}

static mh_status write_export(mh_arena *arena, const mh_run_options *options,
                              const mh_outcome *outcome, size_t index, mh_error *error) {
    if (index < MH_EXPORT_FORMATS) {
        mh_export_request request = {(mh_export_format)index, options->threads, options->interrupt,
                                     NULL};
        return mh_export_write(outcome->directory, &outcome->record, request, error);
    }
    char *page;
    MH_TRY(mh_report_render(arena, outcome->summary, &(mh_report_choice){0}, outcome->directory,
                            &page, error));
    return write_text(arena, outcome->directory, mh_report_file, page, error);
}

void mh_output_add_note(mh_arena *arena, mh_record *record, mh_note note) {
    mh_note *notes = MH_NEW(arena, mh_note, record->note_count + 1);
    for (size_t i = 0; i < record->note_count; i++)
        notes[i] = record->notes[i];
    notes[record->note_count++] = note;
    record->notes = notes;
}

void mh_output_record(mh_arena *arena, const cJSON *reports, const char *code_path,
                      mh_record *record) {
    mh_reports_combine(arena, reports, record);
    cJSON *details = mh_json_new(arena);
    for (const cJSON *item = record->details ? record->details->child : NULL; item;
         item = item->next)
        mh_json_add_copy(details, item->string, item);
    mh_json_add_text(details, "code_path", code_path);
    record->details = details;
    if (strcmp(code_path, mh_mixed_paths) == 0)
        mh_output_add_note(arena, record,
                           (mh_note){"code_path_changed",
                                     "parts of the run took code paths whose last bits differ: the "
                                     "draws are sound, but spec.yaml will not repeat them"});
}

static mh_summary_options summary_options(const mh_draws *draws, const mh_run_options *options) {
    mh_summary_options wanted = mh_summary_default_options(draws);
    wanted.threads = options->threads;
    return wanted;
}

/* Draws that refuse to be read once the interrupt is due. */
typedef struct {
    mh_draws inner, outer;
    const mh_interrupt *interrupt;
} guarded_draws;

static mh_status read_guarded(const mh_draws *draws, size_t first_row, size_t rows,
                              size_t first_column, size_t columns, double *out, mh_error *error) {
    const guarded_draws *guarded = draws->self;
    MH_TRY(mh_interrupt_check(guarded->interrupt, error));
    return guarded->inner.read(&guarded->inner, first_row, rows, first_column, columns, out, error);
}

mh_status mh_output_summarise(mh_arena *arena, const char *directory, const mh_record *record,
                              const mh_run_options *options, size_t *suspect,
                              const mh_summary **summary, mh_error *error) {
    guarded_draws *draws = MH_NEW(arena, guarded_draws, 1);
    MH_TRY(mh_draws_open_run(arena, directory, record, &draws->inner, error));
    draws->interrupt = options->interrupt;
    draws->outer = draws->inner;
    draws->outer.read = read_guarded;
    draws->outer.self = draws;
    mh_summary_options wanted = summary_options(&draws->outer, options);
    mh_summary *made = MH_NEW(arena, mh_summary, 1);
    *summary = made;
    return suspect ? mh_summary_try(arena, &draws->outer, &wanted, suspect, made, error)
                   : mh_summary_compute(arena, &draws->outer, &wanted, made, error);
}

static mh_status summarise_quickly(mh_arena *arena, const mh_run_options *options,
                                   mh_outcome *outcome, mh_error *error) {
    mh_draws *draws = MH_NEW(arena, mh_draws, 1);
    MH_TRY(mh_draws_open_run(arena, outcome->directory, &outcome->record, draws, error));
    size_t room = QUICK_VALUES / draws->chains / draws->columns + FEWEST_QUICK_ROWS;
    if (draws->rows - draws->burn_in_rows > room) {
        draws->burn_in_rows = draws->rows - room;
        mh_note note = {"partial_summary",
                        mh_arena_format(arena,
                                        "to stop promptly, this summary takes only the last %zu of "
                                        "%zu rows; 'mhsample summary %s' takes them all",
                                        room, draws->rows, outcome->directory)};
        draws->notes = mh_arena_copy(arena, &note, 1, sizeof note);
        draws->note_count = 1;
    }
    mh_summary_options wanted = summary_options(draws, options);
    mh_summary *summary = MH_NEW(arena, mh_summary, 1);
    outcome->summary = summary;
    return mh_summary_compute(arena, draws, &wanted, summary, error);
}

mh_status mh_output_begin(mh_arena *arena, const char *directory, const mh_spec *spec,
                          bool keeps_spec, mh_error *error) {
    MH_TRY(mh_inventory_remove(directory, MH_FILES_SUMMARY, error));
    return keeps_spec
               ? MH_OK
               : write_text(arena, directory, mh_spec_file, mh_spec_print(arena, spec), error);
}

/* spec.yaml cannot tell, where it is the spec and has been edited. */
static bool judges_alike(const mh_record *record, const mh_spec *spec) {
    bool alike = record->coverage_count == spec->coverage_count &&
                 record->digits == spec->convergence.digits &&
                 record->quantile_count == spec->quantile_count &&
                 record->rhat == spec->convergence.rhat && record->ess == spec->convergence.ess;
    for (size_t i = 0; alike && i < spec->quantile_count; i++)
        alike = record->quantiles[i] == spec->quantiles[i];
    for (size_t i = 0; alike && i < spec->coverage_count; i++)
        alike = record->coverage[i] == spec->coverage[i];
    return alike;
}

bool mh_output_is_complete(mh_arena *arena, const char *directory, const mh_spec *spec,
                           uint64_t iterations) {
    mh_error ignored;
    mh_record record;
    char *text;
    size_t size;
    return mh_record_read(arena, directory, &record, &ignored) == MH_OK &&
           strcmp(record.status, "complete") == 0 && record.iterations == iterations &&
           judges_alike(&record, spec) &&
           mh_file_read(arena, mh_file_join(arena, directory, mh_spec_file), &text, &size,
                        &ignored) == MH_OK &&
           strcmp(text, mh_spec_print(arena, spec)) == 0;
}

/* The text of summary.json, or NULL if there is no whole one. */
static const char *read_summary(mh_arena *arena, const char *directory) {
    char *text;
    size_t size;
    if (mh_file_read(arena, mh_file_join(arena, directory, mh_summary_file), &text, &size,
                     &(mh_error){0}) != MH_OK ||
        size < 3 || strcmp(text + size - 3, "\n}\n") != 0)
        return NULL;
    return text;
}

bool mh_output_has_summary(mh_arena *arena, const char *directory, const mh_spec *spec) {
    const char *text = read_summary(arena, directory);
    return text && strstr(text, "\n\t\"converged\":") &&
           spec->has_budget == (strstr(text, "\n\t\"budget\":") != NULL);
}

bool mh_output_has_converged(mh_arena *arena, const char *directory) {
    const char *text = read_summary(arena, directory);
    return text && strstr(text, "\n\t\"converged\":\ttrue");
}

mh_status mh_output_recall(mh_arena *arena, const mh_run_options *options, mh_outcome *outcome,
                           mh_error *error) {
    MH_TRY(mh_record_read(arena, outcome->directory, &outcome->record, error));
    MH_TRY(mh_output_summarise(arena, outcome->directory, &outcome->record, options, NULL,
                               &outcome->summary, error));
    outcome->json = read_summary(arena, outcome->directory);
    return MH_OK;
}

/* Once more, since the run may have lasted days. */
static mh_status check_room(const char *directory, const mh_spec *spec, unsigned files,
                            mh_error *error) {
    mh_intent intent = {.written = files, .chains = spec->chains};
    if (mh_inventory_check(directory, intent, error) == MH_OK)
        return MH_OK;
    mh_error_note(error, MH_NOWHERE, "the draws are stored, and --resume writes the rest");
    return error->status = MH_FAILED;
}

static mh_status summarise_and_export(mh_arena *arena, const mh_spec *spec,
                                      const mh_run_options *options, mh_outcome *outcome,
                                      mh_error *error) {
    double began = mh_clock_now();
    if (!outcome->summary)
        MH_TRY(mh_output_summarise(arena, outcome->directory, &outcome->record, options, NULL,
                                   &outcome->summary, error));
    outcome->summary_seconds += mh_clock_now() - began;
    const char *advice;
    unsigned exports =
        mh_footprint_exports(arena, spec, outcome->directory, &outcome->record, &advice);
    if (advice)
        options->warn(advice);
    MH_TRY(check_room(outcome->directory, spec, exports, error));
    for (size_t i = 0; mh_output_name(i); i++)
        if (exports & 1U << i)
            MH_TRY(write_export(arena, options, outcome, i, error));
    return MH_OK;
}

static mh_status write_summary(mh_arena *arena, const mh_run_options *options, mh_outcome *outcome,
                               mh_error *error) {
    cJSON *json = mh_summary_json(arena, outcome->summary);
    cJSON *timing = mh_json_add_object(json, "timing");
    mh_json_add_number(timing, "setup_s", outcome->setup_seconds);
    mh_json_add_number(timing, "sampling_s", outcome->sampling_seconds);
    mh_json_add_number(timing, "summary_s", outcome->summary_seconds);
    mh_json_add_number(timing, "total_s", mh_clock_now() - options->started);
    outcome->json = mh_json_print(arena, json);
    return write_text(arena, outcome->directory, mh_summary_file, outcome->json, error);
}

/* It is no error, so it is not worded as one. */
static void say_stopped(mh_arena *arena, const mh_spec *spec, const mh_outcome *outcome,
                        bool has_sampled_all, mh_error *error) {
    const mh_record *record = &outcome->record;
    const char *goal =
        spec->convergence.is_auto ? "" : mh_arena_format(arena, " of %" PRIu64, record->length);
    const char *when = has_sampled_all ? "before the summary and the exports were finished"
                                       : mh_arena_format(arena, "after %" PRIu64 "%s iterations",
                                                         record->iterations, goal);
    error->status = MH_INTERRUPTED;
    snprintf(error->text, sizeof error->text,
             "mhsample: stopped %s; --resume goes on from the checkpoint in %s", when,
             outcome->directory);
}

mh_status mh_output_finish(mh_arena *arena, const mh_spec *spec, const mh_run_options *options,
                           mh_saver *saver, mh_outcome *outcome, mh_error *error) {
    mh_record *record = &outcome->record;
    options->interrupt->heeded = true;
    bool was_complete = strcmp(record->status, "complete") == 0;
    mh_status status =
        was_complete ? summarise_and_export(arena, spec, options, outcome, error) : MH_INTERRUPTED;
    if (status == MH_INTERRUPTED) {
        double began = mh_clock_now();
        record->status = "interrupted";
        MH_TRY(mh_record_write(outcome->directory, record, error));
        MH_TRY(summarise_quickly(arena, options, outcome, error));
        outcome->summary_seconds += mh_clock_now() - began;
    } else {
        MH_TRY(status);
    }
    MH_TRY(mh_saver_wait(saver, error));
    MH_TRY(check_room(outcome->directory, spec, MH_FILES_SUMMARY, error));
    MH_TRY(write_summary(arena, options, outcome, error));
    if (status == MH_INTERRUPTED)
        say_stopped(arena, spec, outcome, was_complete, error);
    return status;
}

mh_status mh_output_abandon(mh_arena *arena, const mh_spec *spec, const mh_run_options *options,
                            mh_saver *saver, mh_outcome *outcome, mh_error *error) {
    if (mh_record_read(arena, outcome->directory, &outcome->record, error) == MH_OK) {
        outcome->record.status = "interrupted";
        return mh_output_finish(arena, spec, options, saver, outcome, error);
    }
    outcome->record = (mh_record){.length = spec->length};
    say_stopped(arena, spec, outcome, false, error);
    return MH_INTERRUPTED;
}
