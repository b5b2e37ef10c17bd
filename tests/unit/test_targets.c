/* The built-in targets, on every code path, against GSL's densities and their own formulas. */
#include <stdlib.h>

#include <gsl/gsl_errno.h>
#include <gsl/gsl_randist.h>

#include "base/dispatch.h"
#include "input/yaml.h"
#include "support/check.h"
#include "targets/covariance.h"
#include "targets/target.h"

enum { MOST = 11, LONG_DATA = 2500 };

static double log_normal(double x, double mean, double sd) {
    return log(gsl_ran_gaussian_pdf(x - mean, sd));
}

static double log_gamma(double x, double shape, double rate) {
    return log(gsl_ran_gamma_pdf(x, shape, 1 / rate));
}

static double log_binomial(unsigned successes, unsigned trials, double log_odds) {
    return log(gsl_ran_binomial_pdf(successes, 1 / (1 + exp(-log_odds)), trials));
}

static double standard_normal(const double *x) {
    return log_normal(x[0], 0, 1);
}

static double independent_normal(const double *x) {
    return log_normal(x[0], 1, 5) + log_normal(x[1], 1, 0.5);
}

/* Covariances of 0.5^|i - j| are those of an autoregression. */
static double correlated_normal(const double *x) {
    double sum = log_normal(x[0], 1, 1);
    for (int i = 1; i < 5; i++)
        sum += log_normal(x[i], i + 1 + 0.5 * (x[i - 1] - i), sqrt(0.75));
    return sum;
}

static double laplace(const double *x) {
    return log(gsl_ran_laplace_pdf(x[0] - 1, 2));
}

static double cauchy(const double *x) {
    return log(gsl_ran_cauchy_pdf(x[0] + 1, 3));
}

static double student_t(const double *x) {
    return log(gsl_ran_tdist_pdf((x[0] - 1) / 2, 4.5) / 2);
}

static double gamma_variate(const double *x) {
    return log_gamma(x[0], 4.4, 1.7);
}

static double beta(const double *x) {
    return log(gsl_ran_beta_pdf(x[0], 2.7, 6.3));
}

static double line_mixture(const double *x) {
    return log(0.3 * exp(log_normal(x[0], -2, 1)) + 0.7 * exp(log_normal(x[0], 2, 0.5)));
}

static double plane_mixture(const double *x) {
    return log(exp(log_normal(x[0], -1, 1) + log_normal(x[1], 0, 2)) / 2 +
               exp(log_normal(x[0], 2, 3) + log_normal(x[1], 1, 3)) / 2);
}

static double categorical(const double *x) {
    return log(x[0] / 10);
}

static double banana(const double *x) {
    return log_normal(x[0], 0, 10) + log_normal(x[1], 0.03 * (100 - x[0] * x[0]), 1) +
           log_normal(x[2], 0, 1);
}

static double funnel(const double *x) {
    return log_normal(x[0], 0, 3) + log_normal(x[1], 0, exp(x[0] / 2)) +
           log_normal(x[2], 0, exp(x[0] / 2));
}

static double gamma_product(const double *x) {
    double alpha = exp(x[0]), delta = exp(x[1]), sum = 0;
    for (int y = 1; y <= 4; y *= 2)
        sum -= pow(y - alpha * delta, 2) / (2 * 1.5 * 1.5);
    return sum + 2.5 * (x[0] - alpha) + 5 * (x[1] - 0.01 * delta);
}

static double logistic(const double *x) {
    return log_binomial(1, 3, x[0] + x[1] - x[2]) + log_binomial(0, 5, x[0] + 2 * x[1]) +
           log_binomial(2, 2, x[0] + x[1] - x[2]) + log_binomial(1, 1, x[0] + x[1] + x[2]) +
           log_normal(x[0], 0, 4) + log_normal(x[1], 0, 2) + log_normal(x[2], 0, 2);
}

static double poisson_gamma(const double *x) {
    return log(gsl_ran_poisson_pdf(5, 9 * x[0])) + log(gsl_ran_poisson_pdf(0, 1.5 * x[1])) +
           log_gamma(x[0], 1.8, x[2]) + log_gamma(x[1], 1.8, x[2]) + log_gamma(x[2], 0.01, 2);
}

