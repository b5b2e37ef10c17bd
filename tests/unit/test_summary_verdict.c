/* What bars the verdict of other samplers' files, and what must not. */
#include <float.h>

#include "support/check.h"
#include "support/samples.h"

static void copy_chain(const sample *s, size_t from, size_t to) {
    for (size_t column = 0; column < s->draws.columns; column++)
        memcpy(sample_chain(s, column, to), sample_chain(s, column, from),
               s->draws.rows * sizeof(double));
}

static void fixed_values_are_left_out_unless_nothing_moves(void **state) {
    sample *s = *state;
    for (size_t chains = 1; chains <= 4; chains += 3) {
        sample_draw(s, 2000, chains, 3, 0);
        for (size_t chain = 0; chain < chains; chain++) {
            sample_fill(s, 1, chain, 0);
            sample_fill(s, 2, chain, 1);
        }
        for (size_t row = 0; row < 700; row++)
            sample_chain(s, 2, 0)[row] += DBL_EPSILON * (double)(row % 2);
        mh_summary summary = sample_summarise(s);
        assert_true(summary.converged);
        assert_string_equal(sample_codes(s, &summary),
                            chains > 1 ? "constant" : "one_chain constant");
        assert_contains(sample_warning(&summary, "constant"), "x2 and x3, which the verdict takes");
        assert_contains(sample_json(s, &summary), "fixed_parameters");

        for (size_t chain = 0; chain < chains; chain++)
            sample_fill(s, 0, chain, 0.25);
        summary = sample_summarise(s);
        assert_false(summary.converged);
        assert_contains(sample_warning(&summary, "constant"), "no proposal was taken");
    }
}

static void a_column_that_is_stuck_is_not_taken_as_fixed(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 4, 2, 0);
    sample_fill(s, 1, 2, 0);
    mh_summary summary = sample_summarise(s);
    assert_false(summary.converged);
    assert_contains(sample_warning(&summary, "stuck_chain"), "chain 3 is stuck in x2");

    for (size_t chain = 0; chain < 4; chain++)
        sample_fill(s, 1, chain, 0);
    s->draws.record = &(mh_record){.status = "complete", .thin = 1};
    assert_false(sample_summarise(s).converged);
}

/* With a chance of 0.15 for a one, 1 in 660 chains of 40 independent draws has none. */
static void a_short_chain_may_rest_on_a_common_value(void **state) {
    sample *s = *state;
    sample_draw(s, 40, 500, 1, 0);
    for (size_t i = 0; i < 20000; i++)
        s->values[i] = gsl_rng_uniform(s->generator) < 0.16;
    sample_fill(s, 0, 7, 0);
    sample_fill(s, 0, 8, 0);
    assert_true(sample_summarise(s).converged);
    sample_fill(s, 0, 7, 1);
    assert_int_equal(sample_summarise(s).columns->stuck_count, 1);
}

static void copies_of_a_chain_are_named(void **state) {
    sample *s = *state;
    sample_draw(s, 1010, 5, 3, 0);
    s->draws.burn_in_rows = 10;
    copy_chain(s, 1, 3);
    sample_chain(s, 0, 3)[4] = 9;
    for (int way = 0; way < 3; way++) {
        s->options.most_held = way == 1 ? 2000 : 0;
        if (way == 2)
            sample_weigh(s)[1500] = 2;
        mh_summary summary = sample_summarise(s);
        assert_false(summary.converged);
        assert_contains(sample_warning(&summary, "identical_chains"),
                        "chain 4 is a copy of chain 2, so");
    }
    copy_chain(s, 1, 4);
    copy_chain(s, 0, 2);
    mh_summary summary = sample_summarise(s);
    assert_contains(sample_warning(&summary, "identical_chains"),
                    "chain 3 is a copy of chain 1, chain 4 of chain 2, chain 5 of chain 2, so");
}

static void chains_with_the_same_moments_or_one_same_column_are_no_copies(void **state) {
    sample *s = *state;
    sample_draw(s, 1024, 2, 2, 0);
    for (size_t i = 0; i < 4096; i++)
        s->values[i] = round(4 * s->values[i]);
    copy_chain(s, 0, 1);
    double *last = sample_chain(s, 1, 1);
    for (size_t row = 0; row < 1024; row++)
        last[row] = sample_chain(s, 1, 0)[1023 - row];
    assert_true(sample_summarise(s).converged);
}

static void divergences_after_burn_in_are_counted(void **state) {
    sample *s = *state;
    sample_draw(s, 1100, 4, 1, 0);
    s->draws.burn_in_rows = 100;
    bool *divergent = MH_NEW(s->arena, bool, 4400);
    s->draws.divergent = divergent;
    divergent[1199] = true;
    for (size_t count = 0; count < 6; count++) {
        mh_summary summary = sample_summarise(s);
        const cJSON *json = mh_summary_json(s->arena, &summary);
        assert_near(mh_json_number(mh_json_find(json, "divergences")), (double)count, 0);
        assert_string_equal(sample_codes(s, &summary), count == 0  ? ""
                                                       : count < 5 ? "divergences"
                                                                   : "unexplored divergences");
        assert_int_equal(summary.converged, count < 5);
        assert_int_equal(
            !strstr(mh_summary_table(s->arena, &summary, (mh_table_style){80, false, true, true}),
                    "divergent"),
            count == 0);
        divergent[1200 + 600 * count] = true;
    }
}

static void approximations_are_named_and_get_no_verdict(void **state) {
    sample *s = *state;
    for (size_t rows = 1; rows <= 1000; rows *= 1000) {
        sample_draw(s, rows, rows > 1 ? 4 : 1, 2, 0);
        mh_summary plain = sample_summarise(s);
        s->draws.method = "Pathfinder";
        mh_summary summary = sample_summarise(s);
        const mh_column_summary *x = summary.columns;
        assert_false(summary.converged);
        assert_string_equal(sample_codes(s, &summary), "not_mcmc");
        assert_true(x->mean == plain.columns->mean &&
                    x->quantiles[0] == plain.columns->quantiles[0]);
        assert_true(isnan(x->rhat) && isnan(x->rhat_rank) && isnan(x->ess_bulk) &&
                    isnan(x->mcse_mean) && isnan(summary.rhat_multivariate));
        assert_contains(sample_json(s, &summary), "\"Pathfinder\"");
        const char *table =
            mh_summary_table(s->arena, &summary, (mh_table_style){200, false, true, true});
        assert_contains(table, "Output of Pathfinder");
        assert_contains(table, "No verdict");
        assert_null(strstr(table, "hat"));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SAMPLE_TEST(fixed_values_are_left_out_unless_nothing_moves),
        SAMPLE_TEST(a_column_that_is_stuck_is_not_taken_as_fixed),
        SAMPLE_TEST(a_short_chain_may_rest_on_a_common_value),
        SAMPLE_TEST(copies_of_a_chain_are_named),
        SAMPLE_TEST(chains_with_the_same_moments_or_one_same_column_are_no_copies),
        SAMPLE_TEST(divergences_after_burn_in_are_counted),
        SAMPLE_TEST(approximations_are_named_and_get_no_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
