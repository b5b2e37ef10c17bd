/* Functions and draws at arguments that GSL's own do not reach. */
#include "model/math/definition.h"
#include "model/math/scalar.h"
#include "stats/beta.h"
#include "stats/curve.h"
#include "support/check.h"
#include "support/probe.h"

enum { DRAWS = 8000 };
static const double STANDARD_ERRORS = 4.5;

static mh_node write_function(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *x,
                              const void *name) {
    return mh_scalar_apply(tape, mh_scalar_find(name, 1), x);
}

static void special_functions_match_mpmath(UNUSED void **state) {
    static const struct {
        const char *name;
        double x[2], wanted;
    } cases[] = {
        {"modified_bessel_first_kind", {0, 713}, 6.705128263670996e+307},
        {"modified_bessel_first_kind", {3, -712}, -2.452848461896822e+307},
        {"modified_bessel_first_kind", {200, 10}, 8.935365817380948e-236},
        {"modified_bessel_first_kind", {-2, 1e-100}, 1.25e-201},
        {"modified_bessel_first_kind", {1500, 1300}, 4.2016420190874477e+217},
        {"modified_bessel_first_kind", {2000, 1000}, 1.2950953907756807e-285},
        {"modified_bessel_first_kind", {160, 170}, 3.1118099474939157e+41},
        {"modified_bessel_first_kind", {1, 0}, 0.0},
        {"modified_bessel_first_kind", {4, 3000}, INFINITY},
        {"modified_bessel_second_kind", {0, 700}, 4.669776431685377e-306},
        {"modified_bessel_second_kind", {400, 800}, 5.922561283888396e-307},
        {"modified_bessel_second_kind", {1500, 1400}, 6.762869807712651e-287},
        {"modified_bessel_second_kind", {-150, 1}, 2.7135812385642483e+305},
        {"modified_bessel_second_kind", {1, 1e-300}, 1e+300},
        {"modified_bessel_second_kind", {2, 3000}, 0.0},
        {"lambert_w0", {1e-200}, 1e-200},
        {"lambert_wm1", {-8e-13}, -31.297709585943416},
        {"lambert_wm1", {-5e-324}, -751.0615595398791},
        {"digamma", {-1e15 - 0.25}, 37.68036904850048},
        {"trigamma", {-6.999999999}, 9.999998345192786e+17},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        const char *name = cases[i].name;
        probe p = {name,
                   write_function,
                   name,
                   mh_scalar_find(name, 1)->arity,
                   {cases[i].x[0], cases[i].x[1]}};
        probe_assert_value(&p, cases[i].wanted, 0, 1e-12);
        if (p.count == 2 && p.x[1] >= 10 && isfinite(cases[i].wanted))
            probe_assert_slope(&p, 1);
    }
}

static mh_node write_draw(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *x,
                          const void *name) {
    return mh_family_apply(tape, mh_family_find(name), MH_FAMILY_RNG, NODE(0), x);
}

static const double *draws_of(mh_arena *arena, const char *name, const double *a) {
    return probe_sample(arena, &(probe){name, write_draw, name, 3, {a[0], a[1], a[2]}}, DRAWS);
}

/* Each is close to a normal, whose square has a variance of 2. */
static void draws_of_huge_arguments_have_their_means_and_variances(void **state) {
    static const struct {
        const char *name;
        double a[3], mean, variance;
    } cases[] = {
        {"binomial", {2.1e9, 0.3}, 6.3e8, 4.41e8},
        {"binomial", {1.5e9, 0.75}, 1.125e9, 2.8125e8},
        {"binomial", {2e9, 1e-7}, 200, 200},
        {"beta_binomial", {2e9, 1e14, 1e14}, 1e9, 5.00005e8},
        {"hypergeometric", {1.2e9, 1e9, 2e9}, 4e8, 1.6e8},
        {"hypergeometric", {2500, 1000, 3000}, 625, 175.825},
        {"poisson", {1e9}, 1e9, 1e9},
        {"neg_binomial_2", {1e9, 1e9}, 1e9, 2e9},
        {"gamma", {1e20, 1}, 1e20, 1e20},
        {"beta", {1e18, 1e18}, 0.5, 1.25e-19},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        const double *draws = draws_of(*state, cases[i].name, cases[i].a);
        double sum = 0, squares = 0;
        for (size_t k = 0; k < DRAWS; k++) {
            double z = (draws[k] - cases[i].mean) / sqrt(cases[i].variance);
            sum += z;
            squares += z * z;
        }
        assert_near(sum, 0, STANDARD_ERRORS * sqrt(DRAWS));
        assert_near(squares, DRAWS, STANDARD_ERRORS * sqrt(2 * DRAWS));
    }
}

/* Its chi-square underflows in half of the draws. The chance is mpmath's. */
static void a_student_t_overflows_only_as_often_as_it_should(void **state) {
    const double *draws = draws_of(*state, "student_t", (double[]){0.002, 0, 1});
    double chance = 0.24929, beyond = 0;
    for (size_t k = 0; k < DRAWS; k++)
        beyond += fabs(draws[k]) > 1e300;
    assert_near(beyond, DRAWS * chance, STANDARD_ERRORS * sqrt(DRAWS * chance * (1 - chance)));
}

static void many_degrees_of_freedom_match_scipy(UNUSED void **state) {
    assert_near(mh_f_quantile(0.975, 2320, INFINITY), 1.058358633, 1e-6);
    assert_near(mh_f_quantile(0.975, 99999, INFINITY), 1.008784197, 1e-6);
    mh_curve student = {"student_t", true, 3, (double[]){1e17, 0, 1}};
    assert_near(mh_curve_density(&student, 1), 0.24197072451914337, 1e-12);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(special_functions_match_mpmath),
        cmocka_unit_test(draws_of_huge_arguments_have_their_means_and_variances),
        cmocka_unit_test(a_student_t_overflows_only_as_often_as_it_should),
        cmocka_unit_test(many_degrees_of_freedom_match_scipy),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}
