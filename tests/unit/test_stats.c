/* Each fast routine of stats/ against the plain way to the same figure. */
#include <float.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sort.h>

#include "stats/autocovariance.h"
#include "stats/beta.h"
#include "stats/curve.h"
#include "stats/ranks.h"
#include "stats/select.h"
#include "support/check.h"

static mh_arena *arena;
static gsl_rng *generator;

enum { NORMAL, CAUCHY, ALL_MAGNITUDES, FEW_VALUES, REPEATS, ADJACENT, EXTREMES, SPREADS };

static double awkward_value(int spread, double previous) {
    static const double EXTREME[] = {-DBL_MAX, -5e-324, -0.0, 0, 5e-324, 1e-323, DBL_MAX};
    double z = gsl_ran_ugaussian(generator);
    switch (spread) {
    case CAUCHY:
        return gsl_ran_cauchy(generator, 1);
    case ALL_MAGNITUDES:
        return ldexp(z, (int)gsl_rng_uniform_int(generator, 2000) - 1000);
    case FEW_VALUES:
        return round(z);
    case REPEATS:
        return gsl_rng_uniform(generator) < 0.85 ? previous : z;
    case ADJACENT:
        return 1 + round(100 * z) * DBL_EPSILON;
    case EXTREMES:
        return EXTREME[gsl_rng_uniform_int(generator, MH_COUNT(EXTREME))];
    default:
        return z;
    }
}

static double *awkward_values(int spread, size_t count) {
    double *x = MH_NEW(arena, double, count);
    for (size_t i = 0; i < count; i++)
        x[i] = awkward_value(spread, i ? x[i - 1] : 0);
    return x;
}

static double *sorted_copy(const double *x, size_t count) {
    double *copy = mh_arena_copy(arena, x, count, sizeof *x);
    gsl_sort(copy, 1, count);
    return copy;
}

static mh_ranking new_ranking(size_t count) {
    return mh_ranking_new(count, MH_NEW(arena, double, mh_ranking_memory(count)),
                          MH_NEW(arena, double, count));
}

static void sorts_any_spread_of_values(void **state) {
    (void)state;
    static const size_t COUNTS[] = {1, 2, 9, 100, 5000, 70000};
    for (size_t i = 0; i < MH_COUNT(COUNTS); i++) {
        size_t count = COUNTS[i];
        mh_ranking ranking = new_ranking(count);
        double *found = MH_NEW(arena, double, count);
        for (int spread = 0; spread < SPREADS; spread++) {
            double *x = awkward_values(spread, count), *wanted = sorted_copy(x, count);
            mh_ranking_sort(&ranking, x, found);
            for (size_t k = 0; k < count; k++)
                assert_near(found[k], wanted[k], 0);
        }
    }
}

/* The last draw is left out. */
static void check_ranks(mh_ranking *ranking, const double *x) {
    size_t ranked = ranking->count - 1;
    double *scores = MH_NEW(arena, double, ranking->count);
    mh_ranking_normal_scores(ranking, scores);
    for (size_t i = 0; i < ranked; i++) {
        double rank = 0.5;
        for (size_t k = 0; k < ranked; k++)
            rank += (x[k] < x[i]) + 0.5 * (x[k] == x[i]);
        assert_near(gsl_cdf_ugaussian_P(scores[i]), (rank - 0.375) / (ranked + 0.25), 1e-15);
    }
}

static void ranks_average_ties_before_and_after_folding(void **state) {
    (void)state;
    enum { COUNT = 403 };
    mh_ranking ranking = new_ranking(COUNT);
    for (int turn = 0; turn < 4 * SPREADS; turn++) {
        double *x = awkward_values(turn % SPREADS, COUNT), sorted[COUNT];
        if (turn == 2 * SPREADS)
            ranking.table = MH_NEW(arena, double, 2 * COUNT + 1);
        mh_ranking_sort(&ranking, x, sorted);
        mh_ranking_leave_out(&ranking, x[COUNT - 1]);
        check_ranks(&ranking, x);
        double centre = sorted[turn / SPREADS % 2 ? COUNT / 7 : COUNT / 2];
        mh_ranking_fold(&ranking, centre);
        for (size_t i = 0; i < COUNT; i++)
            x[i] = fabs(x[i] - centre);
        check_ranks(&ranking, x);
    }
}

static void selects_ranks_in_five_passes(void **state) {
    (void)state;
    enum { COUNT = 3000 };
    static const double RANKS[] = {1, 75, 76, 1501, 1501, 4, COUNT};
    for (int spread = 0; spread < SPREADS; spread++) {
        double *x = awkward_values(spread, COUNT), *sorted = sorted_copy(x, COUNT);
        mh_selection *selection =
            mh_selection_new(arena, mh_extent_of(x, COUNT), RANKS, MH_COUNT(RANKS));
        for (int pass = 0; pass < 5; pass++) {
            mh_selection_add(selection, x, NULL, 1000);
            mh_selection_add(selection, x + 1000, NULL, COUNT - 1000);
            mh_selection_narrow(selection);
        }
        assert_true(mh_selection_done(selection));
        for (size_t i = 0; i < MH_COUNT(RANKS); i++)
            assert_near(mh_selection_value(selection, i), sorted[(size_t)RANKS[i] - 1], 0);
    }
}

