/* Formulas: as a target, as derived values and as proposals. */
#include "input/yaml.h"
#include "model/proposal.h"
#include "support/check.h"
#include "support/written.h"

static const struct {
    const char *built_in, *parameters, *logp, *data;
} rewritten[] = {
    {"type: laplace, location: 1, scale: 2", "[x]", "-abs(x - 1) / 2", "{}"},
    {"type: cauchy, location: 0, scale: 1", "[x]", "-log1p(x^2)", "{}"},
    {"type: gamma, shape: 4.4, rate: 1.7", "{x: {lower: 0}}", "3.4 * log(x) - 1.7 * x", "{}"},
    {"type: beta, a: 2.7, b: 6.3", "{x: {lower: 0, upper: 1}}", "beta_lpdf(x | 2.7, 6.3)", "{}"},
    {"type: normal, mean: [0, 0], sd: [5, 1]", "{x: {size: 2}}", "-1/2 * sum((x / s)^2)",
     "{s: [5, 1]}"},
    {"type: normal_mixture, weights: [0.5, 0.5], means: [-2, 2], sds: [1, 1]", "[x]",
     "log_mix(1/2, normal_lpdf(x | -2, 1), normal_lpdf(x | 2, 1))", "{}"},
    {"type: gamma_product, data: data/product.csv, s0: 1, m0a: 5, m0d: 10, s0d: 0.1", "[a, d]",
     "-sum((y - exp(a + d))^2) / 2 + 5/2 * (a - exp(a)) + 10/2 * (d - 0.1^2 * exp(d))",
     "data/product.csv"},
    {"type: logistic_regression, data: data/orings.csv, response: failures, predictors: "
     "[temperature],"
     " trials: 7",
     "[a, b]", "binomial_logit_lpmf(failures | 7, a + b * temperature)", "data/orings.csv"},
    {"type: poisson_gamma, data: data/pumps.csv, shape: 1.8, hyper_shape: 0.01, hyper_rate: 1",
     "{lambda: {lower: 0, size: size(y)}, beta: {lower: 0}}",
     "poisson_lpmf(y | lambda * t) + gamma_lpdf(lambda | 1.8, beta) + gamma_lpdf(beta | 0.01, 1)",
     "data/pumps.csv"},
};

static double rise_between_two_points(written *w) {
    double points[2][11];
    for (size_t i = 0; i < MH_COUNT(*points); i++) {
        points[0][i] = 0.2 + 0.05 * (double)i;
        points[1][i] = 0.9 - 0.07 * (double)i;
    }
    return written_density(w, points[1], NULL) - written_density(w, points[0], NULL);
}

static void built_in_targets_match_their_formulas(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(rewritten); i++) {
        assert_ok(written_open(w, "target: {%s}", rewritten[i].built_in), &w->error);
        double wanted = rise_between_two_points(w);
        assert_ok(written_open(w, "target: {type: formula, parameters: %s, logp: \"%s\", data: %s}",
                               rewritten[i].parameters, rewritten[i].logp, rewritten[i].data),
                  &w->error);
        assert_near(rise_between_two_points(w), wanted, 1e-10 * (1 + fabs(wanted)));
    }
}

static const struct {
    const char *logp;
    double value; /* at a = (2, 3) */
} formulas[] = {
    {"1/2 + 7 %/% 2 + 7 % n", 4.5},
    {"100000 * 100000 + 3000000000", 1.3e10},
    {"sum(a[group])", 8},
    {"sum(a * a) + a' * a + sum(6 / a)", 31},
    {"sum(group > 1) + (a[1] > 0 ? pi : inf)", 2 + M_PI},
    {"sum(rep_vector(a[n], n)) + sum(group[2:n + 1])", 9},
    {"sum(m * a) + Sepal.Length + `dose (mg)`", 37},
};

