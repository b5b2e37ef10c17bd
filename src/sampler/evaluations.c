#include "sampler/evaluations.h"

#include <math.h>

static const char *const PHASES[] = {"burn_in", "sampling"};

static void add_tally(cJSON *parent, const char *name, mh_tally tally) {
    cJSON *json = mh_json_add_object(parent, name);
    mh_json_add_number(json, "evaluations", (double)tally.evaluations);
    mh_json_add_number(json, "failures", (double)tally.failures);
}

void mh_evaluations_describe(const mh_density *density, cJSON *description) {
    add_tally(description, "search_tally", mh_density_total(density));
    mh_json_add_bool(description, "is_costly", density->target->is_costly);
}

void mh_evaluations_report(const mh_tally *tallies, cJSON *report) {
    for (size_t phase = 0; phase < MH_TEAM_PHASES; phase++)
        add_tally(report, PHASES[phase], tallies[phase]);
}

/* The shards of an earlier release counted nothing. */
static double count_in(const cJSON *parent, const char *tally, const char *name) {
    double count = mh_json_number(mh_json_find(mh_json_find(parent, tally), name));
    return isfinite(count) ? count : 0;
}

static double sum_of(const cJSON *reports, mh_team_phase phase, const char *name) {
    double sum = 0;
    for (const cJSON *report = reports->child; report; report = report->next)
        sum += count_in(report, PHASES[phase], name);
    return sum;
}

mh_note mh_evaluations_combine(mh_arena *arena, const cJSON *reports, cJSON *details) {
    const cJSON *sampler = mh_json_find(reports->child, "sampler");
    double total = count_in(sampler, "search_tally", "evaluations");
    double failures = count_in(sampler, "search_tally", "failures");
    cJSON *evaluations = mh_json_add_object(details, "evaluations");
    mh_json_add_number(evaluations, "search", total);
    for (mh_team_phase phase = 0; phase < MH_TEAM_PHASES; phase++) {
        double count = sum_of(reports, phase, "evaluations");
        mh_json_add_number(evaluations, PHASES[phase], count);
        total += count;
        failures += sum_of(reports, phase, "failures");
    }
    mh_json_add_number(evaluations, "total", total);
    if (cJSON_IsTrue(mh_json_find(sampler, "is_costly")))
        mh_json_add_number(details, "failures", failures);
    mh_note note = {"failures", NULL};
    if (failures > 0)
        note.message = mh_arena_format(
            arena,
            "the target failed at %.0f of %.0f points, %.0f of them after burn-in; they were taken "
            "to have zero density, so whatever mass lies there is missing from the draws",
            failures, total, sum_of(reports, MH_PHASE_SAMPLING, "failures"));
    return note;
}
