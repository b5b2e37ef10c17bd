/* Large matrix operations, against closed forms and against the same sums written as loops, which
 * the tape takes as scalars. The sizes are no multiples of a tile or a panel. */
#include <stdlib.h>

#include "base/dispatch.h"
#include "model/cause.h"
#include "support/check.h"
#include "support/written.h"

/* markov(t, s, r) is the covariance of a process with no memory, which gives closed forms. `mixed`
 * has no pattern and needs pivoting: it is markov with its rows scaled and in another order. */
#define PROGRAM                                                                                    \
    "functions {\n"                                                                                \
    "matrix markov(array[] real t, real s, real r) { return gp_exponential_cov(t, s, r); }\n"      \
    "matrix by_hand(array[] real t, real s, real r) { matrix[size(t), size(t)] k;\n"               \
    "  for (i in 1:size(t)) for (j in 1:size(t))\n"                                                \
    "    k[i, j] = i < j ? s^2 * exp((t[i] - t[j]) / r) : s / exp((t[i] - t[j]) / r) * s;\n"       \
    "  return k; }\n"                                                                              \
    "matrix cut(array[] real t, real s, real r) { matrix[size(t), size(t)] k;\n"                   \
    "  for (i in 1:size(t)) for (j in 1:size(t))\n"                                                \
    "    k[i, j] = t[i] * t[j] < 9 * s ? lbeta(sqrt(9 * s - t[i] * t[j]), r) : r * t[j];\n"        \
    "  return k; }\n"                                                                              \
    "vector links(array[] real t, real r) {\n"                                                     \
    "  return append_row(0, exp((to_vector(t[:size(t) - 1]) - to_vector(t[2:])) / r)); }\n"        \
    "vector whiten(vector y, array[] real t, real s, real r) { vector[size(t)] p = links(t, r);\n" \
    "  return (y - p .* append_row(0, y[:size(t) - 1])) ./ (s * sqrt(1 - square(p))); }\n"         \
    "vector colour(vector z, array[] real t, real s, real r) { vector[size(t)] p = links(t, r);\n" \
    "  vector[size(t)] y = s * sqrt(1 - square(p)) .* z;\n"                                        \
    "  for (i in 2:size(t)) y[i] += p[i] * y[i - 1];\n"                                            \
    "  return y; }\n"                                                                              \
    "real volume(array[] real t, real s, real r) {\n"                                              \
    "  return sum(log(s * sqrt(1 - square(links(t, r))))); }\n"                                    \
    "real exact(vector y, array[] real t, real s, real r) {\n"                                     \
    "  return std_normal_lpdf(whiten(y, t, s, r)) - volume(t, s, r); }\n"                          \
    "real form(vector u, vector v, array[] real t, real s, real r) {\n"                            \
    "  return dot_product(whiten(u, t, s, r), whiten(v, t, s, r)); }\n"                            \
    "real pairs(matrix m, vector u, vector v) { return dot_product(rows_dot_product(m,\n"          \
    "  rep_matrix(v', rows(m))), u); }\n"                                                          \
    "}\n"                                                                                          \
    "transformed data { int n = 143; array[n] real t, even; array[n] vector[2] plane;\n"           \
    "  vector[n] u, v; array[n] int order; matrix[n, 9] w; array[9] vector[n] ys;\n"               \
    "  for (i in 1:n) { t[i] = (i + 0.4 * sin(i * i)) / 5; even[i] = i; u[i] = cos(i);\n"          \
    "    v[i] = sin(3 * i); order[i] = n + 1 - i; plane[i] = [t[i], u[i]]';\n"                     \
    "    for (j in 1:9) { w[i, j] = cos(i * j + j); ys[j, i] = w[i, j]; } } }\n"                   \
    "parameters { real a, b, c; } model { %s }"

enum { DIMENSION = 3 };
static const double POINT[DIMENSION] = {0.7, 1.3, 0.4};

#define K "markov(t, a, b)"
#define L "cholesky_decompose(" K ")"
#define MIXED "diag_pre_multiply(2 + c * u, " K ")[order]"
#define EACH_OF_NINE(term) "0; for (j in 1:9) target += " term