static void arithmetic_in_a_formula_is_plain(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(formulas); i++) {
        assert_ok(
            written_open(w,
                         "target: {type: formula, parameters: {a: {size: n}}, logp: \"%s\", data:"
                         " {a: 0, n: 2, group: [2, 1, 2], m: [[1, 2], [3, 4]], Sepal.Length: 5,"
                         " dose (mg): 6}}",
                         formulas[i].logp),
            &w->error);
        assert_near(written_density(w, (double[]){2, 3}, NULL), formulas[i].value, 1e-12);
    }
}

static void bounds_may_be_lists_data_or_other_parameters(void **state) {
    written *w = *state;
    const char *head = "target: {type: formula, logp: 0, data: {y: [1, 4]}, parameters:";
    assert_ok(written_open(w, "%s {a: {lower: [0, -.inf], upper: max(y), size: 2}, b: }}", head),
              &w->error);
    assert_memory_equal(w->target.lower, ((double[]){0, -INFINITY, -INFINITY}), 3 * sizeof(double));
    assert_memory_equal(w->target.upper, ((double[]){4, 4, INFINITY}), 3 * sizeof(double));
    assert_ok(written_open(w, "%s {a: {}, b: {lower: a, size: [1, 1]}}}", head), &w->error);
    assert_non_null(w->target.transform);
    assert_string_equal(w->target.names[1], "b[1,1]");
    assert_near(written_density(w, (double[]){1, 0.5}, NULL), -INFINITY, 0);
}

static const struct {
    const char *spec, *place, *message;
} refusals[] = {
    {"parameters: [mu]\n  logp: -(y - mu)^2", "5:9", "put sum( ) round it"},
    {"parameters: [mean_y]\n  logp: 1 + meany", "5:13", "did you mean 'mean_y'?"},
    {"parameters: [mu]\n  logp: |\n    mu +\n      * 2", "7:7", "expected an expression"},
    {"parameters: [mu]\n  logp: -mu**2", "5:12", "a power is written with ^"},
    {"parameters: [mu]\n  logp: y ~ normal(mu, 1)", "5:11", "write normal_lpdf(y | mu, sigma)"},
    {"parameters: [mu]\n  logp: poisson_lpmf(y | mu)", "5:9", "y must hold ints"},
    {"parameters: [mu]\n  logp: y[y[1]]", "5:11", "index 1.5 is out of range"},
    {"parameters: [a, a]\n  logp: a", "4:19", "already in use"},
    {"parameters: {a: {min: 0}}\n  logp: a", "4:20", "lower"},
    {"parameters: {a: 0}\n  logp: a", "4:19", "are not a map; give lower, upper"},
    {"parameters: []\n  logp: 0", "4:15", "no parameters"},
    {"parameters: [a]\n  logp: a\nderived: {a: 1}", "6:11", "already has 'a'"},
    {"parameters: [a]\n  logp: a\nderived: {b: c, c: 1}", "6:14", "unknown name 'c'"},
    {"parameters: [a]\n  logp: a\nderived: {b: [a, a]}", "6:14", "in quotes"},
};

static void errors_point_into_the_spec(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(refusals); i++) {
        assert_int_equal(written_open(w, "target:\n  type: formula\n  data: {y: [1.5, 2]}\n  %s\n",
                                      refusals[i].spec),
                         MH_BAD_INPUT);
        assert_contains(w->error.text, refusals[i].message);
        assert_contains(w->error.text,
                        mh_arena_format(w->arena, "spec.yaml:%s:", refusals[i].place));
    }
}

static void derived_values_see_columns_data_and_each_other(void **state) {
    written *w = *state;
    assert_ok(written_open(w, "target: {type: stan, data: {y: [10, 20]}, code: 'parameters"
                              " { vector[2] x; } generated quantities { real g = sum(x); }'}\n"
                              "derived:\n"
                              "  scaled: x * y\n"
                              "  undefined: normal_lpdf(0 | 0, -g)\n"
                              "  last: scaled[2] / g + `x[1]`\n"),
              &w->error);
    assert_int_equal(w->target.columns, 7);
    assert_string_equal(w->target.names[4], "scaled[2]");
    const double *columns = written_columns(w, (double[]){1, 3});
    assert_near(columns[4], 60, 0);
    assert_true(isnan(columns[5]));
    assert_near(columns[6], 16, 0);
}

