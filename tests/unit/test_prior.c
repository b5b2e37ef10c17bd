/* Priors, against the densities and cdfs of GSL. */
#include <math.h>
#include <string.h>

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>

#include "support/check.h"
#include "support/written.h"
#include "targets/prior.h"

enum { BATCHES = 250, DRAWS = BATCHES * MH_BATCH, MOST_PARAMETERS = 4 };

static mh_status open_formula(written *w, const char *parameters, const char *rest) {
    return written_open(w, "target: {type: formula, parameters: {%s}, %s}", parameters, rest);
}

static mh_proper_prior *open_prior(written *w, const char *parameters) {
    if (open_formula(w, parameters, "logp: 7, data: {m: [1, 2], S: [[4, 1], [1, 1]]}") != MH_OK)
        fail_msg("%s: %s", parameters, w->error.text);
    return mh_proper_prior_new(w->arena, &w->target);
}

static double log_prior(mh_proper_prior *prior, const double point[2]) {
    mh_row rows[MOST_PARAMETERS] = {{{0}}}, log_density;
    mh_rows_set(rows, 2, 0, point);
    mh_proper_prior_log_density(prior, rows, 1, &log_density);
    return log_density.lane[0];
}

static void bounds_cut_a_prior_and_it_is_normalised(void **state) {
    written *w = *state;
    mh_proper_prior *prior = open_prior(w, "a: {prior: 'gamma(3, 2)', lower: -1, upper: 2}, "
                                           "b: {prior: 'normal(m[2], a)', lower: 1}");
    assert_true(w->target.lower[0] == 0 && w->target.upper[0] == 2);
    assert_true(w->target.lower[1] == 1 && w->target.upper[1] == INFINITY);
    double point[] = {0.7, 1.5};
    double exact = log(gsl_ran_gamma_pdf(0.7, 3, 0.5) / gsl_cdf_gamma_P(2, 3, 0.5)) +
                   log(gsl_ran_gaussian_pdf(-0.5, 0.7) / gsl_cdf_gaussian_Q(-1, 0.7));
    assert_true(fabs(log_prior(prior, point) - exact) < 1e-12);
    assert_true(fabs(written_density(w, point, NULL) - exact - 7) < 1e-12);
    assert_true(log_prior(prior, (double[]){2.1, 1.5}) == -INFINITY);
}

static void a_box_is_a_uniform_prior_and_a_half_line_is_none(void **state) {
    written *w = *state;
    mh_proper_prior *prior = open_prior(w, "a: {lower: 1, upper: 5}, b: {lower: 0, upper: 2}");
    assert_true(fabs(log_prior(prior, (double[]){2, 1}) + log(8)) < 1e-14);
    assert_true(log_prior(prior, (double[]){2, 3}) == -INFINITY);
    prior = open_prior(w, "a: {lower: 1, upper: 5}, b: {prior: 'uniform(0, a)'}");
    assert_true(fabs(log_prior(prior, (double[]){2, 1}) + log(8)) < 1e-14);
    assert_true(log_prior(prior, (double[]){2, 3}) == -INFINITY);
    assert_null(open_prior(w, "a: {lower: 1}, b: {prior: 'normal(0, 1)'}"));
    assert_null(open_prior(w, "a: {upper: 1}"));
}

static double of_box(const double *x) {
    return (x[0] - 1) / 4;
}

static double of_half_normal(const double *x) {
    return 2 * gsl_cdf_gaussian_P(x[0], 3) - 1;
}

static double of_far_tail(const double *x) {
    return gsl_cdf_ugaussian_Q(x[0]) / gsl_cdf_ugaussian_Q(9);
}

static double of_thin_slice(const double *x) {
    double below = gsl_cdf_gamma_P(1, 3, 0.5);
    return (gsl_cdf_gamma_P(x[1], 3, 0.5) - below) / (gsl_cdf_gamma_P(1.05, 3, 0.5) - below);
}

static double of_low_end(const double *x) {
    return gsl_cdf_lognormal_P(x[0], 0, 1) / gsl_cdf_lognormal_P(0.01, 0, 1);
}

static double given_earlier(const double *x) {
    return gsl_cdf_gaussian_P(x[1], x[0]) / gsl_cdf_ugaussian_P(-2);
}

static double of_second_given_first(const double *x) {
    return gsl_cdf_gaussian_P(x[1] - 2 - (x[0] - 1) / 4, sqrt(0.75));
}

static double of_simplex(const double *x) {
    return gsl_cdf_beta_P(x[0], 1, 2);
}

/* By symmetry round pi. */
static double of_angle(const double *x) {
    return x[0] < -M_PI || x[0] > M_PI ? NAN : (x[0] > 0) + 0.5 * (x[0] > 0 ? -0.5 : 0.5);
}

