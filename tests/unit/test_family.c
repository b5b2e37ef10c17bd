#include "model/math/definition.h"
#include "model/tape/program.h"
#include "support/check.h"
#include "support/probe.h"

enum { DRAWS = 16000 };
static const double STANDARD_ERRORS = 4.5;

typedef struct {
    const mh_family *family;
    mh_family_part part;
} use;

static mh_node write_use(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *x,
                         const void *context) {
    const use *u = context;
    return mh_family_apply(tape, u->family, u->part, x[0], x + 1);
}

/* `x` is the variate and then the arguments. */
static probe probe_of(mh_arena *arena, const char *name, mh_family_part part, const double *x) {
    use u = {mh_family_find(name), part};
    assert_non_null(u.family);
    probe p = {mh_arena_format(arena, "%s, part %d", name, part),
               write_use,
               mh_arena_copy(arena, &u, 1, sizeof u),
               u.family->arity + 1,
               {0}};
    memcpy(p.x, x, p.count * sizeof *x);
    return p;
}

static double wanted_of(const fixture_line *line, mh_family_part part) {
    return line->numbers[line->count - 3 + part];
}

static const fixture_line *first_line(const fixture_line *lines, const char *name) {
    while (lines->name && strcmp(lines->name, name) != 0)
        lines++;
    if (!lines->name)
        fail_msg("%s has no fixture", name);
    return lines;
}

static void every_part_of_every_family_has_a_fixture(void **state) {
    const fixture_line *lines = fixture_read(*state, "families.txt");
    const mh_family *family;
    for (size_t i = 0; (family = mh_family_at(i)); i++) {
        const fixture_line *line = first_line(lines, family->name);
        assert_ptr_equal(mh_family_find(family->name), family);
        assert_int_equal(line->count, family->arity + 4);
        for (mh_family_part part = 0; part < MH_FAMILY_RNG; part++)
            assert_int_equal(mh_family_has(family, part), !isnan(wanted_of(line, part)));
    }
    assert_null(mh_family_find("gaussian"));
}

static void densities_and_tails_match_mpmath(void **state) {
    for (const fixture_line *line = fixture_read(*state, "families.txt"); line->name; line++)
        for (mh_family_part part = 0; part < MH_FAMILY_RNG && !isnan(wanted_of(line, part));
             part++) {
            probe p = probe_of(*state, line->name, part, line->numbers);
            probe_assert_value(&p, wanted_of(line, part), 2e-11, 1e-11);
        }
}

static void gradients_match_differences(void **state) {
    for (const fixture_line *line = fixture_read(*state, "families.txt"); line->name; line++) {
        const mh_family *family = mh_family_find(line->name);
        unsigned integers = family->integer_arguments << 1 | family->discrete;
        for (mh_family_part part = 0; part < MH_FAMILY_RNG; part++) {
            probe p = probe_of(*state, line->name, part, line->numbers);
            for (size_t i = 0; i < p.count && isfinite(wanted_of(line, part)); i++)
                if (!(integers >> i & 1))
                    probe_assert_slope(&p, i);
        }
    }
}

static bool is_ordinary(const fixture_line *line, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (fabs(line->numbers[i]) > 50 || (line->numbers[i] != 0 && fabs(line->numbers[i]) < 0.01))
            return false;
    return fabs(wanted_of(line, MH_FAMILY_DENSITY)) < 10;
}

static void floats_agree_with_doubles(void **state) {
    const fixture_line *lines = fixture_read(*state, "families.txt");
    const mh_family *family;
    for (size_t i = 0; (family = mh_family_at(i)); i++) {
        const fixture_line *line = first_line(lines, family->name);
        while (line->name && !is_ordinary(line, family->arity + 1))
            line++;
        assert_string_equal(line->name, family->name);
        for (mh_family_part part = 0; part < MH_FAMILY_RNG && mh_family_has(family, part); part++) {
            probe p = probe_of(*state, family->name, part, line->numbers);
            probe_assert_single(&p, ~(family->integer_arguments << 1 | family->discrete), 1e-5);
        }
    }
}

/* By how many standard errors the share of draws at the line's variate, or for a continuous
 * family below it, misses the exact chance. NaN where too few are expected to tell. */
static double miss_of_draws(const fixture_line *line, const double *draws) {
    bool discrete = mh_family_find(line->name)->discrete, wraps = !strcmp(line->name, "von_mises");
    double chance = exp(wanted_of(line, discrete ? MH_FAMILY_DENSITY : MH_FAMILY_LCDF)), hits = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        double draw = wraps ? remainder(draws[i], 2 * M_PI) : draws[i];
        assert_false(isnan(draw));
        hits += discrete ? draw == line->numbers[0] : draw <= line->numbers[0];
    }
    double variance = DRAWS * chance * (1 - chance);
    return variance < 25 ? NAN : fabs(hits - DRAWS * chance) / sqrt(variance);
}