static const struct {
    const char *large, *exact;
} cases[] = {
    {"multi_normal_lpdf(u | c * v, " K ")", "exact(u - c * v, t, a, b)"},
    {"multi_normal_lpdf(u | v, markov(even, a, b))", "exact(u - v, even, a, b)"},
    {"multi_normal_lpdf(u | v, by_hand(t, a, b))", "exact(u - v, t, a, b)"},
    {"multi_normal_lpdf(u | c * v, markov(t, 2, 3))", "exact(u - c * v, t, 2, 3)"},
    {"multi_normal_lpdf(u | v, " K " + markov(t, c, b))", "exact(u - v, t, hypot(a, c), b)"},
    {"multi_normal_lpdf(u | v, " K " .* markov(t, 1, c))", "exact(u - v, t, a, b * c / (b + c))"},
    {"multi_normal_lpdf(u | v, quad_form_diag(" K ", 2 + c * u))",
     "exact((u - v) ./ (2 + c * u), t, a, b) - sum(log(2 + c * u))"},
    {"multi_normal_cholesky_lpdf(ys | v, c * " L ")",
     EACH_OF_NINE("exact(ys[j] - v, t, c * a, b)")},
    {EACH_OF_NINE("multi_normal_lpdf(ys[j] | v, " K ")"),
     EACH_OF_NINE("exact(ys[j] - v, t, a, b)")},
    {"multi_normal_prec_lpdf(ys | c * v, inverse_spd(" K "))",
     EACH_OF_NINE("exact(ys[j] - c * v, t, a, b)")},
    {"dot_product(u, " L " * (c + v))", "dot_product(u, colour(c + v, t, a, b))"},
    {"(u' * " L ") * v + " L "[n, n - 1]",
     "dot_product(u, colour(v, t, a, b)) + colour(one_hot_vector(n, n - 1), t, a, b)[n]"},
    {"sum(" L " * (c * w) .* w)", EACH_OF_NINE("dot_product(ys[j], colour(c * ys[j], t, a, b))")},
    {"u' * (cut(t, a, b) * (c * w)) * v[:9]", "pairs(cut(t, a, b), u, c * (w * v[:9]))"},
    {"mdivide_right_tri_low(u', " L ") * v", "dot_product(u, whiten(v, t, a, b))"},
    {"dot_product(u, mdivide_left_spd(" K ", c + v))", "form(u, c + v, t, a, b)"},
    {"pairs(chol2inv(" L "), u, v)", "form(u, v, t, a, b)"},
    {"pairs(tcrossprod(" L "), u, v)", "pairs(" K ", u, v)"},
    {"log_determinant_spd(" K ")", "2 * volume(t, a, b)"},
    {"log_determinant(" MIXED ")", "2 * volume(t, a, b) + sum(log(2 + c * u))"},
    /* Reversing 143 rows takes 71 exchanges. */
    {"log(-determinant(" MIXED "))", "2 * volume(t, a, b) + sum(log(2 + c * u))"},
    {"dot_product(u, " MIXED " \\ (c + v))", "form(u, (c + v[order]) ./ (2 + c * u), t, a, b)"},
    {"pairs(inverse(" MIXED "), u, v)", "form(u, v[order] ./ (2 + c * u), t, a, b)"},
    {"pairs(gp_matern52_cov(plane[:70], plane, a, {b, c}) * gp_periodic_cov(t, a, b, c), u[:70], "
     "v)",
     "pairs(gp_matern52_cov(plane[:70], plane, a, {b, c}), u[:70],"
     "      rows_dot_product(gp_periodic_cov(t, a, b, c), rep_matrix(v', n)))"},
    {"a > 1 ? multi_normal_lpdf(u | v, -" K ") : c", "c"},
};

static void open_model(written *w, const char *expression) {
    char statement[512];
    snprintf(statement, sizeof statement, "target += %s;", expression);
    assert_ok(written_open_stan(w, "{}", PROGRAM, statement), &w->error);
}

static void values_and_gradients_are_exact(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        double found[DIMENSION + 2], wanted[DIMENSION + 2];
        for (int is_exact = 0; is_exact < 2; is_exact++) {
            double *results = is_exact ? wanted : found;
            open_model(w, is_exact ? cases[i].exact : cases[i].large);
            results[0] = written_density(w, POINT, NULL);
            results[1] = written_density(w, POINT, results + 2);
        }
        for (size_t k = 0; k < DIMENSION + 2; k++)
            if (!(fabs(found[k] - wanted[k]) <= 1e-9 * (1 + fabs(wanted[k]))))
                fail_msg("result %zu of %s is %.15g, not %.15g", k, cases[i].large, found[k],
                         wanted[k]);
    }
}

