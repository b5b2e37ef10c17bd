/* What is made from the store once sampling has ended: the summary and the exports. */
#ifndef MH_RUN_OUTPUT_H
#define MH_RUN_OUTPUT_H

#include "run/options.h"
#include "run/saver.h"

/* The choices for output.export; NULL past the last. */
const char *mh_output_name(size_t index);

typedef struct {
    const char *directory;
    mh_record record;
    const mh_summary *summary; /* NULL until it is computed */
    const char *json;          /* the text of summary.json, or NULL if there is nothing to show */
    double setup_seconds, sampling_seconds, summary_seconds;
} mh_outcome;

void mh_output_add_note(mh_arena *arena, mh_record *record, mh_note note);

/* Completes a record from the teams' reports. */
void mh_output_record(mh_arena *arena, const cJSON *reports, const char *code_path,
                      mh_record *record);

/* Of the rows that `record` counts: mh_summary_try, or with no `suspect` mh_summary_compute. The
 * interrupt cuts it short, with MH_INTERRUPTED. */
MH_CHECKED mh_status mh_output_summarise(mh_arena *arena, const char *directory,
                                         const mh_record *record, const mh_run_options *options,
                                         size_t *suspect, const mh_summary **summary,
                                         mh_error *error);

/* Removes summary.json, which marks a run as finished, and writes spec.yaml unless it `keeps_spec`.
 */
MH_CHECKED mh_status mh_output_begin(mh_arena *arena, const char *directory, const mh_spec *spec,
                                     bool keeps_spec, mh_error *error);

/* Whether spec.yaml and run.json are those of this spec, completed in `iterations`. */
bool mh_output_is_complete(mh_arena *arena, const char *directory, const mh_spec *spec,
                           uint64_t iterations);
bool mh_output_has_summary(mh_arena *arena, const char *directory, const mh_spec *spec);
bool mh_output_has_converged(mh_arena *arena, const char *directory); /* by that summary */

/* Fills in the outcome of a finished run from its files, and writes nothing. */
MH_CHECKED mh_status mh_output_recall(mh_arena *arena, const mh_run_options *options,
                                      mh_outcome *outcome, mh_error *error);

/* Writes the exports and, once the last checkpoint is safe, summary.json. If the record's status is
 * "interrupted", or the interrupt comes meanwhile, it writes a quick summary and gives
 * MH_INTERRUPTED. */
MH_CHECKED mh_status mh_output_finish(mh_arena *arena, const mh_spec *spec,
                                      const mh_run_options *options, mh_saver *saver,
                                      mh_outcome *outcome, mh_error *error);

/* The same for a run that was stopped within an iteration, as far as its last checkpoint. */
MH_CHECKED mh_status mh_output_abandon(mh_arena *arena, const mh_spec *spec,
                                       const mh_run_options *options, mh_saver *saver,
                                       mh_outcome *outcome, mh_error *error);

#endif