typedef struct {
    const char *spec, *last_name;
    double (*log_density)(const double *x);
    double from, to; /* where each coordinate is tried */
    bool has_free_constant;
} example;

static const example examples[] = {
    {"normal", "x", standard_normal, -5, 5, false},
    {"{type: normal, mean: 1, sd: [5, 0.5]}", "x[2]", independent_normal, -5, 5, false},
    {"{type: normal, mean: [1, 2, 3, 4, 5], covariance: [[1, .5, .25, .125, .0625], "
     "[.5, 1, .5, .25, .125], [.25, .5, 1, .5, .25], [.125, .25, .5, 1, .5], "
     "[.0625, .125, .25, .5, 1]]}",
     "x[5]", correlated_normal, -2, 6, false},
    {"{type: laplace, location: 1, scale: 2}", "x", laplace, -50, 50, false},
    {"{type: cauchy, location: -1, scale: 3}", "x", cauchy, -50, 50, false},
    {"{type: student_t, df: 4.5, location: 1, scale: 2}", "x", student_t, -50, 50, false},
    {"{type: gamma, shape: 4.4, rate: 1.7}", "x", gamma_variate, 0.01, 30, false},
    {"{type: beta, a: 2.7, b: 6.3}", "x", beta, 0.01, 0.99, false},
    {"{type: normal_mixture, weights: [3, 0, 7], means: [-2, 0, 2], sds: [1, 1, 0.5]}", "x",
     line_mixture, -6, 6, false},
    {"{type: normal_mixture, means: [[-1, 0], [2, 1]], sds: [[1, 2], 3]}", "x[2]", plane_mixture,
     -6, 6, false},
    {"{type: categorical, weights: [1, 2, 3, 4]}", "x", categorical, 1, 5, false},
    {"{type: banana, dimension: 3}", "x[3]", banana, -9, 9, false},
    {"{type: funnel, dimension: 3}", "x[3]", funnel, -3, 3, false},
    {"{type: gamma_product, data: {y: [1, 2, 4]}, s0: 1.5}", "log_delta", gamma_product, -2, 2,
     false},
    {"{type: logistic_regression, predictors: [a, b], trials: n, prior_sd: [4, 2, 2], data: "
     "{y: [1, 0, 2, 1, 0], n: [3, 5, 2, 1, 0], a: [1, 2, 1, 1, 7], b: [-1, 0, -1, 1, 7]}}",
     "b", logistic, -2, 2, true},
    {"{type: poisson_gamma, data: {y: [5, 0], t: [9, 1.5]}, hyper_rate: 2}", "beta", poisson_gamma,
     0.05, 4, true},
};

static mh_status try_open(mh_arena *arena, const char *text, mh_target *target, mh_error *error) {
    mh_value *spec;
    assert_ok(mh_yaml_parse_text(arena, "spec", text, &spec, error), error);
    return mh_target_open(arena, spec, 1, NULL, target, error);
}

static mh_target open_target(mh_arena *arena, const char *text) {
    mh_target target;
    mh_error error;
    assert_ok(try_open(arena, text, &target, &error), &error);
    return target;
}

static mh_row evaluate(const mh_target *target, const mh_row *point, size_t width,
                       mh_row *gradient) {
    mh_worker worker = {0};
    mh_row log_density = {0};
    mh_arena *arena = mh_arena_new(NULL);
    if (target->open_worker)
        assert_ok(target->open_worker(arena, target, &worker, &worker.error), &worker.error);
    target->log_density(target, &worker, point, width, &log_density, gradient);
    mh_arena_free(arena);
    return log_density;
}

static double density_at(mh_arena *arena, const char *spec, double first, double second) {
    mh_target target = open_target(arena, spec);
    mh_row point[] = {{{first}}, {{second}}};
    return evaluate(&target, point, 1, NULL).lane[0];
}

