/* The figures and the verdict, above all where other tools have gone wrong. */
#include "support/check.h"
#include "support/memory_draws.h"
#include "support/samples.h"

static void figures_follow_their_formulas(void **state) {
    sample *s = *state;
    sample_draw(s, 4, 2, 1, 0);
    memcpy(s->values, (double[]){99, 1, 2, 3, -99, 3, 5, 7}, 8 * sizeof(double));
    s->draws.burn_in_rows = 1;
    s->options.quantiles = (double[]){0, 70, 100};
    mh_summary summary = sample_summarise(s);
    const mh_column_summary *x = summary.columns;
    double within = 2.5, between = 13.5, pooled = 2.0 / 3 * within + between / 3;
    assert_near(x->mean, 3.5, 1e-15);
    assert_near(x->sd, sqrt(4.7), 1e-15);
    assert_near(summary.covariance[0], 4.7, 1e-14);
    assert_near(x->rhat, sqrt(pooled / within), 1e-15);
    assert_near(x->neff, 6 * pooled / between, 1e-15);
    assert_memory_equal(x->quantiles, ((double[]){1, 4, 7}), 3 * sizeof(double));

    memcpy(s->values, (double[]){0, 1, 2, 3, 0, 3, 2, 1}, 8 * sizeof(double));
    x = sample_summarise(s).columns;
    assert_true(x->rhat == 1 && x->neff == 6);
}

static void chains_that_rest_apart_never_converge(void **state) {
    sample *s = *state;
    for (int apart = 0; apart < 2; apart++) {
        sample_draw(s, 1000, 4, 2, 0);
        for (size_t chain = 0; chain < 4; chain++)
            sample_fill(s, 1, chain, 0.1 + apart * (double)chain);
        mh_summary summary = sample_summarise(s);
        const mh_column_summary *x = &summary.columns[1];
        assert_int_equal(summary.converged, !apart);
        assert_true(isnan(x->rhat) && isnan(x->neff) && isnan(x->rhat_rank) && isnan(x->ess_bulk));
        assert_true(apart || (x->mean == 0.1 && x->sd == 0));
        assert_near(summary.rhat_multivariate, 1, 0.01);
        assert_string_equal(sample_codes(s, &summary), "constant");
        assert_contains(sample_warning(&summary, "constant"), "x2");
    }
}

static void only_sampled_parameters_are_judged(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 4, 2, 0);
    sample_fill(s, 1, 0, NAN);
    s->draws.sampled = 1;
    assert_true(sample_summarise(s).converged);
    s->draws.sampled = 0;
    assert_false(sample_summarise(s).converged);
}

static void structural_constants_and_a_simplex_converge(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 4, 4, 0.3);
    s->draws.columns = s->draws.sampled = 2;
    double of_free = sample_summarise(s).rhat_multivariate;
    s->draws.columns = s->draws.sampled = 4;
    for (size_t i = 0; i < 4000; i++) {
        sample_chain(s, 2, 0)[i] = 1 - sample_chain(s, 0, 0)[i] - sample_chain(s, 1, 0)[i];
        sample_chain(s, 3, 0)[i] = 1;
    }
    cJSON *details = mh_json_new(s->arena);
    mh_json_add_numbers(details, "fixed_parameters", (double[]){4}, 1);
    s->draws.record = &(mh_record){.status = "complete", .thin = 1, .details = details};
    mh_summary summary = sample_summarise(s);
    assert_true(summary.converged);
    assert_string_equal(sample_codes(s, &summary), "");
    assert_near(summary.rhat_multivariate, of_free, 1e-12);
}

static void one_healthy_chain_has_split_diagnostics(void **state) {
    sample *s = *state;
    sample_draw(s, 4000, 1, 1, 0);
    mh_summary summary = sample_summarise(s);
    assert_true(summary.converged);
    assert_true(isnan(summary.columns->rhat) && isnan(summary.columns->neff));
    assert_near(summary.columns->rhat_rank, 1, 0.01);
    assert_near(summary.columns->ess_bulk, 4000, 800);
    assert_string_equal(sample_codes(s, &summary), "one_chain");
}

