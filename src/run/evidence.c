#include "run/evidence.h"

#include <inttypes.h>

#include "base/file.h"
#include "run/output.h"

mh_status mh_run_weigh_evidence(const mh_plan *plan, const char *directory, const mh_record *record,
                                mh_evidence *evidence, mh_error *error) {
    mh_evidence_request request = {plan->sampler, plan->log_prior_constant, directory, record,
                                   plan->interrupt};
    int kept = mh_stdout_divert();
    mh_status status = mh_evidence_estimate(request, evidence, error);
    mh_stdout_restore(kept);
    return status;
}

static void add_count(cJSON *json, const cJSON *item, uint64_t more) {
    mh_json_add_number(json, item->string, mh_json_number(item) + (double)more);
}

static void add_evaluations(cJSON *details, const cJSON *counts, uint64_t more) {
    cJSON *json = mh_json_add_object(details, counts->string);
    const cJSON *total = mh_json_find(counts, "total");
    for (const cJSON *item = counts->child; item; item = item->next) {
        if (item == total)
            mh_json_add_number(json, "evidence", (double)more);
        add_count(json, item, item == total ? more : 0);
    }
}

void mh_run_record_evidence(mh_arena *arena, const mh_evidence *evidence, mh_record *record) {
    cJSON *details = mh_json_new(arena);
    mh_json_add_number(details, "log_evidence", evidence->value);
    mh_json_add_number(details, "log_evidence_se", evidence->se);
    for (const cJSON *item = record->details->child; item; item = item->next)
        if (item == mh_json_find(record->details, "evaluations"))
            add_evaluations(details, item, evidence->tally.evaluations);
        else if (item == mh_json_find(record->details, "failures"))
            add_count(details, item, evidence->tally.failures);
        else
            mh_json_add_copy(details, item->string, item);
    record->details = details;
    if (evidence->doubt)
        mh_output_add_note(arena, record, (mh_note){"evidence", evidence->doubt});
    if (evidence->tally.failures > 0)
        mh_output_add_note(
            arena, record,
            (mh_note){"evidence", mh_arena_format(arena,
                                                  "the target failed at %" PRIu64 " points that "
                                                  "log_evidence takes to have zero density",
                                                  evidence->tally.failures)});
}

bool mh_run_evidence_fits(mh_arena *arena, const char *directory, const mh_spec *spec) {
    mh_record record;
    return mh_record_read(arena, directory, &record, &(mh_error){0}) == MH_OK &&
           (mh_json_find(record.details, "log_evidence") != NULL) == spec->evidence;
}
