/* The programs of tests/models and the container functions, against SciPy's values. */
#include "base/file.h"
#include "input/yaml.h"
#include "model/library/builtin.h"
#include "model/library/distribution.h"
#include "model/library/solve.h"
#include "model/math/constraint.h"
#include "support/check.h"
#include "support/written.h"

static mh_arena *fixtures;
static mh_value *reference;

static char *read_file(const char *path) {
    char *text;
    size_t size;
    mh_error error;
    assert_ok(mh_file_read(fixtures, path, &text, &size, &error), &error);
    return text;
}

static int load_reference(void **state) {
    (void)state;
    mh_error error;
    fixtures = mh_arena_new(NULL);
    const char *path = "tests/models/reference.json";
    return mh_yaml_parse_text(fixtures, path, read_file(path), &reference, &error);
}

static int free_reference(void **state) {
    (void)state;
    mh_arena_free(fixtures);
    return 0;
}

/* `count` must be their number. */
static double *numbers(const mh_value *map, const char *key, size_t count) {
    double *values;
    mh_error error;
    assert_ok(
        mh_value_vector(fixtures, mh_value_find(map, key), MH_FINITE, &count, &values, &error),
        &error);
    return values;
}

static void for_each_point(written *w, void (*check)(written *, const mh_value *, const double *)) {
    const mh_value *cases = mh_value_find(reference, "densities");
    assert_true(cases->count >= 36);
    for (size_t i = 0; i < cases->count; i++) {
        const char *name = mh_value_find(cases->items[i], "model")->text;
        assert_ok(written_open(w,
                               "target: {type: stan, file: tests/models/%s.stan,"
                               " data: tests/models/%s.json}",
                               name, name),
                  &w->error);
        check(w, cases->items[i], numbers(cases->items[i], "point", w->target.dimension));
    }
}

static void check_density(written *w, const mh_value *known, const double *point) {
    double wanted = *numbers(known, "log_density", 1), found = written_density(w, point, NULL);
    if (!(fabs(found - wanted) <= 1e-10 * fabs(wanted)))
        fail_msg("%s: %.17g, not %.17g", mh_value_find(known, "model")->text, found, wanted);
    const double *columns = written_columns(w, point);
    for (size_t i = 0; i < w->target.columns; i++)
        assert_true(isfinite(columns[i]));
}

static void log_densities_match_scipy(void **state) {
    for_each_point(*state, check_density);
}

static void check_round_trip(written *w, const mh_row *declared, const mh_row *free) {
    const mh_transform *transform = w->target.transform;
    mh_row *back = MH_NEW(w->arena, mh_row, w->target.dimension), log_jacobian, on_free,
           on_declared;
    transform->constrain(&w->target, &w->worker, free, 1, back, &log_jacobian);
    for (size_t i = 0; i < w->target.dimension; i++)
        assert_near(back[i].lane[0], declared[i].lane[0], 1e-12);
    w->target.free_density(&w->target, &w->worker, free, 1, &on_free, NULL);
    w->target.log_density(&w->target, &w->worker, declared, 1, &on_declared, NULL);
    assert_near(on_free.lane[0], on_declared.lane[0] + log_jacobian.lane[0], 1e-9);
    for (size_t i = 1; i < transform->dimension; i++)
        assert_true(transform->owner[i - 1] < transform->owner[i]);
}

/* Lane 0 has the point, and lanes 1 and 2 a step either side of it. */
static void check_gradient(written *w, const mh_value *known, const double *point) {
    const mh_transform *transform = w->target.transform;
    size_t n = transform ? transform->dimension : w->target.dimension;
    mh_row *rows = MH_NEW(w->arena, mh_row, w->target.dimension), *at = rows, density;
    mh_row *gradient = MH_NEW(w->arena, mh_row, n);
    for (size_t i = 0; i < w->target.dimension; i++)
        mh_row_fill(&rows[i], point[i]);
    if (transform) {
        at = MH_NEW(w->arena, mh_row, n);
        transform->unconstrain(&w->target, &w->worker, rows, 3, at);
        check_round_trip(w, rows, at);
    }
    mh_density_function *log_density = transform ? w->target.free_density : w->target.log_density;
    for (size_t i = 0; i < n; i++) {
        double step = 1e-6;
        at[i].lane[1] += step;
        at[i].lane[2] -= step;
        log_density(&w->target, &w->worker, at, 3, &density, gradient);
        mh_row_fill(&at[i], at[i].lane[0]);
        double slope = (density.lane[1] - density.lane[2]) / (2 * step);
        if (!(fabs(gradient[i].lane[0] - slope) <= 1e-5 * (1 + fabs(slope))))
            fail_msg("%s, coordinate %zu: %g, not %g", mh_value_find(known, "model")->text, i,
                     gradient[i].lane[0], slope);
    }
}