static void the_scale_changes_no_diagnostic(void **state) {
    static const int EXPONENTS[] = {-70, 70, -900, 900};
    sample *s = *state;
    sample_draw(s, 501, 4, 2, 0.6);
    for (size_t k = 0; k < MH_COUNT(EXPONENTS); k++) {
        for (size_t i = 0; i < 2004; i++)
            sample_chain(s, 1, 0)[i] = ldexp(s->values[i], EXPONENTS[k]);
        const mh_column_summary *x = sample_summarise(s).columns, *y = x + 1;
        assert_true(x->rhat == y->rhat && x->neff == y->neff && x->rhat_upper == y->rhat_upper);
        assert_true(x->rhat_rank == y->rhat_rank && x->ess_bulk == y->ess_bulk &&
                    x->ess_tail == y->ess_tail);
        assert_memory_equal(x->geweke_z, y->geweke_z, 4 * sizeof(double));
        assert_near(ldexp(x->sd, EXPONENTS[k]), y->sd, 0);
        assert_near(ldexp(x->mcse_mean, EXPONENTS[k]), y->mcse_mean, 0);
    }
}

static void a_narrow_posterior_far_from_zero_keeps_its_digits(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 4, 2, 0.5);
    for (size_t i = 0; i < 4000; i++) {
        sample_chain(s, 1, 0)[i] = 1e9 + 0.01 * s->values[i];
        s->values[i] = sample_chain(s, 1, 0)[i] - 1e9;
    }
    mh_summary summary = sample_summarise(s);
    const mh_column_summary *near = summary.columns, *far = near + 1;
    assert_near(far->mean, 1e9 + near->mean, 2e-7);
    assert_near(far->sd, near->sd, 1e-14);
    assert_near(far->neff, near->neff, 1e-6);
    assert_near(far->rhat_upper, near->rhat_upper, 1e-12);
    assert_near(far->geweke_z[3], near->geweke_z[3], 1e-10);
    assert_near(summary.covariance[3], near->sd * near->sd, 1e-13);
}

static void independent_zeros_and_ones_converge(void **state) {
    static const double LIMITS[] = {0, 1.9, -1.9};
    sample *s = *state;
    sample_draw(s, 2000, 4, 4, 0);
    for (size_t i = 0; i < 8000; i++) {
        for (size_t k = 0; k < MH_COUNT(LIMITS); k++)
            sample_chain(s, k, 0)[i] = sample_chain(s, k, 0)[i] > LIMITS[k];
        /* Exactly half are ones, so every draw is as far from the median. */
        sample_chain(s, 3, 0)[i] = i < 4000 ? s->values[i] : 1 - s->values[i - 4000];
    }
    mh_summary summary = sample_summarise(s);
    assert_true(summary.converged);
    assert_string_equal(sample_codes(s, &summary), "");
    for (size_t k = 0; k < 4; k++) {
        assert_near(summary.columns[k].rhat_rank, 1, 0.003);
        assert_near(summary.columns[k].ess_bulk, 8000, 1600);
        assert_near(summary.columns[k].ess_tail, 8000, 1600);
    }
}

static void a_nan_or_an_infinity_spoils_its_column_alone(void **state) {
    static const double SPOILERS[] = {NAN, INFINITY, -INFINITY};
    sample *s = *state;
    sample_draw(s, 500, 4, 3, 0);
    mh_summary clean = sample_summarise(s);
    for (size_t k = 0; k < MH_COUNT(SPOILERS); k++) {
        sample_chain(s, 1, 2)[77] = SPOILERS[k];
        mh_summary summary = sample_summarise(s);
        assert_false(summary.converged);
        assert_true(isnan(summary.columns[1].mean) && isnan(summary.covariance[1]));
        assert_true(summary.columns[2].ess_bulk == clean.columns[2].ess_bulk);
        assert_true(summary.covariance[2] == clean.covariance[2]);
        assert_true(isfinite(summary.rhat_multivariate));
        assert_string_equal(sample_codes(s, &summary), "not_finite");
    }
}