/* Unrolled, it would take more operands than a tape may have. */
static void a_process_too_large_to_unroll_is_exact(void **state) {
    written *w = *state;
    double gradient[2], r = exp(-1 / 1.3), n = 700;
    assert_ok(written_open_stan(w, "{}",
                                "parameters { real a, b; } model { target += log_determinant_spd("
                                "gp_exponential_cov(linspaced_array(700, 1, 700), a, b)); }"),
              &w->error);
    assert_near(written_density(w, POINT, gradient), 2 * n * log(0.7) + (n - 1) * log1p(-r * r),
                1e-9);
    assert_near(gradient[0], 2 * n / 0.7, 1e-8);
    assert_near(gradient[1], -2 * (n - 1) * r * r / (1 - r * r) / (1.3 * 1.3), 1e-8);
}

static const char CHAINED[] = "multi_normal_lpdf(u | " MIXED " \\ v, add_diag(" K ", c))";

static void run_lanes(written *w, const mh_row *points, size_t width, mh_row *results) {
    for (int run = 0; run < 2; run++) /* the second must not add to the first */
        w->target.log_density(&w->target, &w->worker, points, width, results, results + 1);
}

static void no_lane_depends_on_another_or_on_the_code_path(void **state) {
    written *w = *state;
    mh_row points[DIMENSION], together[DIMENSION + 1], alone[DIMENSION + 1];
    for (size_t i = 0; i < DIMENSION; i++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            points[i].lane[lane] = POINT[i] + 0.05 * (double)lane;
    points[2].lane[3] = -0.9; /* not positive definite */
    open_model(w, CHAINED);
    run_lanes(w, points, MH_BATCH, together);
    assert_true(together[0].lane[3] == -INFINITY);

    if (mh_path_current() == MH_PATH_AVX512) {
        setenv("MHSAMPLE_CODE_PATH", mh_path_name(MH_PATH_AVX2), 1);
        open_model(w, CHAINED);
        setenv("MHSAMPLE_CODE_PATH", mh_path_name(MH_PATH_AVX512), 1);
    }
    for (size_t lane = 4; lane < MH_BATCH; lane += 5) {
        mh_row point[DIMENSION];
        for (size_t i = 0; i < DIMENSION; i++)
            mh_row_fill(&point[i], points[i].lane[lane]);
        run_lanes(w, point, 1, alone);
        for (size_t i = 0; i <= DIMENSION; i++)
            assert_true(alone[i].lane[0] == together[i].lane[lane]);
    }
}

static void a_bad_matrix_rejects_the_point_and_has_its_cause(void **state) {
    static const char *const bad[] = {"add_diag(" K ", -c)", K " + c * u * v' / 1000"};
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(bad); i++) {
        char expression[128];
        snprintf(expression, sizeof expression, "cholesky_decompose(%s)[1, 1]", bad[i]);
        open_model(w, expression);
        assert_true(written_density(w, POINT, NULL) == -INFINITY);
        assert_true(isfinite(written_density(w, (double[]){0.7, 1.3, 0}, NULL)));
        const mh_cause *cause = mh_cause_find(w->arena, w->target.model, POINT, false);
        assert_non_null(cause);
        assert_non_null(strstr(cause->report.text, "symmetric and positive definite"));
    }
}

/* An exponential covariance on a grid has the factor r^(i - 1) in its first column. */
static void they_run_in_every_block(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(
                  w, "{}",
                  "functions { real corner(real r) { return cholesky_decompose("
                  "  gp_exponential_cov(linspaced_array(101, 1, 101), 1, 100 * r))[101, 1]; } }"
                  "transformed data { real d = corner(2); } parameters { real r; }"
                  "transformed parameters { real p = corner(r); }"
                  "generated quantities { real g = corner(3 * r), kept = d; }"),
              &w->error);
    const double *columns = written_columns(w, POINT);
    assert_near(columns[1], exp(-1 / 0.7), 1e-13);
    assert_near(columns[2], exp(-1 / 2.1), 1e-13);
    assert_near(columns[3], exp(-0.5), 1e-13);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(values_and_gradients_are_exact),
        WRITTEN_TEST(a_process_too_large_to_unroll_is_exact),
        WRITTEN_TEST(a_bad_matrix_rejects_the_point_and_has_its_cause),
        WRITTEN_TEST(they_run_in_every_block),
        WRITTEN_TEST(no_lane_depends_on_another_or_on_the_code_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