static mh_status compile(written *w, const char *text, size_t count, mh_proposal *proposal) {
    static const size_t moved[] = {0, 1};
    MH_TRY(written_open(w, "target: {type: formula, parameters: {x: {size: 2}, s: {}}, logp: 0,"
                           " data: {y: [1, 2]}}"));
    mh_value *scalar;
    MH_TRY(mh_yaml_parse_text(w->arena, "jump.yaml", text, &scalar, &w->error));
    mh_columns state = {.count = 3, .names = w->target.names};
    return mh_proposal_compile(w->arena, scalar, &state, moved, count, w->target.data, proposal,
                               &w->error);
}

/* Each is two independent normals with sd 2, at x = (1, 2) and s = 2. */
static const struct {
    const char *text;
    double means[2];
} proposals[] = {
    {"normal(x + y, s)", {2, 4}},
    {"normal(x[2], s)", {2, 2}},
    {"multi_normal(x, s^2 * identity_matrix(2))", {1, 2}},
};

/* Moments of 4000 draws, within 5 standard errors. */
static void proposals_draw_from_their_own_density(void **state) {
    written *w = *state;
    enum { DRAWS = 4000 };
    for (size_t i = 0; i < MH_COUNT(proposals); i++) {
        mh_proposal proposal = {0};
        assert_ok(compile(w, proposals[i].text, 2, &proposal), &w->error);
        void *drawing = mh_program_new_scratch(w->arena, proposal.draw);
        void *weighing = mh_program_new_scratch(w->arena, proposal.log_density);
        mh_row *rows = MH_NEW(w->arena, mh_row, 5), density;
        mh_rows_set(rows, 3, 0, (double[]){1, 2, 2});
        double squares = 0, products = 0;
        for (size_t draw = 0; draw < DRAWS; draw++) {
            mh_program_run(proposal.draw, drawing, rows, 1, w->streams, rows + 3);
            mh_program_run_density(proposal.log_density, weighing, rows, 1, &density, NULL);
            double a = (rows[3].lane[0] - proposals[i].means[0]) / 2;
            double b = (rows[4].lane[0] - proposals[i].means[1]) / 2;
            assert_near(density.lane[0], -(a * a + b * b) / 2 - log(8 * M_PI), 1e-12);
            squares += a * a + b * b;
            products += a * b;
        }
        assert_near(squares / DRAWS, 2, 5 * sqrt(4.0 / DRAWS));
        assert_near(products / DRAWS, 0, 5 * sqrt(1.0 / DRAWS));
    }
}

static void a_proposal_must_fit_what_it_moves(void **state) {
    written *w = *state;
    mh_proposal proposal;
    assert_int_equal(compile(w, "normal(x, 1)", 1, &proposal), MH_BAD_INPUT);
    assert_contains(w->error.text, "draws 2 values; the jump moves 1, starting with x[1]");
    assert_int_equal(compile(w, "x + 1", 2, &proposal), MH_BAD_INPUT);
    assert_contains(w->error.text, "expected a distribution");
    assert_int_equal(compile(w, "normal(x, 1) + 1", 2, &proposal), MH_BAD_INPUT);
    assert_contains(w->error.text, "jump.yaml:1:14");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(built_in_targets_match_their_formulas),
        WRITTEN_TEST(arithmetic_in_a_formula_is_plain),
        WRITTEN_TEST(bounds_may_be_lists_data_or_other_parameters),
        WRITTEN_TEST(errors_point_into_the_spec),
        WRITTEN_TEST(derived_values_see_columns_data_and_each_other),
        WRITTEN_TEST(proposals_draw_from_their_own_density),
        WRITTEN_TEST(a_proposal_must_fit_what_it_moves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