static void scatter(const example *known, const mh_target *target, mh_row *point) {
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, 1, 0, MH_STREAM_CHECK);
    for (size_t i = 0; i < target->dimension; i++)
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            double x =
                gsl_ran_flat(mh_streams_lend(&streams, lane, &holder), known->from, known->to);
            point[i].lane[lane] = target->states ? floor(x) : x;
        }
}

static void use_path(mh_path path) {
    setenv("MHSAMPLE_CODE_PATH", mh_path_name(path), 1);
    assert_int_equal(mh_path_current(), path);
}

static void for_each_example(mh_arena *arena,
                             void (*check)(const example *, const mh_target *, mh_row *)) {
    for (mh_path path = MH_PATH_BASELINE; path <= mh_path_best(); path++)
        for (const example *known = examples; known < examples + MH_COUNT(examples); known++) {
            use_path(path);
            mh_target target = open_target(arena, known->spec);
            mh_row point[MOST];
            scatter(known, &target, point);
            check(known, &target, point);
        }
}

static void check_values(const example *known, const mh_target *target, mh_row *point) {
    assert_string_equal(target->names[target->dimension - 1], known->last_name);
    assert_int_equal(target->columns, target->dimension);
    mh_row found = evaluate(target, point, MH_BATCH, NULL);
    double x[MOST], constant = 0;
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        mh_rows_get(point, target->dimension, lane, x);
        double wanted = known->log_density(x);
        if (lane == 0 && known->has_free_constant)
            constant = found.lane[0] - wanted;
        assert_near(found.lane[lane] - constant, wanted, 1e-12 * (10 + fabs(wanted)));
        if (target->dimension == 1)
            assert_near(log(mh_curve_density(target->curves, x[0])), wanted, 1e-10);
    }
}

static void values_and_curves_match_independent_formulas(void **state) {
    for_each_example(*state, check_values);
}

static void check_gradient(const example *known, const mh_target *target, mh_row *point) {
    assert_int_equal(target->has_gradient, target->states == 0);
    if (!target->has_gradient)
        return;
    assert_true(target->gradient_cost > target->cost);
    mh_row gradient[MOST];
    memset(gradient, 0xff, sizeof gradient);
    mh_row with = evaluate(target, point, MH_BATCH, gradient);
    mh_row without = evaluate(target, point, MH_BATCH, NULL);
    assert_memory_equal(&with, &without, sizeof with);
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        for (size_t i = 0; i < target->dimension; i++) {
            double x[MOST], step = 1e-6;
            mh_rows_get(point, target->dimension, lane, x);
            x[i] += step;
            double above = known->log_density(x);
            x[i] -= 2 * step;
            double slope = (above - known->log_density(x)) / (2 * step);
            assert_near(gradient[i].lane[lane], slope, 1e-6 * (1 + fabs(slope)));
        }
}

static void gradients_match_finite_differences(void **state) {
    for_each_example(*state, check_gradient);
}

static void check_lanes(const example *known, const mh_target *target, mh_row *point) {
    (void)known;
    mh_row together = evaluate(target, point, MH_BATCH, NULL);
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        mh_row alone[MOST];
        size_t moved = MH_BATCH - 1 - lane;
        for (size_t i = 0; i < target->dimension; i++) {
            mh_row_fill(&alone[i], lane % 2 ? NAN : -1e300);
            alone[i].lane[moved] = point[i].lane[lane];
        }
        assert_near(evaluate(target, alone, moved + 1, NULL).lane[moved], together.lane[lane], 0);
    }
}

static void a_lane_ignores_its_place_and_its_neighbours(void **state) {
    for_each_example(*state, check_lanes);
}

static void check_extremes(const example *known, const mh_target *target, mh_row *point) {
    (void)known;
    static const double EXTREMES[MH_BATCH] = {0,   -0.0, 1,        -1,       1e-320,  -1e-320,
                                              800, -800, 1e160,    -1e160,   1.7e308, -1.7e308,
                                              1.5, 2e19, INFINITY, -INFINITY};
    for (size_t shift = 0; shift < MH_BATCH; shift++) {
        for (size_t i = 0; i < target->dimension; i++)
            for (size_t lane = 0; lane < MH_BATCH; lane++)
                point[i].lane[lane] = EXTREMES[(lane + i * shift) % MH_BATCH];
        mh_row found = evaluate(target, point, MH_BATCH, NULL);
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            assert_true(found.lane[lane] < INFINITY);
            for (size_t i = 0; target->lower && i < target->dimension; i++)
                if (point[i].lane[lane] <= target->lower[i] ||
                    point[i].lane[lane] >= target->upper[i])
                    assert_true(found.lane[lane] == -INFINITY);
        }
    }
}

