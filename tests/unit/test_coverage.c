/* The modes' weights and warnings, from teams' reports that are written by hand. */
#include "support/check.h"

#include "base/text.h"
#include "sampler/coverage.h"

enum { CHAINS = 32 };

typedef struct {
    const char *sampler;  /* members besides `modes` */
    const char *teams[2]; /* members besides `visited` */
    bool is_rough;        /* the first mode is nothing like a normal */
} run;

typedef struct {
    const char *notes; /* "code: message\n" for each */
    const cJSON *modes;
} outcome;

/* Two modes, with shares of 0.7 and 0.3, that chains have been to. */
static outcome combine(mh_arena *arena, run r) {
    const char *text = mh_arena_format(
        arena,
        "[{\"sampler\": {%s \"modes\": ["
        "{\"place\": \"x = 0\", \"share\": 0.7, \"is_normal\": %s, \"point\": {\"x\": 0}},"
        "{\"place\": \"x = 9\", \"share\": 0.3, \"is_normal\": true, \"point\": {\"x\": 9}}]},"
        " \"visited\": [true, true], %s}, {\"visited\": [true, false], %s}]",
        r.sampler ? r.sampler : "", r.is_rough ? "false" : "true", r.teams[0], r.teams[1]);
    const cJSON *reports = mh_json_parse(arena, text);
    assert_non_null(reports);
    cJSON *details = mh_json_new(arena);
    size_t count;
    const mh_note *notes = mh_coverage_combine(arena, reports, CHAINS, details, &count);
    mh_text all = mh_text_new(arena);
    for (size_t i = 0; i < count; i++)
        mh_text_format(&all, "%s: %s\n", notes[i].code, notes[i].message);
    return (outcome){all.data, mh_json_find(details, "modes")};
}

static double field(outcome o, int mode, const char *name) {
    return mh_json_number(mh_json_find(cJSON_GetArrayItem(o.modes, mode), name));
}

static void weights_pool_the_teams(void **state) {
    (void)state;
    mh_arena *arena = mh_arena_new(NULL);
    outcome o = combine(arena, (run){.teams = {"\"looks\": [50, 50]", "\"looks\": [100, 0]"}});
    assert_string_equal(o.notes, "");
    assert_near(field(o, 1, "weight"), 0.25, 0);
    assert_near(field(o, 1, "approximate_weight"), 0.3, 0);
    assert_near(field(o, 1, "copies"), 1, 0);
    o = combine(arena, (run){.teams = {"\"looks\": [0, 0]", "\"looks\": [0, 0]"}});
    assert_string_equal(o.notes, "");
    assert_true(isnan(field(o, 0, "weight")));
    mh_arena_free(arena);
}

static void a_deserted_mode_counts_only_if_its_share_can_be_trusted(void **state) {
    (void)state;
    mh_arena *arena = mh_arena_new(NULL);
    run r = {.teams = {"\"looks\": [1000, 1]", "\"looks\": [1000, 0]"}};
    assert_contains(combine(arena, r).notes, "unexplored: about 30% of the mass");
    assert_contains(combine(arena, r).notes, "no chain came back to, such as x = 9");
    r.is_rough = true;
    assert_string_equal(combine(arena, r).notes, "");
    mh_arena_free(arena);
}

#define LABELS(more) "\"labels\": {\"swap\": \"a with b\", \"orders\": 2, " more "},"

static void random_orders_do_not_hide_chains_that_stay_apart(void **state) {
    (void)state;
    static const char often[] = "\"looks\": [700, 300], \"crossings\": 100";
    static const char seldom[] = "\"looks\": [700, 300], \"crossings\": 5";
    mh_arena *arena = mh_arena_new(NULL);
    run r = {LABELS("\"folded\": true"), {often, often}, false};
    assert_contains(combine(arena, r).notes, "label_switching: exchanging a with b");
    assert_null(strstr(combine(arena, r).notes, "unexplored"));
    assert_near(field(combine(arena, r), 0, "copies"), 2, 0);
    r.teams[0] = r.teams[1] = seldom;
    assert_contains(combine(arena, r).notes, "unexplored: the chains seldom pass");
    r = (run){LABELS("\"folded\": true, \"may_miscount\": true"), {often, often}, false};
    assert_contains(combine(arena, r).notes, "unexplored: there are several modes");
    r.sampler = LABELS("\"copy_is_unknown\": true");
    assert_contains(combine(arena, r).notes, "unexplored: no chain starts");
    mh_arena_free(arena);
}

static void an_unfinished_search_matters_only_across_deep_valleys(void **state) {
    (void)state;
    mh_arena *arena = mh_arena_new(NULL);
    run r = {"\"unfinished_barrier\": 1,", {"\"looks\": [7, 3]", "\"looks\": [7, 3]"}, false};
    assert_contains(combine(arena, r).notes, "many_modes: ");
    assert_null(strstr(combine(arena, r).notes, "unexplored"));
    r.sampler = "\"unfinished_barrier\": 30,";
    assert_contains(combine(arena, r).notes, "unexplored: nothing shows");
    mh_arena_free(arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(weights_pool_the_teams),
        cmocka_unit_test(a_deserted_mode_counts_only_if_its_share_can_be_trusted),
        cmocka_unit_test(random_orders_do_not_hide_chains_that_stay_apart),
        cmocka_unit_test(an_unfinished_search_matters_only_across_deep_valleys),
    };
    return cmocka_run_group_tests_name("coverage", tests, NULL, NULL);
}