static void check_lags(mh_autocovariance *series, const double *x, size_t chains, size_t length) {
    for (size_t lag = 0; lag < length; lag += lag < 140 || lag + 40 > length ? 1 : 31) {
        double sum = 0;
        for (const double *y = x; y < x + chains * length; y += length) {
            double mean = 0;
            for (size_t i = 0; i < length; i++)
                mean += y[i] / (double)length;
            for (size_t i = 0; i + lag < length; i++)
                sum += (y[i] - mean) * (y[i + lag] - mean);
        }
        assert_near(mh_autocovariance_at(series, lag), sum / (chains * length), 1e-12);
    }
}

static void sums_counts_and_transforms_give_the_autocovariance(void **state) {
    (void)state;
    enum { CHAINS = 2, LONGEST = 3001 };
    static const size_t LENGTHS[] = {LONGEST, 2, 7, 63, 64, 65, 128, 1025, 2500};
    double *scratch = MH_NEW(arena, double, mh_autocovariance_scratch(CHAINS, LONGEST));
    mh_autocovariance series = mh_autocovariance_new(arena, CHAINS, LONGEST, scratch);
    for (size_t i = 0; i < MH_COUNT(LENGTHS); i++) {
        size_t length = LENGTHS[i];
        double *x = awkward_values(REPEATS, CHAINS * length);
        mh_autocovariance_start(&series, mh_chains_of(x, CHAINS, length));
        check_lags(&series, x, CHAINS, length);
        mh_autocovariance_start_indicator(&series, mh_chains_of(x, CHAINS, length), 0.3);
        for (size_t k = 0; k < CHAINS * length; k++)
            x[k] = x[k] <= 0.3;
        check_lags(&series, x, CHAINS, length);
    }
}

static void beta_quantiles_invert_the_distribution(void **state) {
    (void)state;
    static const double SHAPES[] = {0.5, 1, 1.2, 7.5, 400, 19000, 21000, 1e5};
    static const double CHANCES[] = {0.1586553, 0.8413447, 0.975};
    for (size_t i = 0; i < MH_COUNT(SHAPES); i++)
        for (size_t j = 1; j < MH_COUNT(SHAPES); j++)
            for (size_t k = 0; k < MH_COUNT(CHANCES); k++) {
                double x = mh_beta_quantile(CHANCES[k], SHAPES[i], SHAPES[j]);
                assert_near(gsl_sf_beta_inc(SHAPES[i], SHAPES[j], x), CHANCES[k], 1e-7);
            }
    assert_near(gsl_cdf_fdist_P(mh_f_quantile(0.975, 3, 12), 3, 12), 0.975, 1e-8);
    assert_near(gsl_cdf_chisq_P(3 * mh_f_quantile(0.975, 3, INFINITY), 3), 0.975, 1e-8);
}

static void an_extent_sees_a_nan_or_an_infinity_anywhere(void **state) {
    (void)state;
    for (size_t at = 0; at < 19; at++) {
        double x[19] = {0};
        x[at] = -2;
        assert_true(mh_extent_of(x, 19).finite && mh_extent_of(x, 19).low == -2);
        x[at] = NAN;
        assert_false(mh_extent_of(x, 19).finite);
        x[at] = INFINITY;
        assert_false(mh_extent_of(x, 19).finite);
    }
}

static void curves_have_unit_mass_and_the_right_mean(void **state) {
    (void)state;
    const struct {
        mh_curve curve;
        double step, mean;
    } cases[] = {
        {{"normal", true, 2, (double[]){1, 2}}, 0.01, 1},
        {{"laplace", true, 2, (double[]){-1, 2}}, 0.01, -1},
        {{"student_t", true, 3, (double[]){9, 3, 2}}, 0.01, 3},
        {{"gamma", true, 2, (double[]){4.4, 1.7}}, 0.01, 4.4 / 1.7},
        {{"log_gamma", true, 2, (double[]){1, 2}}, 0.01, -0.5772157 - M_LN2},
        {{"beta", true, 2, (double[]){2.7, 6.3}}, 0.001, 0.3},
        {{"categorical", true, 3, (double[]){0.2, 0.3, 0.5}}, 1, 2.3},
        {{"normal_mixture", true, 6, (double[]){0.3, -2, 1, 0.7, 2, 0.5}}, 0.01, 0.8},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        double mass = 0, mean = 0;
        for (int k = -6000; k <= 6000; k++) {
            double x = k * cases[i].step,
                   piece = mh_curve_density(&cases[i].curve, x) * cases[i].step;
            mass += piece;
            mean += x * piece;
        }
        assert_near(mass, 1, 1e-4);
        assert_near(mean, cases[i].mean, 1e-4);
    }
    assert_true(isnan(mh_curve_density(&(mh_curve){"normal", true, 1, (double[]){1}}, 0)));
    assert_true(isnan(mh_curve_density(&(mh_curve){"other", true, 1, (double[]){1}}, 0)));
    assert_true(isnan(mh_curve_density(&(mh_curve){0}, 0)));
}

int main(void) {
    gsl_set_error_handler_off();
    arena = mh_arena_new(NULL);
    generator = gsl_rng_alloc(gsl_rng_mt19937);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sorts_any_spread_of_values),
        cmocka_unit_test(ranks_average_ties_before_and_after_folding),
        cmocka_unit_test(selects_ranks_in_five_passes),
        cmocka_unit_test(sums_counts_and_transforms_give_the_autocovariance),
        cmocka_unit_test(beta_quantiles_invert_the_distribution),
        cmocka_unit_test(an_extent_sees_a_nan_or_an_infinity_anywhere),
        cmocka_unit_test(curves_have_unit_mass_and_the_right_mean),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    gsl_rng_free(generator);
    mh_arena_free(arena);
    return failures;
}
