#include "sampler/coverage.h"

#include <math.h>

#include "adaptation/metric_adaptation.h"

static const double MOST_MISSED = 0.02;  /* of the mass */
static const double MOST_REFUSED = 0.01; /* of the random orders of the labels */
static const double LEAST_OF_DUE = 0.02; /* of the time in a mode whose mass is known */
static const double LOW_BARRIER = 3;     /* in the log density, which any jump crosses */

static const char ORDER_THEM[] = "put the labels in order by a constraint, such as `ordered`";

typedef struct {
    mh_arena *arena;
    const cJSON *reports, *sampler, *modes, *labels;
    int count;       /* of modes */
    double *weights; /* NaN if no chain has been looked at since burn-in */
    mh_note *notes;
    size_t note_count;
} coverage;

static void note(coverage *c, const char *code, const char *message) {
    MH_APPEND(c->arena, c->notes, c->note_count, (mh_note){code, message});
}

static double number(const cJSON *object, const char *name) {
    return mh_json_number(mh_json_find(object, name));
}

static bool is_set(const coverage *c, const char *name) {
    return cJSON_IsTrue(mh_json_find(c->labels, name));
}

static double total(const coverage *c, const char *name) {
    double sum = 0;
    for (const cJSON *report = c->reports->child; report; report = report->next)
        sum += number(report, name);
    return sum;
}

static double share_of(const coverage *c, int mode) {
    return number(cJSON_GetArrayItem(c->modes, mode), "share");
}

static void weigh(coverage *c) {
    double sum = 0;
    c->weights = MH_NEW(c->arena, double, (size_t)c->count);
    for (int k = 0; k < c->count; k++) {
        for (const cJSON *report = c->reports->child; report; report = report->next)
            c->weights[k] += mh_json_number(cJSON_GetArrayItem(mh_json_find(report, "looks"), k));
        sum += c->weights[k];
    }
    for (int k = 0; k < c->count; k++)
        c->weights[k] = c->count == 1 ? 1 : c->weights[k] / sum;
}

static void list_modes(const coverage *c, cJSON *details) {
    double copies = is_set(c, "folded") ? number(c->labels, "orders") : 1;
    if ((c->count == 1 && copies == 1) || !mh_json_find(c->modes->child, "point"))
        return;
    cJSON *list = mh_json_add_array(details, "modes");
    for (int k = 0; k < c->count; k++) {
        const cJSON *point = mh_json_find(cJSON_GetArrayItem(c->modes, k), "point");
        cJSON *mode = mh_json_add_object(list, NULL);
        mh_json_add_number(mode, "weight", c->weights[k]);
        mh_json_add_number(mode, "approximate_weight", share_of(c, k));
        mh_json_add_number(mode, "copies", copies);
        if (point)
            mh_json_add_copy(mode, "point", point);
    }
}

static bool was_visited(const coverage *c, int mode) {
    for (const cJSON *report = c->reports->child; report; report = report->next)
        if (!cJSON_IsFalse(cJSON_GetArrayItem(mh_json_find(report, "visited"), mode)))
            return true;
    return false;
}

static bool is_normal(const coverage *c, int mode) {
    return cJSON_IsTrue(mh_json_find(cJSON_GetArrayItem(c->modes, mode), "is_normal"));
}

/* Chains that leave a mode for good say that the search overrated it, unless it is a normal and so
 * is the mode where they spend most time. */
static bool was_deserted(const coverage *c, int mode) {
    int busiest = 0;
    for (int k = 1; k < c->count; k++)
        busiest = c->weights[k] > c->weights[busiest] ? k : busiest;
    return is_normal(c, mode) && is_normal(c, busiest) &&
           c->weights[mode] < LEAST_OF_DUE * share_of(c, mode);
}

static void check_visits(coverage *c) {
    const char *heaviest = NULL;
    bool is_unseen = true;
    double missed = 0;
    for (int k = c->count; k-- > 0;) {
        const cJSON *place = mh_json_find(cJSON_GetArrayItem(c->modes, k), "place");
        if (cJSON_IsString(place) && (!was_visited(c, k) || was_deserted(c, k))) {
            heaviest = place->valuestring;
            is_unseen &= !was_visited(c, k);
            missed += share_of(c, k);
        }
    }
    if (missed > MOST_MISSED)
        note(c, "unexplored",
             mh_arena_format(
                 c->arena,
                 "about %.0f%% of the mass is in modes that no chain %s, such as %s; use `jump: "
                 "auto` or `tempering: auto`, or rule them out by a constraint",
                 100 * missed, is_unseen ? "went to" : "came back to", heaviest));
}