static void the_least_and_the_greatest_doubles_are_summarised(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 4, 3, 0);
    for (size_t i = 0; i < 4000; i++) {
        s->values[i] = round(s->values[i]);
        sample_chain(s, 1, 0)[i] = s->values[i] * 5e-324;
        sample_chain(s, 2, 0)[i] = s->values[i] * 0x1p1021;
    }
    mh_summary summary = sample_summarise(s);
    assert_true(summary.converged);
    for (size_t k = 1; k < 3; k++) {
        assert_near(summary.columns[k].ess_bulk, summary.columns[0].ess_bulk, 0);
        assert_near(summary.columns[k].neff, summary.columns[0].neff, 1e-9);
    }
    assert_contains(sample_warning(&summary, "undefined_figure"), "x3 (covariance)");
}

static void a_few_draws_give_what_is_defined(void **state) {
    sample *s = *state;
    for (size_t chains = 1; chains <= 3; chains++)
        for (size_t rows = 0; rows <= 12; rows++) {
            sample_draw(s, rows + 2, chains, 2, 0);
            s->draws.burn_in_rows = 2;
            mh_summary summary = sample_summarise(s);
            const mh_column_summary *x = summary.columns;
            assert_false(summary.converged);
            assert_int_equal(isnan(x->mean) != 0, rows == 0);
            assert_int_equal(isnan(x->sd) != 0, rows * chains < 2);
            assert_int_equal(isnan(x->rhat) != 0, rows < 2 || chains < 2);
            assert_int_equal(isnan(x->rhat_rank) != 0, rows < 4);
            assert_int_equal(isnan(x->ess_bulk) != 0, rows < 6);
            assert_int_equal(strstr(sample_codes(s, &summary), "too_few_draws") != NULL, rows < 6);
            assert_contains(
                mh_summary_table(s->arena, &summary, (mh_table_style){80, false, true, true}),
                "Not converged");
        }
}

static void two_thousand_parameters_give_no_warning(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 2, 2000, 0);
    s->options.threads = 2;
    mh_summary summary = sample_summarise(s);
    assert_true(summary.converged);
    assert_string_equal(sample_codes(s, &summary), "");
    assert_null(summary.covariance);
    assert_contains(sample_json(s, &summary), "up to 1000 sampled parameters");
}

static void threads_and_groups_change_no_figure(void **state) {
    sample *s = *state;
    sample_draw(s, 301, 4, 70, 0.8);
    mh_summary alone = sample_summarise(s);
    s->options.threads = 3;
    mh_summary shared = sample_summarise(s);
    assert_string_equal(sample_json(s, &alone), sample_json(s, &shared));
    s->options.most_held = 4000; /* room for a dozen columns at a time */
    mh_summary grouped = sample_summarise(s);
    for (size_t i = 0; i < 4900; i++)
        assert_near(grouped.covariance[i], alone.covariance[i], 1e-14);
    assert_near(grouped.rhat_multivariate, alone.rhat_multivariate, 1e-12);
    grouped.covariance = alone.covariance;
    grouped.rhat_multivariate = alone.rhat_multivariate;
    assert_string_equal(sample_json(s, &alone), sample_json(s, &grouped));
}

static void columns_too_long_to_hold_keep_exact_moments_and_quantiles(void **state) {
    sample *s = *state;
    sample_draw(s, 9011, 3, 3, 0.5);
    s->draws.burn_in_rows = 10;
    sample_chain(s, 2, 1)[11] = NAN; /* in a row that thinning passes over */
    mh_summary whole = sample_summarise(s);
    s->options.most_held = 7000;
    mh_summary streamed = sample_summarise(s);
    for (size_t k = 0; k < 2; k++) {
        const mh_column_summary *x = &streamed.columns[k], *exact = &whole.columns[k];
        assert_memory_equal(x->quantiles, exact->quantiles, 3 * sizeof(double));
        assert_near(x->mean, exact->mean, 1e-14);
        assert_near(x->sd, exact->sd, 1e-14);
        assert_near(x->rhat, exact->rhat, 1e-14);
        assert_near(x->neff, exact->neff, 1e-7);
        assert_near(streamed.covariance[k], whole.covariance[k], 1e-13);
    }
    assert_string_equal(sample_codes(s, &streamed), "not_finite thinned_diagnostics");
    assert_contains(sample_warning(&streamed, "thinned_diagnostics"), "one row in 4");

    double *thinned = MH_NEW(s->arena, double, 6753);
    for (size_t i = 0; i < 6753; i++)
        thinned[i] = sample_chain(s, 0, i / 2251)[10 + i % 2251 * 4];
    s->draws = draws_of_memory(thinned, 2251, 3, 1, s->draws.names);
    assert_near(streamed.columns->ess_bulk, sample_summarise(s).columns->ess_bulk, 0);
}

