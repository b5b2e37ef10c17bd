/* Decompositions, series and transforms, against the values and gradients of SciPy. */
#include "support/check.h"
#include "support/probe.h"
#include "support/written.h"

enum { DIMENSION = 6 };
static const double POINT[DIMENSION] = {0.7, -1.3, 0.4, 2.1, -0.2, 0.9};

#define FUNCTIONS                                                                                  \
    "functions {\n"                                                                                \
    "  real mix(array[] real a) { real s = 0; for (i in 1:size(a)) s += a[i] * sin(i); return s; " \
    "}\n"                                                                                          \
    "  real mix(vector v) { return mix(to_array_1d(v)); }\n"                                       \
    "  real mix(matrix m) { return mix(to_vector(m')); }\n"                                        \
    "  real mix(array[] vector a) { return mix(append_row(a[1], a[2])); }\n"                       \
    "  real wave(real t, real c, tuple(real, int) p) { return p.2 * cos(p.1 * t); }\n"             \
    "  vector decay(real t, vector y, real k) { return -k * y; }\n"                                \
    "}\n"

/* The expression may add to the target, and read what it has added. */
#define MODEL "model { matrix[3, 2] A = to_matrix(x, 3, 2); real r = %s; target += r - target(); }"

static void assert_close(const char *what, double found, double wanted, double tolerance) {
    if (!(fabs(found - wanted) <= tolerance * (1 + fabs(wanted))))
        fail_msg("%s gives %.15g, not %.15g", what, found, wanted);
}

static void values_and_gradients_match_scipy(void **state) {
    written *w = *state;
    mh_arena *arena = mh_arena_new(NULL);
    for (const fixture_line *line = fixture_read(arena, "functions.txt"); line->name; line++) {
        assert_ok(written_open_stan(w, "{x: [0.7, -1.3, 0.4, 2.1, -0.2, 0.9]}",
                                    FUNCTIONS "data { vector[6] x; } parameters { real y; }" MODEL,
                                    line->name),
                  &w->error);
        assert_close(line->name, written_density(w, POINT, NULL), line->numbers[0], 1e-8);
        assert_ok(
            written_open_stan(w, "{}", FUNCTIONS "parameters { vector[6] x; }" MODEL, line->name),
            &w->error);
        double gradient[DIMENSION];
        assert_close(line->name, written_density(w, POINT, gradient), line->numbers[0], 1e-8);
        for (size_t i = 0; i < DIMENSION; i++)
            assert_close(line->name, gradient[i], line->numbers[1 + i], 1e-7);
    }
    mh_arena_free(arena);
}

static void points_out_of_a_domain_are_rejected(void **state) {
    static const char *const expressions[] = {
        "mix(simplex_unconstrain(x))",
        "lower_bound_unconstrain(x[2], 0)",
        "lower_upper_bound_constrain(0, x[1], x[2])",
        "offset_multiplier_jacobian(0, 0, x[2])",
        "mix(unit_vector_constrain(x - x))",
        "mix(singular_values(log(A)))",
        "hypergeometric_3F2(x[:3], x[4:5], 1.5)",
        "hypergeometric_pFq(x[:2], x[3:4], -100)",
        "hypergeometric_2F1(x[4], x[1], x[3], 1)",
        "gaussian_dlm_obs_lpdf([[1]] | [[1]], [[1]], [9]', [[x[5]]], [0]', [[1]])",
        "wiener_lpdf(1 | 1, 0, x[3], 0, 0, x[6], 0)",
        "wiener_lcdf_unnorm(x[3], 1, x[1], 0.5, 0)",
        "multi_gp_lpdf([[1]] | [[1]], x[2:2])"};
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(expressions); i++) {
        assert_ok(written_open_stan(w, "{}", FUNCTIONS "parameters { vector[6] x; }" MODEL,
                                    expressions[i]),
                  &w->error);
        if (written_density(w, POINT, NULL) != -INFINITY)
            fail_msg("%s is not rejected", expressions[i]);
    }
}

/* Neither has a derivative that is sure, but a chain that meets one must not be lost. */
static void equal_and_zero_values_leave_the_gradient_finite(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{}", FUNCTIONS "parameters { vector[6] x; }" MODEL,
                                "mix(svd_U(A)) + mix(generalized_inverse(A)) + mix(qr_Q(A))"),
              &w->error);
    const double points[][DIMENSION] = {{0}, {1, 0, 0, 0, 1, 0}, {1, 2, 3, 0, 0, 0}};
    for (size_t k = 0; k < MH_COUNT(points); k++) {
        double gradient[DIMENSION];
        assert_true(isfinite(written_density(w, points[k], gradient)));
        for (size_t i = 0; i < DIMENSION; i++)
            assert_true(isfinite(gradient[i]));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(values_and_gradients_match_scipy),
        WRITTEN_TEST(points_out_of_a_domain_are_rejected),
        WRITTEN_TEST(equal_and_zero_values_leave_the_gradient_finite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
