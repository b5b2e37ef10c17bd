/* Leave-one-out and stacking, against R's loo 2.5.1 and closed forms. */
#include "support/check.h"

#include <stdlib.h>

#include <gsl/gsl_cdf.h>

#include "comparison/loo.h"
#include "stats/pareto.h"
#include "stats/stacking.h"
#include "support/memory_draws.h"

/* loo::gpdfit(((1 - (1:50 - 0.5) / 50)^-0.4 - 1) / 0.2) */
static void the_fit_is_loos(void **state) {
    (void)state;
    double excesses[50];
    for (size_t i = 0; i < 50; i++)
        excesses[i] = (pow(1 - ((double)i + 0.5) / 50, -0.4) - 1) / 0.2;
    mh_pareto fit = mh_pareto_fit(excesses, 50);
    assert_near(fit.shape, 0.428338566593413, 1e-12);
    assert_near(fit.scale, 1.953741771067177, 1e-12);
}

static int compare_numbers(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* loo::loo(matrix(-(qnorm((1:400 - 0.5) / 400) * 0.8 + 1.5)^2 / 2), r_eff = 0.5) */
static void a_heavy_tail_is_smoothed_as_loo_does_at_any_level(void **state) {
    (void)state;
    static const double levels[] = {0, -5000, 5000};
    for (size_t k = 0; k < MH_COUNT(levels); k++) {
        double sorted[400], scratch[400];
        for (size_t s = 0; s < 400; s++)
            sorted[s] =
                levels[k] - pow(gsl_cdf_ugaussian_Pinv(((double)s + 0.5) / 400) * 0.8 + 1.5, 2) / 2;
        qsort(sorted, 400, sizeof *sorted, compare_numbers);
        mh_prediction p =
            mh_pareto_leave_out(sorted, 400, mh_pareto_tail_length(400, 0.5), scratch);
        assert_near(p.left_out - levels[k], -2.87165034484058, 1e-9);
        assert_near(p.within - p.left_out, 1.93859874587458, 1e-9);
        assert_near(p.shape, 0.947766645267304, 1e-9);
    }
}

static void a_tail_of_ties_leaves_the_harmonic_mean(void **state) {
    (void)state;
    double sorted[100], scratch[100];
    for (size_t s = 0; s < 100; s++)
        sorted[s] = log(s < 10 ? 0.1 : 0.5);
    mh_prediction p = mh_pareto_leave_out(sorted, 100, 20, scratch);
    assert_true(isinf(p.shape));
    assert_near(p.left_out, -log(0.1 / 0.1 + 0.9 / 0.5), 1e-14);
    assert_near(p.within, log(0.46), 1e-14);
}

/* Where each observation is explained by one model alone, the weights are the shares. */
static void stacking_finds_the_shares_and_drops_a_model_that_adds_nothing(void **state) {
    (void)state;
    double rows[4][10], weights[4];
    for (size_t i = 0; i < 10; i++) {
        size_t owner = i < 6 ? 0 : i < 9 ? 1 : 2;
        for (size_t k = 0; k < 4; k++)
            rows[k][i] = -1000 * (double)i + (k == owner ? 0 : k == 3 ? log(0.2) : -900);
    }
    mh_arena *arena = mh_arena_new(NULL);
    mh_stacking_weigh(arena, (const double *[]){rows[0], rows[1], rows[2], rows[3]}, 4, 10,
                      weights);
    mh_arena_free(arena);
    for (size_t k = 0; k < 4; k++)
        assert_near(weights[k], ((double[]){0.6, 0.3, 0.1, 0})[k], 1e-9);
}

static size_t most_read;

static mh_status read_and_count(const mh_draws *draws, size_t first_row, size_t rows,
                                size_t first_column, size_t columns, double *out, mh_error *error) {
    most_read = mh_size_most(most_read, rows * columns * draws->chains);
    return read_memory(draws, first_row, rows, first_column, columns, out, error);
}

static void little_memory_and_many_threads_change_no_bit(void **state) {
    (void)state;
    enum { ROWS = 100, CHAINS = 2, COLUMNS = 9, DRAWS = ROWS * CHAINS };
    static const size_t columns[] = {8, 1, 2, 3, 4, 5, 7};
    double values[COLUMNS * DRAWS];
    for (size_t i = 0; i < MH_COUNT(values); i++)
        values[i] = i / DRAWS == 8 ? -2.5 : -pow(sin((double)(i * i)), 2);
    mh_draws draws = draws_of_memory(values, ROWS, CHAINS, COLUMNS, NULL);
    mh_arena *arena = mh_arena_new(NULL);
    mh_error error;
    mh_loo whole, grouped;
    mh_loo_request request = {"draws", columns, MH_COUNT(columns), 1, 0};
    assert_ok(mh_loo_compute(arena, &draws, request, &whole, &error), &error);
    draws.read = read_and_count;
    request.threads = 3;
    request.most_held = (size_t)2 * DRAWS;
    assert_ok(mh_loo_compute(arena, &draws, request, &grouped, &error), &error);
    assert_int_equal(most_read, request.most_held);
    assert_memory_equal(whole.elpd, grouped.elpd, request.count * sizeof(double));
    assert_near(whole.elpd[0], -2.5, 1e-14);
    assert_true(isnan(whole.pareto_k[0]));
    mh_arena_free(arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fit_is_loos),
        cmocka_unit_test(a_heavy_tail_is_smoothed_as_loo_does_at_any_level),
        cmocka_unit_test(a_tail_of_ties_leaves_the_harmonic_mean),
        cmocka_unit_test(stacking_finds_the_shares_and_drops_a_model_that_adds_nothing),
        cmocka_unit_test(little_memory_and_many_threads_change_no_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