static void digits_count_the_exact_draws_that_are_not_held(void **state) {
    sample *s = *state;
    sample_draw(s, 20000, 4, 1, 0);
    s->draws.record = &(mh_record){.status = "complete", .thin = 1, .jump = MH_EXACT_JUMP};
    s->options.digits = 3;
    s->options.most_held = 8000;
    /* The standard error of a normal's 2.5% quantile is 2.67 / sqrt(draws). */
    mh_summary summary = sample_summarise(s);
    assert_near(summary.columns->numerical_error * sqrt(80000) / (2 * 2.67), 1, 0.5);
    assert_contains(sample_warning(&summary, "too_few_digits"), "raise M");

    s->options.coverage = (double[]){95};
    s->options.coverage_count = 1;
    summary = sample_summarise(s);
    assert_contains(sample_warning(&summary, "too_few_digits"), "no more draws than");
}

static void a_trial_stops_at_the_first_failure_or_is_the_summary(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 12, 6, 0.2);
    s->options.threads = 2;
    mh_summary tried, whole = sample_summarise(s);
    mh_error error;
    size_t suspect = 3;
    assert_ok(mh_summary_try(s->arena, &s->draws, &s->options, &suspect, &tried, &error), &error);
    assert_string_equal(sample_json(s, &tried), sample_json(s, &whole));

    for (size_t row = 0; row < 1000; row++) {
        sample_chain(s, 2, 0)[row] += 1;
        sample_chain(s, 4, 0)[row] += 2;
    }
    whole = sample_summarise(s);
    static const size_t SUSPECTS[][2] = {{0, 2}, {4, 4}, {5, 2}, {99, 2}};
    for (size_t i = 0; i < MH_COUNT(SUSPECTS); i++) {
        suspect = SUSPECTS[i][0];
        assert_ok(mh_summary_try(s->arena, &s->draws, &s->options, &suspect, &tried, &error),
                  &error);
        assert_false(tried.converged);
        assert_int_equal(suspect, SUSPECTS[i][1]);
        assert_near(tried.columns[suspect].rhat_rank, whole.columns[suspect].rhat_rank, 0);
        assert_near(tried.columns[suspect].ess_tail, whole.columns[suspect].ess_tail, 0);
    }
}

static void a_suspect_among_thousands_is_judged_by_its_own_draws(void **state) {
    enum { COLUMNS = 1100, SPOILT = 1050, ROWS = 40 };
    sample *s = *state;
    sample_draw(s, ROWS, 2, COLUMNS, 0);
    s->options.rhat = 1.5;
    s->options.ess = 1;
    for (size_t row = 0; row < ROWS; row++)
        sample_chain(s, SPOILT, 0)[row] += 100;
    mh_summary whole = sample_summarise(s), tried;
    for (size_t first = 0; first <= SPOILT; first += SPOILT / 2) {
        size_t suspect = first;
        mh_error error;
        assert_ok(mh_summary_try(s->arena, &s->draws, &s->options, &suspect, &tried, &error),
                  &error);
        assert_int_equal(suspect, SPOILT);
        assert_near(tried.columns[first].rhat_rank, whole.columns[first].rhat_rank, 0);
        if (first < SPOILT)
            assert_near(tried.columns[1].mean, whole.columns[1].mean, 0);
    }
}

static void a_computed_column_may_rest_without_a_warning(void **state) {
    sample *s = *state;
    sample_draw(s, 400, 4, 2, 0);
    for (size_t chain = 0; chain < 4; chain++)
        for (size_t row = 0; row < 400; row++)
            sample_chain(s, 1, chain)[row] = row > 50 && row < 190 && row % 2;
    mh_summary summary = sample_summarise(s);
    assert_contains(sample_warning(&summary, "undefined_figure"), "x2 (geweke_z)");
    s->draws.sampled = 1;
    summary = sample_summarise(s);
    assert_null(strstr(sample_codes(s, &summary), "undefined_figure"));
}