static void extreme_points_never_give_nan(void **state) {
    for_each_example(*state, check_extremes);
    const char *states = "{type: categorical, weights: [1, 0, 3]}";
    static const double IMPOSSIBLE[] = {0, 1.5, 2, 4};
    for (size_t i = 0; i < MH_COUNT(IMPOSSIBLE); i++)
        assert_true(density_at(*state, states, IMPOSSIBLE[i], 0) == -INFINITY);
}

static void avx2_and_avx512_give_the_same_bits(void **state) {
    if (mh_path_best() < MH_PATH_AVX512)
        skip();
    for (const example *known = examples; known < examples + MH_COUNT(examples); known++) {
        mh_row results[2][MOST + 1] = {0}, point[MOST];
        for (int wide = 0; wide < 2; wide++) {
            use_path(wide ? MH_PATH_AVX512 : MH_PATH_AVX2);
            mh_target target = open_target(*state, known->spec);
            scatter(known, &target, point);
            results[wide][MOST] =
                evaluate(&target, point, MH_BATCH, target.has_gradient ? results[wide] : NULL);
        }
        assert_memory_equal(results[0], results[1], sizeof results[0]);
    }
}

/* Only a built-in target's entry differs from one path to another. */
static void every_built_in_has_an_example(void **state) {
    for (size_t index = 0; mh_target_entry_at(index); index++) {
        use_path(MH_PATH_BASELINE);
        const mh_target_entry *entry = mh_target_entry_at(index);
        use_path(mh_path_best());
        bool covered = entry == mh_target_entry_at(index);
        for (size_t i = 0; i < MH_COUNT(examples); i++)
            covered |= strcmp(open_target(*state, examples[i].spec).type, entry->name) == 0;
        if (!covered)
            fail_msg("%s has no example", entry->name);
    }
}

static void far_tails_keep_their_digits(void **state) {
    assert_near(density_at(*state, "{type: normal_mixture, means: [-2, 2]}", 102, 0),
                -5000 + log(0.5) + log_normal(0, 0, 1), 1e-9);
    const char *separated =
        "{type: logistic_regression, predictors: a, data: {y: [0, 1], a: [-1, 1]}}";
    assert_near(density_at(*state, separated, 0, 50), -2 * exp(-50), 1e-33);
    assert_near(density_at(*state, separated, 0, -1e4), -2e4, 0);
}

/* At the origin every factor is 2, so one product of them all would overflow. */
static void a_long_regression_does_not_overflow(void **state) {
    const char *y = "0", *a = "0";
    double x[] = {0.3, -1e-3}, wanted = log_binomial(0, 1, x[0]);
    for (unsigned r = 1; r < LONG_DATA; r++) {
        y = mh_arena_format(*state, "%s,%u", y, r % 2);
        a = mh_arena_format(*state, "%s,%u", a, r);
        wanted += log_binomial(r % 2, 1, x[0] + x[1] * r);
    }
    const char *spec = mh_arena_format(
        *state, "{type: logistic_regression, predictors: a, data: {y: [%s], a: [%s]}}", y, a);
    assert_near(density_at(*state, spec, 0, 0), -LONG_DATA * log(2), 1e-9);
    assert_near(density_at(*state, spec, x[0], x[1]), wanted, 1e-9);
}

