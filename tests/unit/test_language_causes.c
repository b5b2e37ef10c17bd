/* Why a model fails at a point, and what it prints. */
#include <string.h>

#include "model/cause.h"
#include "support/check.h"
#include "support/written.h"

static const char DATA[] = "{gap: [1, .nan, 2], y: [1, -2, 3], k: [1, 5]}";
static const char HEAD[] = "functions { real f(real s) { return normal_lpdf(1 | 0, s); } }\n"
                           "data { vector[3] gap, y; array[2] int k; } parameters { real a; }\n";

/* Each program goes on line 3. */
static const struct {
    const char *blocks;
    double a;
    const char *reason, *note;
    bool wants_bounds;
} failures[] = {
    {"model { y ~ normal(0, a); }", -1,
     "model.stan:3:13: error: normal: sigma (a) is -1; it must be positive and finite", "", true},
    {"model { y ~ normal(0, a * y); }", 1, "normal: sigma is -2 at element 2;", "", false},
    {"model { y ~ normal(a * gap + 1, 1); }", 1, "mu is NaN at element 2; it must be finite",
     "data.yaml:1:11: note: gap[2] is NaN in the data", false},
    {"model { target += -dot_self(exp(gap) - a); }", 1, "this adds NaN to the log density",
     "gap[2] is NaN in the data", false},
    {"model { matrix[2, 2] m; m[1] = [a, a]; m[2, 2] = 1; target += sum(m); }", 1, "this adds NaN",
     "model.stan:3:22: note: m[2,1] is used before it is given a value", false},
    {"model { target += 2 * sqrt(a); }", -4, "this adds NaN",
     "model.stan:3:23: note: sqrt is given (a = -4) and gives NaN", true},
    {"model { target += (a - 1) / (1 - a); }", 1, "this adds NaN", "'/' is given (0, 0)", false},
    {"model { target += log(a - 1); }", 1, "this adds -inf", "log is given (0) and gives -inf",
     false},
    {"model { target += 1 / a; }", 0, "this adds inf", "'/' is given (1, a = 0)", false},
    {"model { a ~ exponential(1); }", -3, "the variate (a) is -3; it must be 0 or more", "", true},
    {"model { y ~ uniform(a, 4); }", 0, "uniform is given (y[2] = -2, a = 0, 4) at element 2", "",
     false},
    {"model { k ~ binomial(a > 0 ? 4 : 5, 0.5); }", 1, "(k[2] = 5, 4, 0.5) at element 2; the", "",
     false},
    {"model { a ~ normal(0, 1) T[2, ]; }", 1, "is 1, outside the truncation [2, ]", "", false},
    {"model { [0, 0] ~ multi_normal([0, 0], [[1, a], [a, 1]]); }", 2, "[[1, 2], [2, 1]]",
     "positive definite", false},
    {"model { target += y[a > 0 ? 4 : 1]; }", 1, "index 4 is out of range", "", false},
    {"transformed parameters { vector<upper=2>[3] t = a * y; }", 1,
     "model.stan:3:45: error: t[3] is 3; it must be at most 2", "", false},
    {"transformed parameters { simplex[2] t = [a, 0.5]'; }", 1, "not a valid simplex",
     "t is [1, 0.5]", false},
    {"model { if (a > 0) reject(\"a is \", a, \", not \", {1, 2}); }", 0.25,
     "model.stan:3:20: error: the program rejects the point: a is 0.25, not [1, 2]", "", false},
    {"model { if (a > 0) fatal_error(\"at \", a); }", 2, "fatal_error stops the run: at 2", "",
     false},
    {"model { target += f(a); }", -1, "model.stan:1:37: error: normal_lpdf: sigma (a) is -1",
     "model.stan:3:19: note: reached from this call", true},
};

static void a_failure_is_traced_to_its_place_and_values(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(failures); i++) {
        assert_ok(written_open_stan(w, DATA, "%s%s", HEAD, failures[i].blocks), &w->error);
        const mh_cause *cause = mh_cause_find(w->arena, w->target.model, &failures[i].a, false);
        if (!cause || isfinite(written_density(w, &failures[i].a, NULL))) {
            fail_msg("%s does not fail", failures[i].blocks);
            return;
        }
        assert_contains(cause->report.text, failures[i].reason);
        assert_contains(cause->report.text, failures[i].note);
        assert_int_equal(cause->parameter != NULL, failures[i].wants_bounds);
    }
}