/* There are so many columns that the copy is read in a later group than its original. */
static void computed_copies_and_constants_get_figures_and_no_warning(void **state) {
    enum { COLUMNS = 2100, COPY = COLUMNS - 2, CONSTANT = COLUMNS - 1, ROWS = 40 };
    sample *s = *state;
    sample_draw(s, ROWS, 2, COLUMNS, 0);
    for (size_t chain = 0; chain < 2; chain++) {
        sample_fill(s, 1, chain, (double)chain);
        sample_fill(s, CONSTANT, chain, 2.5);
        sample_fill(s, COPY - 1, chain, (double)chain);
        memcpy(sample_chain(s, COPY, chain), sample_chain(s, 0, chain), ROWS * sizeof(double));
    }
    s->draws.sampled = 2;
    mh_summary summary = sample_summarise(s);
    assert_string_equal(sample_warning(&summary, "constant"),
                        "every chain is constant in x2, whose diagnostics are therefore null; if "
                        "that is not meant, no proposal was taken: use a smaller jump or other "
                        "start points");
    const cJSON *columns =
        mh_json_find(mh_json_parse(s->arena, sample_json(s, &summary)), "parameters");
    assert_true(cJSON_Compare(mh_json_find(columns, "x1"), mh_json_find(columns, "x2099"), true));
    assert_false(cJSON_Compare(mh_json_find(columns, "x1"), mh_json_find(columns, "x2097"), true));
    assert_near(summary.columns[CONSTANT].mean, 2.5, 0);
    assert_true(summary.columns[COPY].is_copy && !summary.columns[COPY - 2].is_copy);
}

static mh_status fail_to_read(const mh_draws *draws, size_t first_row, size_t rows,
                              size_t first_column, size_t columns, double *out, mh_error *error) {
    (void)draws, (void)first_row, (void)rows, (void)first_column, (void)columns, (void)out;
    return MH_FAIL(error, "the disk is gone");
}

static void a_failed_read_is_passed_on(void **state) {
    sample *s = *state;
    sample_draw(s, 100, 2, 2, 0);
    s->draws.read = fail_to_read;
    for (s->options.most_held = 0; s->options.most_held <= 50; s->options.most_held += 50) {
        mh_summary summary;
        mh_error error;
        assert_int_equal(mh_summary_compute(s->arena, &s->draws, &s->options, &summary, &error),
                         MH_FAILED);
        assert_contains(error.text, "the disk is gone");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SAMPLE_TEST(figures_follow_their_formulas),
        SAMPLE_TEST(chains_that_rest_apart_never_converge),
        SAMPLE_TEST(only_sampled_parameters_are_judged),
        SAMPLE_TEST(structural_constants_and_a_simplex_converge),
        SAMPLE_TEST(one_healthy_chain_has_split_diagnostics),
        SAMPLE_TEST(the_scale_changes_no_diagnostic),
        SAMPLE_TEST(a_narrow_posterior_far_from_zero_keeps_its_digits),
        SAMPLE_TEST(independent_zeros_and_ones_converge),
        SAMPLE_TEST(a_nan_or_an_infinity_spoils_its_column_alone),
        SAMPLE_TEST(the_least_and_the_greatest_doubles_are_summarised),
        SAMPLE_TEST(a_few_draws_give_what_is_defined),
        SAMPLE_TEST(two_thousand_parameters_give_no_warning),
        SAMPLE_TEST(threads_and_groups_change_no_figure),
        SAMPLE_TEST(columns_too_long_to_hold_keep_exact_moments_and_quantiles),
        SAMPLE_TEST(digits_count_the_exact_draws_that_are_not_held),
        SAMPLE_TEST(a_trial_stops_at_the_first_failure_or_is_the_summary),
        SAMPLE_TEST(a_suspect_among_thousands_is_judged_by_its_own_draws),
        SAMPLE_TEST(a_computed_column_may_rest_without_a_warning),
        SAMPLE_TEST(computed_copies_and_constants_get_figures_and_no_warning),
        SAMPLE_TEST(a_failed_read_is_passed_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
