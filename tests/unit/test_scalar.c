#include "base/dispatch.h"
#include "model/math/notation.h"
#include "model/math/scalar.h"
#include "model/math/special.h"
#include "support/check.h"
#include "support/probe.h"

static mh_node write_call(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *x,
                          const void *function) {
    return mh_scalar_apply(tape, function, x);
}

static probe probe_of(const char *name, size_t arity, const double *x) {
    const mh_scalar_function *function = mh_scalar_find(name, arity);
    assert_true(function && function->arity == arity);
    probe p = {name, write_call, function, arity, {0}};
    memcpy(p.x, x, arity * sizeof *x);
    return p;
}

static probe probe_of_line(const fixture_line *line) {
    return probe_of(line->name, (size_t)line->numbers[0], line->numbers + 1);
}

static void every_function_has_a_fixture(void **state) {
    const fixture_line *lines = fixture_read(*state, "scalars.txt");
    const mh_scalar_function *function;
    for (size_t i = 0; (function = mh_scalar_at(i)); i++) {
        const fixture_line *line = lines;
        while (line->name && probe_of_line(line).context != function)
            line++;
        if (!line->name)
            fail_msg("%s has no fixture", function->name);
    }
}

static void a_wrong_arity_still_finds_the_name(UNUSED void **state) {
    assert_int_equal(mh_scalar_find("exp", 2)->arity, 1);
    assert_null(mh_scalar_find("ln", 1));
}

/* A bit for each argument that must be data. */
static unsigned sizes_of(const char *name) {
    if (strcmp(name, "rising_factorial") == 0 || strcmp(name, "falling_factorial") == 0)
        return 2;
    return strcmp(name, "lmgamma") == 0;
}

static unsigned integers_of(const char *name) {
    if ((strstr(name, "bessel") && !strstr(name, "log_")) || strcmp(name, "binary_log_loss") == 0)
        return 1;
    return mh_scalar_find(name, 0)->gives_int ? ~0U : sizes_of(name);
}

static void values_match_mpmath(void **state) {
    for (const fixture_line *line = fixture_read(*state, "scalars.txt"); line->name; line++) {
        probe p = probe_of_line(line);
        double wanted = line->numbers[line->count - 1];
        if (sizes_of(line->name))
            assert_near(probe_run(&p, ~sizes_of(line->name)), wanted, 1e-12);
        else
            probe_assert_value(&p, wanted, 0, 1e-12);
    }
}

static void gradients_match_differences(void **state) {
    for (const fixture_line *line = fixture_read(*state, "scalars.txt"); line->name; line++) {
        probe p = probe_of_line(line);
        for (size_t i = 0; i < p.count; i++)
            if (isfinite(p.x[i]) && !(integers_of(line->name) >> i & 1))
                probe_assert_slope(&p, i);
    }
}

/* The fixtures hold the scalar functions, and those hold the vectors over a far wider range. */
static void ratios_of_gammas_are_the_same_in_vectors(UNUSED void **state) {
    static const double sizes[] = {1e-200, 1e-9, 3e-5, 0.3, 1,    2,    9.9,
                                   14.9,   15,   70,   4e4, 1e15, 1e200};
    const mh_special *functions[] = {&mh_special_log_rising, &mh_special_lbeta};
    size_t count = MH_COUNT(sizes), covered = 0, tried = 0;
    for (size_t k = 0; k < 2 * count * count; k++) {
        const mh_special *function = functions[k % 2];
        double x[] = {sizes[k / 2 % count], sizes[k / 2 / count]};
        mh_row arguments[2], got;
        mh_row_fill(&arguments[0], x[0]);
        mh_row_fill(&arguments[1], x[1]);
        for (int by = -1; by < 2; by++, tried++) {
            function->in_lanes[mh_path_current()](arguments, by, 1, &got);
            if (isnan(got.lane[0]))
                continue;
            covered++;
            double wanted = by < 0 ? function->value(x) : function->partial(x, NAN, by);
            assert_near(got.lane[0], wanted, 1e-10 * fabs(wanted) + 1e-14);
        }
    }
    assert_true(2 * covered > tried);
}

static void binomial_coefficients_in_vectors_follow_pascals_triangle(UNUSED void **state) {
    double ways[200] = {1};
    for (size_t n = 0; n < MH_COUNT(ways); n++) {
        for (size_t k = n; k > 0; k--)
            ways[k] += ways[k - 1];
        for (size_t k = 0; k <= n; k++) {
            mh_row arguments[2], got;
            mh_row_fill(&arguments[0], (double)n);
            mh_row_fill(&arguments[1], (double)k);
            mh_special_lchoose.in_lanes[mh_path_current()](arguments, -1, 1, &got);
            assert_near(got.lane[0], log(ways[k]), 1e-13 * log(ways[k]));
        }
    }
}

static void edges_and_whole_results_are_exact(UNUSED void **state) {
    static const struct {
        const char *name;
        size_t arity;
        double x[3], wanted;
    } cases[] = {
        {"step", 1, {0}, 1},
        {"int_step", 1, {0}, 0},
        {"round", 1, {-2.5}, -3},
        {"log10", 1, {1000}, 3},
        {"log2", 1, {0x1p29}, 29},
        {"exp2", 1, {10}, 1024},
        {"lmultiply", 2, {0, 0}, 0},
        {"lchoose", 2, {7, 7}, 0},
        {"lchoose", 2, {7, 8}, -INFINITY},
        {"log_diff_exp", 2, {3, 3}, -INFINITY},
        {"log_mix", 3, {1, -2, 5}, -2},
        {"logit", 1, {0}, -INFINITY},
        {"inv_Phi", 1, {0}, -INFINITY},
        {"inc_beta", 3, {2, 3, 1}, 1},
        {"gamma_p", 2, {2, 0}, 0},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        probe p = probe_of(cases[i].name, cases[i].arity, cases[i].x);
        probe_assert_value(&p, cases[i].wanted, 0, 0);
    }
}

static void an_argument_out_of_its_domain_is_a_rejection(UNUSED void **state) {
    static const struct {
        const char *name;
        size_t arity;
        double x[3];
    } cases[] = {
        {"log1p", 1, {-2}},     {"log1m", 1, {2}},       {"log_mix", 3, {1.5, 0, 0}},
        {"inv_Phi", 1, {1.5}},  {"lbeta", 2, {1, -1}},   {"lchoose", 2, {3, 5}},
        {"choose", 2, {-1, 0}}, {"choose", 2, {60, 30}}, {"lmgamma", 2, {-1, 3}},
        {"gamma_p", 2, {0, 1}}, {"gamma_q", 2, {1, -1}}, {"inc_beta", 3, {1, 1, 2}},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        probe p = probe_of(cases[i].name, cases[i].arity, cases[i].x);
        const char *fault;
        probe_fold(&p, &fault);
        assert_non_null(fault);
        assert_true(probe_run(&p, ~0U) == -INFINITY);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_function_has_a_fixture),
        cmocka_unit_test(a_wrong_arity_still_finds_the_name),
        cmocka_unit_test(values_match_mpmath),
        cmocka_unit_test(gradients_match_differences),
        cmocka_unit_test(ratios_of_gammas_are_the_same_in_vectors),
        cmocka_unit_test(binomial_coefficients_in_vectors_follow_pascals_triangle),
        cmocka_unit_test(edges_and_whole_results_are_exact),
        cmocka_unit_test(an_argument_out_of_its_domain_is_a_rejection),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}