static void draws_follow_the_exact_chances(void **state) {
    const fixture_line *lines = fixture_read(*state, "families.txt");
    const mh_family *family;
    for (size_t i = 0; (family = mh_family_at(i)); i++) {
        if (!mh_family_has(family, MH_FAMILY_RNG))
            continue;
        size_t compared = 0;
        const double *draws = NULL;
        for (const fixture_line *line = first_line(lines, family->name);
             line->name && strcmp(line->name, family->name) == 0; line++) {
            probe p = probe_of(*state, line->name, MH_FAMILY_RNG, line->numbers);
            if (!draws || memcmp(p.x + 1, line[-1].numbers + 1, family->arity * sizeof *p.x) != 0)
                draws = probe_sample(*state, &p, DRAWS);
            double miss = miss_of_draws(line, draws);
            if (miss > STANDARD_ERRORS)
                fail_msg("%s is %.1f standard errors off at %g", line->name, miss, p.x[0]);
            compared += !isnan(miss);
        }
        assert_true(compared >= 2);
    }
}

static void a_scale_that_is_a_tenth_too_large_is_caught(void **state) {
    const fixture_line *line = first_line(fixture_read(*state, "families.txt"), "normal");
    probe p = probe_of(*state, "normal", MH_FAMILY_RNG, line->numbers);
    p.x[2] *= 1.1;
    const double *draws = probe_sample(*state, &p, DRAWS);
    while (isnan(miss_of_draws(line, draws)))
        line++;
    assert_true(miss_of_draws(line, draws) > STANDARD_ERRORS);
}

static void assert_rejected(const probe *p, unsigned varying, const char *words) {
    const char *fault;
    probe_fold(p, &fault);
    assert_contains(fault ? fault : p->name, words);
    assert_true(probe_run(p, varying) == -INFINITY);
}

static void an_argument_out_of_its_domain_is_a_rejection(void **state) {
    const fixture_line *lines = fixture_read(*state, "families.txt");
    const mh_family *family;
    for (size_t i = 0; (family = mh_family_at(i)); i++)
        for (size_t k = 0; k < family->arity; k++) {
            mh_rule rule = family->definition->arguments[k];
            probe p = probe_of(*state, family->name, MH_FAMILY_DENSITY,
                               first_line(lines, family->name)->numbers);
            p.x[k + 1] = NAN;
            assert_rejected(&p, 0, rule.reason);
            p.x[k + 1] = -1;
            if (rule.domain > MH_DOMAIN_FINITE && rule.domain != MH_DOMAIN_INTEGER)
                assert_rejected(&p, ~0U, rule.reason);
        }
}

static void bad_variates_and_bad_pairs_of_arguments_are_rejections(void **state) {
    static const struct {
        const char *name;
        mh_family_part part;
        double x[MH_MAX_ARITY + 1];
        const char *words;
    } cases[] = {
        {"normal", MH_FAMILY_DENSITY, {0, 0, 0}, "sigma of normal must be positive"},
        {"gamma", MH_FAMILY_DENSITY, {0, 2, 1}, "variate of gamma must be positive"},
        {"exponential", MH_FAMILY_DENSITY, {-1, 1}, "must be 0 or more"},
        {"exponential", MH_FAMILY_LCCDF, {-1, 1}, "must be 0 or more"},
        {"beta", MH_FAMILY_DENSITY, {1.5, 1, 1}, "from 0 to 1"},
        {"beta_proportion", MH_FAMILY_DENSITY, {0.5, 1, 1}, "below 1"},
        {"von_mises", MH_FAMILY_LCDF, {4, 0, 1}, "from -pi to pi"},
        {"uniform", MH_FAMILY_DENSITY, {1, 1, 1}, "below the upper"},
        {"pareto_type_2", MH_FAMILY_DENSITY, {0.5, 1, 1, 1}, "mu or more"},
        {"wiener", MH_FAMILY_DENSITY, {0.5, 1, 0.5, 0.5, 0}, "above tau"},
        {"bernoulli", MH_FAMILY_DENSITY, {2, 0.5}, "0 or 1"},
        {"binomial", MH_FAMILY_DENSITY, {4, 3, 0.5}, "N or less"},
        {"binomial_logit", MH_FAMILY_DENSITY, {4, 3, 0.5}, "N or less"},
        {"hypergeometric", MH_FAMILY_DENSITY, {0, 5, 4, 4}, "from N - b"},
        {"hypergeometric", MH_FAMILY_DENSITY, {4, 9, 4, 4}, "a + b or less"},
        {"discrete_range", MH_FAMILY_DENSITY, {1, 2, 1}, "above the upper"},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        probe p = probe_of(*state, cases[i].name, cases[i].part, cases[i].x);
        assert_rejected(&p, ~0U, cases[i].words);
    }
}

