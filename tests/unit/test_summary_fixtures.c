/* The summary against R's posterior and coda, on every code path. */
#include <gsl/gsl_errno.h>
#include <stdlib.h>

#include "base/dispatch.h"
#include "base/file.h"
#include "summary/summary.h"
#include "support/check.h"
#include "support/memory_draws.h"

static char *read_fixture(mh_arena *arena, const char *name, const char *ending) {
    mh_error error;
    char *text = NULL;
    size_t size;
    const char *path = mh_arena_format(arena, "tests/fixtures/diagnostics/%s.%s", name, ending);
    assert_ok(mh_file_read(arena, path, &text, &size, &error), &error);
    return text;
}

static mh_draws read_draws(mh_arena *arena, const char *name, const cJSON *wanted) {
    size_t rows = (size_t)mh_json_number(cJSON_GetObjectItem(wanted, "M")), columns = 0;
    size_t chains = (size_t)mh_json_number(cJSON_GetObjectItem(wanted, "N"));
    const char **names = NULL;
    for (const cJSON *p = cJSON_GetObjectItem(wanted, "parameters")->child; p; p = p->next)
        MH_APPEND(arena, names, columns, p->string);
    double *values = MH_NEW(arena, double, columns *chains *rows);
    double *weights = mh_json_find(wanted, "weights") ? MH_NEW(arena, double, chains *rows) : NULL;
    char *at = strchr(read_fixture(arena, name, "csv"), '\n');
    for (size_t draw = 0; draw < chains * rows; draw++) {
        at = strchr(at, ',');
        for (size_t column = 0; column < columns; column++)
            values[column * chains * rows + draw] = strtod(at + 1, &at);
        if (weights)
            weights[draw] = exp(strtod(at + 1, &at));
    }
    mh_draws draws = draws_of_memory(values, rows, chains, columns, names);
    draws.weights = weights;
    return draws;
}

/* Returns the numbers compared. R has no figure for a few of ours. */
static size_t compare(mh_arena *arena, const char *path, const cJSON *found, const cJSON *wanted) {
    if (cJSON_IsNumber(wanted)) {
        double ours = mh_json_number(found), theirs = wanted->valuedouble;
        if (!(fabs(ours - theirs) <= 1e-8 * fabs(theirs)))
            fail_msg("%s is %.12g, and %.12g in R", path, ours, theirs);
        return 1;
    }
    size_t compared = 0;
    int index = 0;
    for (const cJSON *item = wanted->child; item; item = item->next, index++) {
        const cJSON *ours = item->string ? cJSON_GetObjectItemCaseSensitive(found, item->string)
                                         : cJSON_GetArrayItem(found, index);
        const char *place = item->string ? mh_arena_format(arena, "%s.%s", path, item->string)
                                         : mh_arena_format(arena, "%s[%d]", path, index);
        compared += compare(arena, place, ours, item);
    }
    return compared;
}

static void matches_r(void **state) {
    const char *name = *state;
    mh_arena *arena = mh_arena_new(NULL);
    cJSON *wanted = cJSON_Parse(read_fixture(arena, name, "json"));
    mh_draws draws = read_draws(arena, name, wanted);
    mh_summary_options options = mh_summary_default_options(&draws);
    const char *printed[MH_PATH_AVX512 + 1] = {0};
    for (mh_path path = MH_PATH_BASELINE; path <= mh_path_best(); path++) {
        setenv("MHSAMPLE_CODE_PATH", mh_path_name(path), 1);
        mh_summary summary;
        mh_error error;
        assert_ok(mh_summary_compute(arena, &draws, &options, &summary, &error), &error);
        printed[path] = mh_json_print(arena, mh_summary_json(arena, &summary));
        const cJSON *found = mh_json_parse(arena, printed[path]);
        assert_true(compare(arena, name, found, wanted) > 170);
    }
    if (printed[MH_PATH_AVX512])
        assert_string_equal(printed[MH_PATH_AVX512], printed[MH_PATH_AVX2]);
    cJSON_Delete(wanted);
    mh_arena_free(arena);
}

int main(void) {
    gsl_set_error_handler_off();
    const struct CMUnitTest tests[] = {
        {.name = "an_even_length", .test_func = matches_r, .initial_state = "even"},
        {.name = "an_odd_length", .test_func = matches_r, .initial_state = "odd"},
        {.name = "a_single_chain", .test_func = matches_r, .initial_state = "single"},
        {.name = "short_chains", .test_func = matches_r, .initial_state = "short"},
        {.name = "weighted_rows", .test_func = matches_r, .initial_state = "weighted"},
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
