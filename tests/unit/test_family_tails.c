#include "model/math/definition.h"
#include "support/check.h"
#include "support/probe.h"
#include "support/written.h"

/* `x` is the two ends and then the arguments. */
static mh_node write_mass(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *x,
                          const void *family) {
    return mh_family_log_mass(tape, family, x[0], x[1], x + 2);
}

static probe probe_of_mass(const char *name, double low, double high, const double *arguments) {
    const mh_family *family = mh_family_find(name);
    probe p = {name, write_mass, family, family->arity + 2, {low, high}};
    memcpy(p.x + 2, arguments, family->arity * sizeof *arguments);
    return p;
}

static void assert_slopes_in_arguments(const probe *p) {
    const mh_family *family = p->context;
    for (size_t i = 0; i < family->arity; i++)
        if (!(family->integer_arguments >> i & 1))
            probe_assert_slope(p, i + 2);
}

static double tail_of(const fixture_line *line, bool upper) {
    return line->numbers[line->count - 2 + upper];
}

static void a_log_tail_near_0_keeps_its_relative_accuracy(void **state) {
    for (const fixture_line *line = fixture_read(*state, "families.txt"); line->name; line++) {
        if (isnan(tail_of(line, false)))
            continue;
        const mh_family *family = mh_family_find(line->name);
        bool upper = tail_of(line, true) > tail_of(line, false);
        double y = line->numbers[0], wanted = log1p(-exp(tail_of(line, !upper)));
        probe p = probe_of_mass(line->name, upper ? y + family->discrete : -INFINITY,
                                upper ? INFINITY : y, line->numbers + 1);
        assert_near(probe_fold(&p, NULL), wanted, 1e-300 - 1e-9 * wanted);
    }
}

/* The fixture's neighbouring variates are far enough apart for its smaller tails to be subtracted.
 */
static void masses_between_variates_match_mpmath(void **state) {
    for (const fixture_line *low = fixture_read(*state, "families.txt"); low[1].name; low++) {
        const fixture_line *high = low + 1;
        const mh_family *family = mh_family_find(low->name);
        if (strcmp(low->name, high->name) != 0 || isnan(tail_of(low, false)) ||
            memcmp(low->numbers + 1, high->numbers + 1, family->arity * sizeof(double)) != 0)
            continue;
        bool upper = tail_of(low, true) < tail_of(high, false);
        double larger = tail_of(upper ? low : high, upper),
               smaller = tail_of(upper ? high : low, upper);
        probe p = probe_of_mass(low->name, low->numbers[0] + family->discrete, high->numbers[0],
                                low->numbers + 1);
        probe_assert_value(&p, larger + log(-expm1(smaller - larger)), 1e-9, 1e-11);
        assert_slopes_in_arguments(&p);
        for (size_t end = 0; end < 2 && !family->discrete; end++)
            probe_assert_slope(&p, end);
    }
}

static void narrow_intervals_and_extreme_shapes_match_mpmath(UNUSED void **state) {
    static const struct {
        const char *name;
        double x[5], wanted;
    } cases[] = {
        {"normal", {0, 1, 3, 1e18}, -42.365470207097495},
        {"normal", {50, 50.000000001, 0, 1}, -1271.6422078651303},
        {"cauchy", {1e13, 1e13 + 1, 0, 1}, -61.01194230369469},
        {"student_t", {-1e12 - 1, -1e12, 3, 0, 2}, -107.24830719432364},
        {"exponential", {2, 3, 1e-20}, -46.051701859880914},
        {"pareto", {1e15, 1e15 + 8, 1, 2}, -100.84374046249229},
        {"double_exponential", {-1e-6, 3e-6, 0, 1}, -13.122364627403943},
        {"beta", {0.1, 0.8, 1e-5, 1e-5}, -10.929744061857901},
        {"gamma", {0.5, INFINITY, 1e-14, 1}, -32.81641417396142},
        {"gamma", {0.001, 0.9, 0.004, 1}, -3.7306908360066937},
        {"beta", {0.2, INFINITY, 1e-13, 4}, -31.076887740265242},
        {"beta", {-INFINITY, 0.7, 2.5, 1e-13}, -30.966125062524014},
        {"neg_binomial_2", {1, INFINITY, 5, 1e-15}, -30.95114884427994},
        {"neg_binomial_2", {2, 6, 1e-15, 1e-14}, -37.662096404249006},
        {"beta_binomial", {1, INFINITY, 30, 1e-13, 2}, -28.825953179376633},
        {"poisson", {700, 700, 2}, -3406.7478058867587},
        {"poisson", {1000100, 1000200, 1000000}, -3.223313052844218},
        {"beta", {0.37501, INFINITY, 300000, 500000}, -0.7081529201437256},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        probe p = probe_of_mass(cases[i].name, cases[i].x[0], cases[i].x[1], cases[i].x + 2);
        probe_assert_value(&p, cases[i].wanted, 2e-10, 0);
        assert_slopes_in_arguments(&p);
    }
}

typedef struct {
    const char *text;
    double x, density, slope;
} model_case;