static void edges_have_their_limits_and_are_not_rejections(void **state) {
    static const struct {
        const char *name;
        mh_family_part part;
        double x[4], wanted;
    } cases[] = {
        {"uniform", MH_FAMILY_DENSITY, {3, 0, 2}, -INFINITY},
        {"uniform", MH_FAMILY_DENSITY, {2, 0, 2}, -M_LN2},
        {"uniform", MH_FAMILY_LCDF, {3, 0, 2}, 0},
        {"lognormal", MH_FAMILY_DENSITY, {0, 0, 1}, -INFINITY},
        {"inv_gamma", MH_FAMILY_DENSITY, {-1, 2, 1}, -INFINITY},
        {"weibull", MH_FAMILY_DENSITY, {-1, 2, 1}, -INFINITY},
        {"weibull", MH_FAMILY_DENSITY, {0, 1, 2}, -M_LN2},
        {"chi_square", MH_FAMILY_DENSITY, {0, 2}, -M_LN2},
        {"pareto", MH_FAMILY_DENSITY, {1, 2, 1}, -INFINITY},
        {"beta", MH_FAMILY_DENSITY, {0, 1, 2}, M_LN2},
        {"beta", MH_FAMILY_DENSITY, {1, 2, 1}, M_LN2},
        {"bernoulli", MH_FAMILY_DENSITY, {1, 1}, 0},
        {"binomial", MH_FAMILY_DENSITY, {0, 5, 0}, 0},
        {"binomial", MH_FAMILY_DENSITY, {5, 5, 1}, 0},
        {"binomial", MH_FAMILY_DENSITY, {0, 0, 0.3}, 0},
        {"binomial", MH_FAMILY_LCDF, {2, 5, 0}, 0},
        {"beta_binomial", MH_FAMILY_DENSITY, {6, 5, 1, 1}, -INFINITY},
        {"poisson", MH_FAMILY_DENSITY, {0, 0}, 0},
        {"poisson", MH_FAMILY_DENSITY, {1, 0}, -INFINITY},
        {"poisson", MH_FAMILY_LCCDF, {-1, 2}, 0},
        {"poisson_log", MH_FAMILY_DENSITY, {0, -INFINITY}, 0},
        {"normal", MH_FAMILY_LCDF, {INFINITY, 0, 1}, 0},
        {"von_mises", MH_FAMILY_LCDF, {0, 1, 0}, -M_LN2},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        probe p = probe_of(*state, cases[i].name, cases[i].part, cases[i].x);
        probe_assert_value(&p, cases[i].wanted, 1e-14, 0);
    }
}

static void truncation_at_zero_leaves_the_gradient_sound(void **state) {
    static const char *const names[] = {"gamma", "inv_gamma", "weibull", "lognormal", "beta"};
    for (size_t i = 0; i < MH_COUNT(names); i++) {
        probe p = probe_of(*state, names[i], MH_FAMILY_LCCDF, (double[]){0, 0.5, 2});
        probe_assert_slope(&p, 1);
        probe_assert_slope(&p, 2);
    }
    probe p = probe_of(*state, "student_t", MH_FAMILY_LCCDF, (double[]){0, 3, 0, 2});
    for (size_t i = 0; i < p.count; i++)
        probe_assert_slope(&p, i);
}

static double cost_of_regression(mh_arena *arena, const char *name, size_t rows) {
    mh_tape *tape = mh_tape_new(arena);
    mh_node total = NODE(0);
    for (size_t i = 0; i < rows; i++) {
        mh_node mean = ADD(mh_tape_input(tape, 0), MUL(sin((double)i), mh_tape_input(tape, 1)));
        mh_node arguments[] = {mean, mh_tape_input(tape, 2)};
        total = ADD(total, mh_family_apply(tape, mh_family_find(name), MH_FAMILY_DENSITY,
                                           NODE(2 + cos(3.0 * (double)i)), arguments));
    }
    return mh_program_cost(mh_program_of_density(arena, tape, total, 3), true);
}

static void normal_regressions_are_written_so_that_they_collapse(void **state) {
    static const char *const names[] = {"normal", "lognormal"};
    for (size_t i = 0; i < MH_COUNT(names); i++)
        assert_near(cost_of_regression(*state, names[i], 1000),
                    cost_of_regression(*state, names[i], 100), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_part_of_every_family_has_a_fixture),
        cmocka_unit_test(densities_and_tails_match_mpmath),
        cmocka_unit_test(gradients_match_differences),
        cmocka_unit_test(floats_agree_with_doubles),
        cmocka_unit_test(draws_follow_the_exact_chances),
        cmocka_unit_test(a_scale_that_is_a_tenth_too_large_is_caught),
        cmocka_unit_test(an_argument_out_of_its_domain_is_a_rejection),
        cmocka_unit_test(bad_variates_and_bad_pairs_of_arguments_are_rejections),
        cmocka_unit_test(edges_have_their_limits_and_are_not_rejections),
        cmocka_unit_test(truncation_at_zero_leaves_the_gradient_sound),
        cmocka_unit_test(normal_regressions_are_written_so_that_they_collapse),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}
