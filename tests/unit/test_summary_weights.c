/* Rows that have weights, against closed forms. The fixtures hold them against R. */
#include <gsl/gsl_randist.h>

#include "support/check.h"
#include "support/samples.h"

/* Weights that turn the first column from N(0, 1) into N(shift, 1). */
static double *tilt(sample *s, double shift) {
    double *weights = sample_weigh(s);
    for (size_t i = 0; i < s->draws.chains * s->draws.rows; i++)
        weights[i] = exp(shift * s->values[i]);
    return weights;
}

static void a_few_rows_follow_the_formulas(void **state) {
    sample *s = *state;
    sample_draw(s, 4, 2, 1, 0);
    memcpy(s->values, (double[]){99, 1, 2, -1e300, 99, 4, 8, 1e30}, 8 * sizeof(double));
    s->draws.weights = (double[]){50, 0.5, 1.5, 0, 50, 2.5, 0.5, 1e-200};
    s->draws.burn_in_rows = 1;
    s->options.quantiles = (double[]){0, 41, 100};
    mh_summary summary = sample_summarise(s);
    double variance = (0.5 * 6.25 + 1.5 * 2.25 + 2.5 * 0.25 + 0.5 * 20.25) / (5 - 9.0 / 5);
    assert_near(summary.columns->mean, 3.5, 1e-15);
    assert_near(summary.columns->sd, sqrt(variance), 1e-15);
    assert_near(summary.covariance[0], variance, 1e-14);
    assert_memory_equal(summary.columns->quantiles, ((double[]){1, 4, 1e30}), 3 * sizeof(double));
    assert_memory_equal(summary.columns->shortest_95, ((double[]){1, 8}), 2 * sizeof(double));
    assert_near(summary.weights.effective_draws, 25.0 / 9, 1e-15);
    assert_near(summary.weights.greatest_share, 0.5, 0);
}

static void equal_weights_give_the_unweighted_figures(void **state) {
    sample *s = *state;
    sample_draw(s, 1010, 4, 2, 0.5);
    s->draws.burn_in_rows = 10;
    mh_summary plain = sample_summarise(s);
    double *weights = sample_weigh(s);
    for (size_t i = 0; i < 4040; i++)
        weights[i] = i % 1010 < 10 ? 7 : 0.3;
    mh_summary equal = sample_summarise(s);
    assert_string_equal(sample_json(s, &plain), sample_json(s, &equal));

    weights[500] *= 1 + 1e-9;
    mh_summary nearly = sample_summarise(s);
    const mh_column_summary *x = nearly.columns, *wanted = plain.columns;
    assert_near(x->sd, wanted->sd, 1e-9);
    assert_near(x->neff, wanted->neff, 1e-3);
    assert_near(x->rhat_upper, wanted->rhat_upper, 1e-9);
    assert_near(x->rhat_rank, wanted->rhat_rank, 1e-5);
    assert_near(x->ess_bulk, wanted->ess_bulk, 1e-3);
    assert_near(x->mcse_mean, wanted->mcse_mean, 1e-9);
    assert_near(x->mcse_quantiles[1], wanted->mcse_quantiles[1], 2e-3);
    assert_near(x->geweke_z[2], wanted->geweke_z[2], 1e-6);
    assert_near(nearly.rhat_multivariate, plain.rhat_multivariate, 1e-9);
    assert_memory_equal(x->histogram, wanted->histogram, sizeof x->histogram);
}

static void only_the_ratios_of_weights_matter(void **state) {
    sample *s = *state;
    sample_draw(s, 200, 2, 2, 0.5);
    double *weights = tilt(s, 0.5);
    mh_summary first = sample_summarise(s);
    for (int exponent = 1000; exponent >= -2000; exponent -= 3000) {
        for (size_t i = 0; i < 400; i++)
            weights[i] = ldexp(weights[i], exponent);
        mh_summary scaled = sample_summarise(s);
        assert_string_equal(sample_json(s, &first), sample_json(s, &scaled));
    }
}

/* For an autoregression with correlation r at some lag, tilted by b, the terms of the mean's error
 * have the covariance exp(b^2 r) (r + b^2 r^2). An independent column's have exp(b^2 r) r. */
static void errors_count_both_weights_and_autocorrelation(void **state) {
    sample *s = *state;
    const double shift = 0.7, draws = 80000, b2 = shift * shift;
    sample_draw(s, 20000, 4, 2, 0.6);
    tilt(s, shift);
    mh_summary summary = sample_summarise(s);
    assert_true(summary.converged);
    assert_string_equal(sample_codes(s, &summary), "");
    assert_near(summary.weights.effective_draws / draws, exp(-b2), 0.02);
    for (size_t k = 0; k < 2; k++) {
        double time = 0, mean = k ? 0 : shift;
        for (int lag = -60; lag <= 60; lag++) {
            double r = pow(0.6, fabs((double)lag));
            time += exp(b2 * r) * (r + (k ? 0 : b2 * r * r));
        }
        const mh_column_summary *x = &summary.columns[k];
        assert_near(x->mcse_mean / sqrt(time / draws), 1, 0.08);
        assert_near(x->ess_bulk * time / draws, 1, 0.16);
        assert_near(x->mean, mean, 4 * x->mcse_mean);
        assert_near(x->quantiles[2], mean + 1.959964, 4 * x->mcse_quantiles[2]);
        assert_near(x->shortest_95[1] - x->shortest_95[0], 2 * 1.959964, 0.1);
        assert_near(x->histogram[3], x->histogram[8], 0.02);
    }
}