static void what_is_never_added_is_no_failure(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, DATA,
                                "%s model { real unset; real unused = sqrt(-a) + gap[2];"
                                "target += log_sum_exp(uniform_lpdf(a | 5, 6), 0); }",
                                HEAD),
              &w->error);
    assert_null(mh_cause_find(w->arena, w->target.model, (double[]){1}, false));
}

static void what_always_fails_is_refused_with_its_values(void **state) {
    static const char *const cases[][3] = {
        {"model { gap ~ normal(a, 1); }", "the variate (gap[2]) is NaN", "NaN in the data"},
        {"model { real s; y ~ normal(a, s); }", "sigma (s) is NaN", "s is used before"},
        {"model { y ~ lognormal(a, 1); }", "the variate (y[2]) is -2", "whatever the parameters"},
        {"transformed parameters { vector<lower=0>[2] t; t[1] = a; }", "at least 0",
         "t[2] is used before"},
    };
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        assert_int_equal(written_open_stan(w, DATA, "%s%s", HEAD, cases[i][0]), MH_BAD_INPUT);
        assert_contains(w->error.text, cases[i][1]);
        assert_contains(w->error.text, cases[i][2]);
    }
}

static void a_formula_is_traced_too(void **state) {
    written *w = *state;
    assert_ok(written_open(w,
                           "target:\n  type: formula\n  parameters: [b]\n  data: %s\n"
                           "  logp: -sum((y - b * gap)^2)",
                           DATA),
              &w->error);
    const mh_cause *cause = mh_cause_find(w->arena, w->target.model, (double[]){1}, false);
    assert_non_null(cause);
    assert_string_equal(mh_cause_summary(w->arena, cause),
                        "spec.yaml:5:9: this formula is NaN; "
                        "spec.yaml:4:19: gap[2] is NaN in the data");
}

static void a_gradient_is_traced_to_its_term(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{}",
                                "parameters { vector[3] v; } model {\n"
                                "for (i in 1:3) { v[i] ~ std_normal();\n"
                                "target += cbrt(v[i]);\n"
                                "target += -v[i]^4; } }"),
              &w->error);
    assert_null(mh_cause_of_gradient(w->arena, w->target.model, (double[]){1, 2, 3}));
    const mh_cause *cause = mh_cause_of_gradient(w->arena, w->target.model, (double[]){1, 0, 3});
    assert_non_null(cause);
    assert_contains(cause->report.text,
                    "model.stan:3:1: error: the derivative of this term by v[2]");
}

static void print_writes_values_and_changes_no_draw(void **state) {
    static const char program[] =
        "transformed data { %s real u = uniform_rng(0, 1); } parameters { real a; }"
        "transformed parameters { print(\"a = \", a); } model { target += u; }"
        "generated quantities { print([[a, 2], [3, 4.5]]); }";
    written *w = *state;
    assert_ok(written_open_stan(w, "{}", program, ""), &w->error);
    double drawn = written_density(w, (double[]){0}, NULL);
    assert_ok(
        written_open_stan(w, "{}", program, "print(\"\033\", uniform_rng(1, 2) > 0, {1, 2});"),
        &w->error);
    assert_near(written_density(w, (double[]){0}, NULL), drawn, 0);
    mh_model_print_at(w->target.model, (double[]){-1});
    assert_string_equal(mh_target_printed(&w->target), "?1[1, 2]\na = -1\n[[-1, 2], [3, 4.5]]\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(a_failure_is_traced_to_its_place_and_values),
        WRITTEN_TEST(what_is_never_added_is_no_failure),
        WRITTEN_TEST(what_always_fails_is_refused_with_its_values),
        WRITTEN_TEST(a_formula_is_traced_too),
        WRITTEN_TEST(a_gradient_is_traced_to_its_term),
        WRITTEN_TEST(print_writes_values_and_changes_no_draw),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
