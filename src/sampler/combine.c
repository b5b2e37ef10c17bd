/* From the teams' reports to a run's record: totals, what tuning chose, and the sampler's warnings.
 */
#include <math.h>
#include <string.h>

#include "mcmc/rejections.h"
#include "sampler/coverage.h"
#include "sampler/evaluations.h"

enum { SHORTEST_USEFUL_BURN_IN = 50 };

/* Beyond this share of trajectories, divergences mark a region that the chains cannot enter. */
static const double MOST_DIVERGENCES = 0.001;

typedef struct {
    mh_arena *arena;
    const cJSON *reports;
    mh_record *record;
    mh_note *notes;
    cJSON *details;
} combination;

static double number(const cJSON *object, const char *name) {
    return mh_json_number(mh_json_find(object, name));
}

static const char *text(mh_arena *arena, const cJSON *object, const char *name) {
    const char *value = cJSON_GetStringValue(mh_json_find(object, name));
    return value ? mh_arena_text(arena, value, strlen(value)) : NULL;
}

static void add_members(cJSON *to, const cJSON *from) {
    for (const cJSON *item = from ? from->child : NULL; item; item = item->next)
        mh_json_add_copy(to, item->string, item);
}

static void note(combination *c, const char *code, const char *message) {
    MH_APPEND(c->arena, c->notes, c->record->note_count, (mh_note){code, message});
}

static const cJSON *transition_of(const cJSON *report, int index) {
    return cJSON_GetArrayItem(mh_json_find(report, "movers"), index);
}

static double transition_total(const combination *c, int index, const char *name) {
    double total = 0;
    for (const cJSON *report = c->reports->child; report; report = report->next)
        total += number(transition_of(report, index), name);
    return total;
}

static void combine_chains(combination *c) {
    double *accepted = MH_NEW(c->arena, double, c->record->chains), nan_count = 0;
    size_t chain = 0;
    for (const cJSON *report = c->reports->child; report; report = report->next) {
        const cJSON *count;
        cJSON_ArrayForEach(count, mh_json_find(report, "accepted")) {
            if (chain < c->record->chains)
                accepted[chain++] = mh_json_number(count);
        }
        nan_count += number(report, "nan_count");
    }
    c->record->accepted = accepted;
    mh_json_add_number(c->details, "nan_rejections", nan_count);
    mh_rejection_notes found = mh_rejections_combine(c->arena, c->reports, nan_count > 0);
    if (nan_count > 0)
        note(c, "nan_density",
             mh_arena_format(
                 c->arena, "%.0f proposals had a NaN or infinite log density and were rejected%s%s",
                 nan_count, found.nan_cause ? ", most often at " : "; ",
                 found.nan_cause ? found.nan_cause
                                 : "declare the parameters' bounds, or check the model"));
    if (found.many_rejections)
        note(c, "many_rejections", found.many_rejections);
}

/* The first team's choice, and under `teams` every team's if several have tuned. */
static void add_tuning(const combination *c, int index, cJSON *parent) {
    const cJSON *first = mh_json_find(transition_of(c->reports->child, index), "tuning");
    if (!first)
        return;
    cJSON *tuning = mh_json_add_object(parent, "tuning");
    add_members(tuning, first);
    const cJSON *sampler = mh_json_find(c->reports->child, "sampler");
    if (!c->reports->child->next || !cJSON_IsTrue(mh_json_find(sampler, "tunes")))
        return;
    cJSON *teams = mh_json_add_array(tuning, "teams");
    for (const cJSON *report = c->reports->child; report; report = report->next)
        add_members(mh_json_add_object(teams, NULL),
                    mh_json_find(transition_of(report, index), "tuning"));
}

static void combine_blocks(const combination *c, int count) {
    cJSON *blocks = mh_json_add_array(mh_json_add_object(c->details, "acceptance"), "blocks");
    for (int k = 0; k < count; k++) {
        const cJSON *first = transition_of(c->reports->child, k),
                    *names = mh_json_find(first, "parameters");
        cJSON *block = mh_json_add_object(blocks, NULL);
        mh_json_add_text(block, "jump", text(c->arena, first, "jump"));
        if (names)
            mh_json_add_copy(block, "parameters", names);
        mh_json_add_number(block, "percent",
                           100 * transition_total(c, k, "taken") / transition_total(c, k, "tried"));
        add_tuning(c, k, block);
    }
}