static void chains_are_compared_by_their_weighted_draws(void **state) {
    sample *s = *state;
    sample_draw(s, 2000, 4, 1, 0);
    double *weights = sample_weigh(s);
    for (size_t row = 0; row < 2000; row++)
        weights[row] = exp(0.8 * s->values[row]);
    mh_summary summary = sample_summarise(s);
    assert_contains(sample_warning(&summary, "chains_disagree"), "chain 1 is farthest");

    for (size_t row = 0; row < 2000; row++) {
        s->values[row] += 0.8;
        weights[row] = exp(0.32 - 0.8 * s->values[row]);
    }
    assert_true(sample_summarise(s).converged);

    memset(weights, 0, 2000 * sizeof *weights);
    summary = sample_summarise(s);
    assert_false(summary.converged);
    assert_near(summary.columns->mean, 0, 4 / sqrt(6000));
    assert_near(summary.covariance[0], summary.columns->sd * summary.columns->sd, 1e-13);
    assert_contains(sample_warning(&summary, "undefined_figure"), "has no weight");
}

static void the_tails_are_those_of_the_weighted_draws(void **state) {
    sample *s = *state;
    sample_draw(s, 2000, 4, 1, 0);
    double *weights = sample_weigh(s);
    for (size_t i = 0; i < 8000; i++) {
        double x = s->values[i] = gsl_ran_cauchy(s->generator, 1);
        weights[i] = exp(-x * x / 2) * (1 + x * x);
    }
    mh_summary summary = sample_summarise(s);
    assert_string_equal(sample_codes(s, &summary), "");
    assert_near(summary.columns->sd, 1, 0.04);
}

static void weights_that_a_few_rows_dominate_bar_the_verdict(void **state) {
    sample *s = *state;
    sample_draw(s, 5000, 4, 1, 0);
    s->options.rhat = 10;
    s->options.ess = 20;
    double *weights = sample_weigh(s);
    for (size_t i = 0; i < 20000; i += 20)
        weights[i] = 1000;
    assert_true(sample_summarise(s).converged); /* uneven, but a thousand rows share the weight */

    weights[3] = 1e6;
    mh_summary summary = sample_summarise(s);
    assert_false(summary.converged);
    assert_contains(sample_warning(&summary, "uneven_weights"), "worth 4 of equal weight");

    for (size_t i = 0; i < 20000; i++)
        weights[i] = pow((double)(i * 7919 % 20000 + 1), -0.85); /* Pareto's quantiles */
    summary = sample_summarise(s);
    assert_true(summary.weights.effective_draws > s->options.ess && !summary.converged);
    assert_contains(sample_warning(&summary, "uneven_weights"), "(tail index 0.8");

    memset(weights, 0, 20000 * sizeof *weights);
    mh_error error;
    assert_int_equal(mh_summary_compute(s->arena, &s->draws, &s->options, &summary, &error),
                     MH_BAD_INPUT);
    weights[9] = 1e-320;
    summary = sample_summarise(s);
    assert_true(summary.columns->mean == s->values[9] && isnan(summary.columns->sd));
}

static void columns_too_long_to_hold_keep_exact_weighted_figures(void **state) {
    sample *s = *state;
    sample_draw(s, 9011, 3, 2, 0.5);
    s->draws.burn_in_rows = 10;
    s->options.quantiles = (double[]){0, 2.5, 50, 100};
    s->options.quantile_count = 4;
    double *weights = tilt(s, 0.5);
    for (size_t period = 7; period >= 4; period -= 3) { /* at 4, no row that is held has weight */
        for (size_t i = 0; i < 27033; i++)
            weights[i] *= i % 9011 % period != 2 && s->values[i] < 3;
        s->options.most_held = 0;
        mh_summary whole = sample_summarise(s);
        s->options.most_held = 7000;
        mh_summary streamed = sample_summarise(s);
        for (size_t k = 0; k < 2; k++) {
            const mh_column_summary *x = &streamed.columns[k], *exact = &whole.columns[k];
            assert_memory_equal(x->quantiles, exact->quantiles, 4 * sizeof(double));
            assert_near(x->mean, exact->mean, 1e-13);
            assert_near(x->sd, exact->sd, 1e-13);
            assert_near(x->rhat, exact->rhat, 1e-13);
            assert_near(streamed.covariance[k], whole.covariance[k], 1e-13);
            if (period == 7)
                assert_near(x->shortest_95[0], exact->shortest_95[0], 0.3);
        }
        assert_int_equal(streamed.converged, period == 7);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SAMPLE_TEST(a_few_rows_follow_the_formulas),
        SAMPLE_TEST(equal_weights_give_the_unweighted_figures),
        SAMPLE_TEST(only_the_ratios_of_weights_matter),
        SAMPLE_TEST(errors_count_both_weights_and_autocorrelation),
        SAMPLE_TEST(chains_are_compared_by_their_weighted_draws),
        SAMPLE_TEST(the_tails_are_those_of_the_weighted_draws),
        SAMPLE_TEST(weights_that_a_few_rows_dominate_bar_the_verdict),
        SAMPLE_TEST(columns_too_long_to_hold_keep_exact_weighted_figures),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