/* The model is `start`, then the case's text. */
static void assert_model(written *w, const char *start, const model_case *wanted) {
    double slope;
    assert_ok(
        written_open_stan(w, "{}", "parameters { real x; } model { %s %s; }", start, wanted->text),
        &w->error);
    assert_near(written_density(w, &wanted->x, &slope), wanted->density, 1e-10);
    if (isfinite(wanted->density))
        assert_near(slope, wanted->slope, 1e-9 * (1 + fabs(wanted->slope)));
}

static void truncated_statements_match_closed_forms(void **state) {
    static const model_case cases[] = {
        {"2003 ~ exponential(x) T[2000, 2500]", 2, M_LN2 - 6, 0.5 - 3},
        {"[-3001, 3002] ~ double_exponential(x, 1) T[[-4000, 3000], [-3000, 4000]]", 5, -3, 0},
        {"1001 ~ logistic(0, 1) T[x, 2 * x]", 1000, -1, 1},
        {"1001 ~ exponential(1) T[x, x > 0 ? positive_infinity() : 2000]", 1000, -1, 1},
        {"2 ~ exponential(x) T[negative_infinity(), positive_infinity()]", 1, -2, -1},
        {"1 ~ exponential(1) T[x > 0 ? negative_infinity() : 0, 900 * x]", 1, -1, 0},
        {"2000 ~ neg_binomial(1, x) T[2000, 2001]", 1, -0.4054651081081644, 1.0 / 6},
        {"2000 ~ neg_binomial(1, x) T[1999.5, ]", 1, -M_LN2, 0.5},
        {"400 ~ poisson(x) T[400, 400]", 1, 0, 0},
        {"0.25 ~ normal(0, x) T[0, 0.5]", 1e20, M_LN2, 0},
        {"3 ~ uniform(0, x) T[2, 4]", 1, -INFINITY, NAN},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++)
        assert_model(*state, "", &cases[i]);
}

static void written_differences_of_cdfs_match_mpmath(void **state) {
    static const model_case cases[] = {
        {"log_diff_exp(normal_lcdf(60.25 | x, 1), normal_lcdf(60 | x, 1))", 1, -1745.49676342395,
         59.0169393337},
        {"log_diff_exp(normal_lcdf(60.25 | x, 1), normal_lcdf(60 | x, 1))", 23.5, -670.642104846791,
         36.5273300909},
        {"log_diff_exp(normal_lcdf(60.25 | x, 1), normal_lcdf(60 | x, 1))", 23.7, -663.356623962093,
         36.3274790189},
        {"log_diff_exp(normal_lcdf(60.25 | x, 1), normal_lcdf(60 | x, 1))", 60, -2.31560624459715,
         0.124350324193},
        {"log_diff_exp(normal_lcdf(60.25 | x, 1), normal_lcdf(60 | x, 1))", 120, -1790.04063794958,
         -59.7667269603},
        {"log_diff_exp(exponential_lcdf(901 | x), exponential_lcdf(900 | x))", 1, -900.458675145387,
         -899.418023293},
        {"log_diff_exp(gamma_lcdf(902 * x | 3, 1), gamma_lcdf(900 * x | 3, 1))", 1,
         -887.232244765702, -897.687577564},
        {"log_diff_exp(weibull_lcdf(41 | 2, x), weibull_lcdf(40 | 2, x))", 1, -1600, 3200},
        {"log_diff_exp(gumbel_lcdf(901 | x, 1), gumbel_lcdf(900 | x, 1))", 1, -899.458675145387, 1},
        {"log_diff_exp(poisson_lcdf(305 | x), poisson_lcdf(300 | x))", 1, -1421.60964349362,
         300.003322186},
        {"log_diff_exp(normal_lcdf(positive_infinity() | x, 1), normal_lcdf(60 | x, 1))", 1,
         -1745.49676304486, 59.0169394284},
        {"log_diff_exp(x, normal_lcdf(60 | x, 1))", 1, 0.541324854612918, 1.58197670687},
        {"log(Phi(20.25 - x) - Phi(20 - x))", 1, -184.37444030684, 19.0502629938},
        {"log(Phi(20.25 - x) - Phi(20 - x))", 20, -2.31560624459715, 0.124350324193},
        {"log(Phi(20.25 - x) - Phi(20 - x))", 20.125, -2.30783434966424, 0},
        {"log(Phi(20.25 - x) - Phi(20 - x))", 40, -198.94277853043, -19.798652667},
        {"log(1 - Phi(x))", 30, -454.321243956343, -30.0332596674},
        {"log(gamma_cdf(202 | 3, x) - gamma_cdf(200 | 3, x))", 1, -190.235061177966,
         -197.689717081},
        {"log(1 - exponential_cdf(300 | x))", 1, -300, -300},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++)
        assert_model(*state, "target +=", &cases[i]);
}

int main(void) {
    const struct CMUnitTest of_families[] = {
        cmocka_unit_test(a_log_tail_near_0_keeps_its_relative_accuracy),
        cmocka_unit_test(masses_between_variates_match_mpmath),
        cmocka_unit_test(narrow_intervals_and_extreme_shapes_match_mpmath),
    };
    const struct CMUnitTest of_programs[] = {
        WRITTEN_TEST(truncated_statements_match_closed_forms),
        WRITTEN_TEST(written_differences_of_cdfs_match_mpmath),
    };
    return cmocka_run_group_tests(of_families, probe_set_up, probe_tear_down) +
           cmocka_run_group_tests(of_programs, NULL, NULL);
}