/* A spec's summary has the count whichever moves `auto` has chosen. */
static void combine_divergences(combination *c, int transitions) {
    double trajectories = 0, divergences = 0;
    bool has_choice = false;
    for (int k = 0; k < transitions; k++) {
        trajectories += transition_total(c, k, "trajectories");
        divergences += transition_total(c, k, "divergences");
        const char *jump = text(c->arena, transition_of(c->reports->child, k), "jump");
        has_choice |= jump && strcmp(jump, "auto") == 0;
    }
    if (trajectories > 0 || has_choice)
        mh_json_add_number(c->details, "divergences", divergences);
    if (divergences > 0)
        note(c, "divergences",
             mh_arena_format(
                 c->arena,
                 "%.0f of %.0f trajectories after burn-in diverged, at a place that is far "
                 "narrower than the rest; declare every bound, or give firmer priors",
                 divergences, trajectories));
    if (divergences > MOST_DIVERGENCES * trajectories)
        note(c, "unexplored",
             "so many trajectories diverged that part of the target is likely out of the chains' "
             "reach");
}

static void combine_ladders(combination *c) {
    const cJSON *first = mh_json_find(c->reports->child, "ladder"),
                *betas = mh_json_find(first, "betas");
    if (!betas)
        return;
    cJSON *tempering = mh_json_add_object(c->details, "tempering");
    mh_json_add_copy(tempering, "betas", betas);
    cJSON *rates = mh_json_add_array(tempering, "swap_percent");
    for (int pair = 0; pair + 1 < cJSON_GetArraySize(betas); pair++) {
        double offered = 0, swapped = 0;
        for (const cJSON *report = c->reports->child; report; report = report->next) {
            const cJSON *ladder = mh_json_find(report, "ladder");
            offered += mh_json_number(cJSON_GetArrayItem(mh_json_find(ladder, "offered"), pair));
            swapped += mh_json_number(cJSON_GetArrayItem(mh_json_find(ladder, "swapped"), pair));
        }
        mh_json_add_number(rates, NULL, 100 * swapped / offered);
    }
    double round_trips = 0;
    for (const cJSON *report = c->reports->child; report; report = report->next)
        round_trips += number(mh_json_find(report, "ladder"), "round_trips");
    mh_json_add_number(tempering, "round_trips", round_trips);
    if (round_trips < (double)c->record->chains)
        note(
            c, "few_round_trips",
            mh_arena_format(c->arena,
                            "states made only %.0f round trips between the coldest and the hottest "
                            "rung; raise M, or add temperatures where the swap rate is low",
                            round_trips));
}

static void combine_modes(combination *c) {
    size_t count;
    const mh_note *notes =
        mh_coverage_combine(c->arena, c->reports, c->record->chains, c->details, &count);
    for (size_t i = 0; i < count; i++)
        note(c, notes[i].code, notes[i].message);
}

static void combine_sampler(combination *c, const cJSON *sampler) {
    const cJSON *range = mh_json_find(sampler, "range");
    const char *jump = text(c->arena, sampler, "jump");
    c->record->jump = jump ? jump : "unknown";
    c->record->acceptance = (mh_acceptance_range){0};
    if (range)
        c->record->acceptance = (mh_acceptance_range){number(range, "low"), number(range, "high"),
                                                      text(c->arena, range, "if_low"),
                                                      text(c->arena, range, "if_high")};
    add_members(c->details, mh_json_find(sampler, "details"));
    combine_modes(c);
    const cJSON *given;
    cJSON_ArrayForEach(given, mh_json_find(sampler, "notes")) {
        const char *code = text(c->arena, given, "code"),
                   *message = text(c->arena, given, "message");
        if (code && message)
            note(c, code, message);
    }
    if (cJSON_IsTrue(mh_json_find(sampler, "tunes")) &&
        !cJSON_IsTrue(mh_json_find(sampler, "is_tuned_already")) &&
        c->record->burn_in < SHORTEST_USEFUL_BURN_IN)
        note(c, "not_tuned",
             mh_arena_format(c->arena,
                             "a burn-in of %zu is too short for this jump to tune itself; "
                             "raise M0 to a few hundred",
                             (size_t)c->record->burn_in));
}

void mh_reports_combine(mh_arena *arena, const cJSON *reports, mh_record *record) {
    combination c = {arena, reports, record, NULL, mh_json_new(arena)};
    int transitions = cJSON_GetArraySize(mh_json_find(reports->child, "movers"));
    record->note_count = 0;
    combine_sampler(&c, mh_json_find(reports->child, "sampler"));
    if (strcmp(record->jump, "blocks") == 0)
        combine_blocks(&c, transitions);
    else if (transitions > 0)
        add_tuning(&c, 0, c.details);
    combine_ladders(&c);
    combine_chains(&c);
    combine_divergences(&c, transitions);
    mh_note failures = mh_evaluations_combine(arena, reports, c.details);
    if (failures.message)
        note(&c, failures.code, failures.message);
    record->notes = c.notes;
    record->details = c.details;
}