static void gradients_match_finite_differences(void **state) {
    for_each_point(*state, check_gradient);
}

static void functions_match_numpy(void **state) {
    written *w = *state;
    const mh_value *cases = mh_value_find(reference, "functions");
    for (size_t i = 0; i < cases->count; i++) {
        const char *expression = mh_value_find(cases->items[i], "expression")->text;
        assert_ok(written_open_stan(w, "{}",
                                    "parameters { matrix[3, 3] A; matrix[3, 2] B; vector[3] v; }\n"
                                    "generated quantities { %s result;\n"
                                    "{ matrix[3, 3] S = add_diag(A * A', 1); result = %s; } }",
                                    mh_value_find(cases->items[i], "type")->text, expression),
                  &w->error);
        size_t first = w->target.dimension, count = w->target.columns - first;
        const double *found = written_columns(w, numbers(reference, "point", first)) + first;
        const double *wanted = numbers(cases->items[i], "value", count);
        for (size_t k = 0; k < count; k++)
            if (!(fabs(found[k] - wanted[k]) <= 1e-10 * (1 + fabs(wanted[k]))))
                fail_msg("%s, element %zu: %.17g, not %.17g", expression, k, found[k], wanted[k]);
    }
}

static bool has_word(const char *text, const char *word, const char *after) {
    size_t length = strlen(word);
    for (const char *at = text; (at = strstr(at, word)); at++)
        if ((at == text || strchr(" \n\"([*", at[-1])) && strchr(after, at[length]))
            return true;
    return false;
}

static void every_function_has_a_reference_value(void **state) {
    (void)state;
    const char *text = mh_arena_format(fixtures, "%s%s", read_file("tests/models/reference.json"),
                                       read_file("tests/fixtures/math/functions.txt"));
    for (size_t i = 0; mh_builtin_at(i); i++)
        if (!has_word(text, mh_builtin_at(i)->name, "("))
            fail_msg("%s is not in reference.py or make_functions.py", mh_builtin_at(i)->name);
}

/* The manual's lists are the lines between `.\" names` and `.\" end`. */
static void manual_lists_what_the_tables_hold(void **state) {
    (void)state;
    mh_text listed = mh_text_new(fixtures);
    const char *start = mh_arena_format(fixtures, "%s%s", read_file("man/mhsample-model.5"),
                                        read_file("man/mhsample-functions.7"));
    while ((start = strstr(start, ".\\\" names\n"))) {
        start = strchr(start, '\n');
        mh_text_add_bytes(&listed, start, (size_t)(strstr(start, ".\\\" end") - start));
    }
    const char *name;
    for (size_t i = 0; mh_builtin_at(i); i++)
        if (!has_word(listed.data, name = mh_builtin_at(i)->name, ",\n"))
            fail_msg("%s is not in the manual", name);
    for (size_t i = 0; mh_glm_at(i); i++)
        if (!has_word(listed.data, name = mh_glm_at(i)->name, ",\n"))
            fail_msg("%s is not in the manual", name);
    for (size_t i = 0; mh_constraint_at(i); i++)
        if (!has_word(listed.data, name = mh_constraint_at(i)->name, ",\n"))
            fail_msg("%s is not in the manual", name);
    for (size_t i = 0; mh_solver_at(i); i++)
        if (!has_word(listed.data, name = mh_solver_at(i)->name, ",\n"))
            fail_msg("%s is not in the manual", name);
    for (name = strtok(listed.data, ", \n"); name; name = strtok(NULL, ", \n"))
        if (!mh_builtin_find(name) && !mh_glm_find(name) && !mh_constraint_find(name) &&
            !mh_solver_find(name))
            fail_msg("the manual lists %s, which is not supported", name);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(log_densities_match_scipy),
        WRITTEN_TEST(gradients_match_finite_differences),
        WRITTEN_TEST(functions_match_numpy),
        cmocka_unit_test(every_function_has_a_reference_value),
        cmocka_unit_test(manual_lists_what_the_tables_hold),
    };
    return cmocka_run_group_tests(tests, load_reference, free_reference);
}