/* The shares of the draws whose cdf is in each of `bins` equal parts, to 4.5 standard errors. */
static void draws_follow_their_cdfs(void **state) {
    static const struct {
        const char *parameters;
        double (*cdf)(const double *x);
        size_t bins;
    } cases[] = {
        {"a: {lower: 1, upper: 5}", of_box, 8},
        {"a: {lower: 1, upper: 5}, b: {prior: 'normal(a, 1)'}", of_box, 8},
        {"a: {prior: 'normal(0, 3)', lower: 0}", of_half_normal, 8},
        {"a: {prior: 'normal(0, 1)', lower: 9}", of_far_tail, 8},
        {"a: {prior: 'gamma(3, 2)', size: 2, lower: [0, 1], upper: [.inf, 1.05]}", of_thin_slice,
         8},
        {"a: {prior: 'lognormal(0, 1)', upper: 0.01}", of_low_end, 8},
        {"s: {prior: 'exponential(1)'}, b: {prior: 'normal(0, s)', upper: -2 * s}", given_earlier,
         8},
        {"a: {prior: 'multi_normal(m, S)', size: 2}", of_second_given_first, 8},
        {"a: {prior: 'dirichlet(m)', size: 2}", of_simplex, 8},
        {"a: {prior: 'von_mises(pi, 2)'}", of_angle, 2},
    };
    written *w = *state;
    for (size_t c = 0; c < MH_COUNT(cases); c++) {
        mh_proper_prior *prior = open_prior(w, cases[c].parameters);
        mh_row rows[MOST_PARAMETERS] = {{{0}}};
        double counts[8] = {0}, point[MOST_PARAMETERS] = {0}, share = 1 / (double)cases[c].bins;
        for (size_t i = 0; i < DRAWS; i++) {
            if (i % MH_BATCH == 0)
                mh_proper_prior_draw(prior, w->streams, MH_BATCH, rows);
            mh_rows_get(rows, w->target.dimension, i % MH_BATCH, point);
            double u = cases[c].cdf(point);
            assert_true(u >= 0 && u < 1);
            counts[(size_t)(u / share)]++;
        }
        for (size_t k = 0; k < cases[c].bins; k++)
            if (fabs(counts[k] / DRAWS - share) > 4.5 * sqrt(share * (1 - share) / DRAWS))
                fail_msg("%s: bin %zu has %g draws", cases[c].parameters, k, counts[k]);
    }
}

static void a_lane_owes_nothing_to_the_others(void **state) {
    written *w = *state;
    mh_proper_prior *prior = open_prior(w, "a: {prior: 'normal(0, 1)', lower: 1.7, size: 2}, "
                                           "b: {prior: 'normal(0, 1)'}");
    mh_row alone[3] = {{{0}}}, together[3] = {{{0}}};
    mh_streams one = *w->streams, all = one;
    for (size_t round = 0; round < 20; round++) {
        mh_proper_prior_draw(prior, &one, 1, alone);
        mh_proper_prior_draw(prior, &all, MH_BATCH, together);
        for (size_t i = 0; i < 3; i++)
            assert_true(alone[i].lane[0] == together[i].lane[0]);
    }
}

static void bad_priors_are_refused(void **state) {
    static const char *const cases[][2] = {
        {"a: {prior: normal}", "expected a distribution"},
        {"a: {prior: 'normal(0)'}", "it is normal(mu, sigma)"},
        {"a: {prior: 'normall(0, 1)'}", "normal"},
        {"a: {prior: 'normal(0, -1)'}", "must be positive"},
        {"a: {prior: 'normal(0, 1) T[0, ]'}", "`lower` and `upper` truncate it"},
        {"a: {prior: 'normal(a, 1)'}", "'a' is already in use"},
        {"a: {prior: 'normal(b, 1)'}, b: {prior: 'normal(0, 1)'}", "'b' is already in use"},
        {"a: {prior: 'normal(m, 1)'}", "give the parameter that `size`"},
        {"a: {prior: 'gamma(1, 1)', upper: -1}", "within its prior's support"},
        {"a: {prior: 'poisson(3)'}", "whole numbers"},
        {"a: {prior: 'dirichlet(m)', size: 2, lower: 0}", "bounds cannot cut"},
        {"a: {prior: 'lkj_corr(1)', size: [2, 2]}", "cannot be a prior"},
        {"a: {prior: 'normal(0, 1)'}, b: {}", "needs the key 'logp'"},
    };
    written *w = *state;
    for (size_t c = 0; c < MH_COUNT(cases); c++)
        if (open_formula(w, cases[c][0], "data: {m: [1, 2]}") != MH_BAD_INPUT ||
            !strstr(w->error.text, cases[c][1]))
            fail_msg("%s: %s", cases[c][0], w->error.text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(bounds_cut_a_prior_and_it_is_normalised),
        WRITTEN_TEST(a_box_is_a_uniform_prior_and_a_half_line_is_none),
        WRITTEN_TEST(draws_follow_their_cdfs),
        WRITTEN_TEST(a_lane_owes_nothing_to_the_others),
        WRITTEN_TEST(bad_priors_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