static void bad_keys_and_data_are_refused(void **state) {
    static const char *const cases[][2] = {
        {"gama", "'gamma'"},
        {"gamma", "shape"},
        {"{type: gamma, shape: 2, scale: 1}", "rate"},
        {"{type: beta, a: 0, b: 1}", "positive"},
        {"{type: normal, sd: 1, covariance: [[1]]}", "give one of them"},
        {"{type: normal, mean: [0, 0], sd: [1, 1, 1]}", "sd"},
        {"{type: normal, mean: []}", "mean"},
        {"{type: normal, mean: [0, 0], covariance: [[1]]}", "it must be 2 x 2"},
        {"{type: normal, covariance: [[1, 0.5], [0.4, 1]]}", "asymmetric"},
        {"{type: normal, covariance: [[1, 2], [2, 1]]}", "not positive definite"},
        {"{type: normal, covariance: [[0.1, 0.3], [0.3, 0.9]]}", "not positive definite"},
        {"{type: normal, covariance: [[1, 0], [0, -1]]}", "[2,2] is -1"},
        {"{type: normal_mixture, means: []}", "empty"},
        {"{type: normal_mixture, means: [0, 1], sds: [1]}", "each of the 2 means"},
        {"{type: categorical, weights: [0, 0]}", "add up to 0"},
        {"{type: funnel, dimension: 1}", "dimension"},
        {"{type: gamma_product, data: {z: [1]}}", "'y'"},
        {"{type: gamma_product, data: {y: []}}", "empty"},
        {"{type: gamma_product, data: {y: [[1, 2], [3, 4]]}}", "a column"},
        {"{type: poisson_gamma, data: {y: [1, 2], t: [1]}}", "equally long"},
        {"{type: poisson_gamma, data: {y: [1, 2.5], t: [1, 1]}}", "value 2 of 'y' is 2.5"},
        {"{type: poisson_gamma, data: {y: [1], t: [0]}}", "value 1 of 't' is 0"},
        {"{type: logistic_regression, predictors: [], data: {y: [2]}}", "at most 'trials'"},
        {"{type: logistic_regression, predictors: [a, a], data: {y: [1], a: [1]}}", "once"},
        {"{type: command, argv: [], parameters: [x]}", "'argv' is empty"},
        {"{type: command, argv: [cat], parameters: []}", "no parameter"},
        {"{type: command, argv: [cat], parameters: [x, x]}", "twice"},
        {"{type: command, argv: [cat], parameters: [lp__]}", "'lp__'"},
        {"{type: command, argv: [cat], parameters: {x: {lower: 1, upper: 1}}}", "less than"},
        {"{type: command, argv: [cat], parameters: {x: {size: 1e6}, y: }}", "in all"},
        {"{type: command, argv: [cat], parameters: [x], directory: Makefile}", "directory"},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        mh_target target;
        mh_error error;
        if (try_open(*state, cases[i][0], &target, &error) != MH_BAD_INPUT)
            fail_msg("%s is not refused", cases[i][0]);
        assert_contains(error.text, "spec:1:");
        error.text[strcspn(error.text, "\n")] = '\0';
        assert_contains(error.text, cases[i][1]);
    }
}

static void a_covariance_factor_is_lower_triangular(void **state) {
    double matrix[] = {4e16, 2, 2 + 1e-9, 1e-15}, wanted[] = {2e8, 0, 1e-8, 3e-8}, *lower;
    mh_error error;
    assert_ok(mh_covariance_factor(*state, matrix, 2, MH_NOWHERE, &lower, &error), &error);
    for (size_t i = 0; i < 4; i++)
        assert_near(lower[i], wanted[i], 1e-9 * wanted[i]);
}

int main(void) {
    gsl_set_error_handler_off();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_and_curves_match_independent_formulas),
        cmocka_unit_test(gradients_match_finite_differences),
        cmocka_unit_test(a_lane_ignores_its_place_and_its_neighbours),
        cmocka_unit_test(extreme_points_never_give_nan),
        cmocka_unit_test(avx2_and_avx512_give_the_same_bits),
        cmocka_unit_test(every_built_in_has_an_example),
        cmocka_unit_test(far_tails_keep_their_digits),
        cmocka_unit_test(a_long_regression_does_not_overflow),
        cmocka_unit_test(bad_keys_and_data_are_refused),
        cmocka_unit_test(a_covariance_factor_is_lower_triangular),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