/* No jump proposes the lightest of the modes that the search keeps. Chains that spend their due
 * time in those found them unaided, and so would find the ones that the search did not. */
static void check_unfinished(coverage *c) {
    double barrier = number(c->sampler, "unfinished_barrier"), due = 0, spent = 0;
    if (isnan(barrier))
        return;
    for (int k = MH_MOST_COMPONENTS; k < c->count; k++) {
        due += share_of(c, k);
        spent += c->weights[k];
    }
    note(c, "many_modes",
         mh_arena_format(c->arena,
                         "the search kept finding new modes, so there are more than the %d that "
                         "it lists",
                         c->count));
    if (!(barrier < LOW_BARRIER || spent > due / 3))
        note(c, "unexplored",
             mh_arena_format(c->arena,
                             "nothing shows that the chains reach modes that the search missed; "
                             "use `tempering: auto`%s, or %s",
                             c->count <= MH_MOST_COMPONENTS ? " or `search: thorough`" : "",
                             c->labels ? ORDER_THEM : "narrow the bounds or the priors"));
}

/* Random orders of the labels make chains look alike, so R-hat cannot be left to see these. */
static void check_folded(coverage *c, size_t chains) {
    int weighty = 0;
    for (int k = 0; k < c->count; k++)
        weighty += c->weights[k] > MOST_MISSED;
    if (weighty > 1 && is_set(c, "may_miscount"))
        note(c, "unexplored",
             mh_arena_format(c->arena,
                             "there are several modes whose components overlap, in more orders "
                             "than the chains can weigh; use fewer components or firmer priors, "
                             "or %s",
                             ORDER_THEM));
    else if (weighty > 1 && total(c, "crossings") < 4 * (double)chains)
        note(c, "unexplored",
             "the chains seldom pass between modes that are not copies of each other, so the "
             "weights of those are not known; raise M, or use `tempering: auto`");
    double refused = total(c, "not_relabelled"), tried = refused + total(c, "relabelled");
    if (refused > MOST_REFUSED * tried)
        note(c, "unexplored",
             mh_arena_format(c->arena,
                             "at %.0f%% of the draws the density does depend on the order of the "
                             "labels, so the copies have unequal weights; use `tempering: auto`, "
                             "or %s",
                             100 * refused / tried, ORDER_THEM));
}

static void check_labels(coverage *c, size_t chains) {
    const char *swap = cJSON_GetStringValue(mh_json_find(c->labels, "swap"));
    if (!swap)
        return;
    note(c, "label_switching",
         mh_arena_format(c->arena,
                         "exchanging %s %s, so the labels can be in %.15g orders, and %s; to tell "
                         "the components apart, %s",
                         swap,
                         is_set(c, "exact") ? "leaves the density as it was"
                                            : "leads from one mode to another",
                         number(c->labels, "orders"),
                         is_set(c, "folded") ? "the draws cover them all alike: those parameters' "
                                               "figures pool the components"
                                             : "chains that cover them pool the components",
                         ORDER_THEM));
    if (is_set(c, "folded"))
        check_folded(c, chains);
    if (is_set(c, "copy_is_unknown"))
        note(c, "unexplored",
             mh_arena_format(c->arena,
                             "no chain starts with the labels in another order; use `jump: auto` "
                             "with `start: auto`, or %s",
                             ORDER_THEM));
}

const mh_note *mh_coverage_combine(mh_arena *arena, const cJSON *reports, size_t chains,
                                   cJSON *details, size_t *count) {
    coverage c = {.arena = arena, .reports = reports};
    c.sampler = mh_json_find(reports->child, "sampler");
    c.modes = mh_json_find(c.sampler, "modes");
    c.labels = mh_json_find(c.sampler, "labels");
    c.count = cJSON_GetArraySize(c.modes);
    if (c.count > 0) {
        weigh(&c);
        list_modes(&c, details);
        check_labels(&c, chains);
        check_visits(&c);
        check_unfinished(&c);
    }
    *count = c.note_count;
    return c.notes;
}
