/* Distributions of correlation and covariance matrices, and of their Cholesky factors. */
#include "model/math/algebra.h"
#include "model/math/definition.h"
#include "model/math/scalar.h"

enum { MAX_DRAWN_SIZE = 1000 };

/* Whether the variate, and the scale if there is one, are given whole or as factors. */
typedef enum { AS_MATRIX, AS_FACTOR } matrix_form;

static const mh_node *factor_of(mh_arena *arena, mh_tape *tape, const mh_grid *x,
                                matrix_form form) {
    if (form == AS_MATRIX)
        return mh_algebra_new_cholesky(
            arena, tape, x->nodes, x->rows,
            "each matrix of this distribution must be symmetric and positive definite");
    mh_require_cholesky_factor(
        tape, x->nodes, x->rows,
        "each factor of this distribution must be lower triangular with a positive diagonal");
    return x->nodes;
}

static mh_node *in_form(mh_arena *arena, mh_tape *tape, mh_node *factor, size_t n,
                        matrix_form form) {
    if (form == AS_FACTOR)
        return factor;
    mh_node *matrix = MH_NEW(arena, mh_node, n * n);
    mh_algebra_square_lower(tape, factor, n, matrix);
    return matrix;
}

/* In the C-vine of Lewandowski, Kurowicka and Joe (2009) the partial correlations of column j are
 * independent, each a symmetric beta of this shape on (-1, 1). */
static mh_node vine_shape(mh_tape *tape, mh_node eta, size_t n, size_t j) {
    return ADD(eta, MUL(0.5, n - 2 - j));
}

/* The log of the integral of det(R)^(eta - 1). That of (1 - x^2)^(b - 1) is B(b, 1/2). */
static mh_node lkj_log_volume(mh_tape *tape, mh_node eta, size_t n) {
    mh_node total = NODE(0);
    for (size_t j = 0; j + 1 < n; j++)
        total = ADD(total, MUL(n - 1 - j, SPECIAL(lbeta, vine_shape(tape, eta, n, j), NODE(0.5))));
    return total;
}

static mh_node lkj_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                           const mh_grid *a, matrix_form form) {
    mh_node eta = a[0].nodes[0], total = NODE(0);
    REQUIRE_IN(POSITIVE, eta, "the argument eta of an LKJ distribution");
    for (size_t k = 0; k < count; k++) {
        size_t n = y[k].rows;
        const mh_node *factor = factor_of(arena, tape, &y[k], form);
        for (size_t i = 0; i < n; i++) {
            if (form == AS_MATRIX)
                mh_require_near(tape, y[k].nodes[i * n + i], NODE(1),
                                "the variate of lkj_corr must have ones on its diagonal");
            mh_node power = ADD(MUL(2, SUB(eta, 1)), form == AS_FACTOR ? n - 1 - i : 0);
            if (i > 0)
                total = ADD(total, WEIGH(power, LOG(factor[i * n + i])));
        }
        total = SUB(total, lkj_log_volume(tape, eta, n));
    }
    return total;
}

/* With g and h gamma variates, the partial correlation (g - h) / (g + h) is tanh(log(g / h) / 2).
 */
static mh_grid lkj_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a, matrix_form form) {
    size_t n = (size_t)a[0].nodes[0].value;
    mh_node eta = a[1].nodes[0], *factor = MH_NEW(arena, mh_node, n * n);
    REQUIRE_IN(POSITIVE, eta, "the argument eta of an LKJ distribution");
    for (size_t i = 0; i < n; i++) {
        mh_node length = NODE(1);
        for (size_t j = 0; j < i; j++) {
            mh_node shape = vine_shape(tape, eta, n, j);
            mh_node log_g = mh_draw_log_gamma(tape, shape), log_h = mh_draw_log_gamma(tape, shape);
            mh_node x = MUL(0.5, SUB(log_g, log_h));
            factor[i * n + j] = MUL(length, UNARY(TANH, x));
            length = DIV(length, UNARY(COSH, x));
        }
        factor[i * n + i] = length;
    }
    mh_node *result = in_form(arena, tape, factor, n, form);
    for (size_t i = 0; form == AS_MATRIX && i < n; i++)
        result[i * n + i] = NODE(1);
    return (mh_grid){n, n, result};
}

static mh_node read_degrees(mh_tape *tape, const mh_grid *a) {
    REQUIRE(LESS(a[1].rows - 1, a[0].nodes[0]),
            "the argument nu of a Wishart distribution must be above the size less 1");
    return a[0].nodes[0];
}

/* With P the variate and Q the scale, or the other way round for the inverse, the log density is
 * (nu log(|P| / |Q|) - (n + 1) log |variate| - trace(Q^-1 P) - nu n log 2) / 2 - lmgamma(nu / 2).
 */
static mh_node wishart_kind_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                                    const mh_grid *a, matrix_form form, bool is_inverse) {
    size_t n = a[1].rows;
    mh_node nu = read_degrees(tape, a), half_nu = MUL(0.5, nu);
    const mh_node *scale = factor_of(arena, tape, &a[1], form);
    mh_node constant = ADD(MUL(half_nu, MUL(n, M_LN2)), mh_scalar_lmgamma(tape, n, half_nu));
    mh_node total = NEG(MUL(count, constant)), *ratio = MH_NEW(arena, mh_node, n * n);
    for (size_t k = 0; k < count; k++) {
        const mh_node *variate = factor_of(arena, tape, &y[k], form);
        const mh_node *p = is_inverse ? scale : variate, *q = is_inverse ? variate : scale;
        mh_algebra_solve_lower(tape, q, n, p, n, ratio);
        mh_node log_ratio =
            SUB(mh_algebra_log_diagonal(tape, p, n), mh_algebra_log_diagonal(tape, q, n));
        total = ADD(total, MUL(nu, log_ratio));
        total = SUB(total, MUL(n + 1, mh_algebra_log_diagonal(tape, variate, n)));
        total = SUB(total, MUL(0.5, mh_algebra_sum_squares(tape, ratio, n * n)));
        if (form == AS_FACTOR)
            total = ADD(total, mh_algebra_log_square_jacobian(tape, variate, n));
    }
    return total;
}

/* Bartlett's decomposition: the factor is the scale's times a triangle A of independent variates.
 * With A's degrees of freedom in rising order A' A is a standard Wishart, so that A^-1 is the
 * factor of an inverse one. */
static mh_grid wishart_kind_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a, matrix_form form,
                                 bool is_inverse) {
    size_t n = a[1].rows;
    mh_node nu = read_degrees(tape, a);
    const mh_node *scale = factor_of(arena, tape, &a[1], form);
    mh_node *triangle = MH_NEW(arena, mh_node, n * n), *factor = MH_NEW(arena, mh_node, n * n);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < i; j++)
            triangle[i * n + j] = NORMAL_VARIATE();
        triangle[i * n + i] = SQRT(CHI_SQUARE_VARIATE(SUB(nu, is_inverse ? n - 1 - i : i)));
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = i + 1; j-- > 0;) {
            const mh_node *column = triangle + j * n + j;
            mh_node *row = factor + i * n + j;
            /* The entry that is being solved for is still 0, so it may stand in the sum. */
            mh_node sum =
                mh_tape_dot(tape, is_inverse ? row : scale + i * n + j, 1, column, n, i - j + 1);
            *row = is_inverse ? DIV(SUB(scale[i * n + j], sum), *column) : sum;
        }
    return (mh_grid){n, n, in_form(arena, tape, factor, n, form)};
}

static const char *lkj_sizes(const mh_grid *y, const mh_grid *a) {
    if (y)
        return y->rows == y->columns ? NULL : "the variate must be square";
    mh_node size = a[0].nodes[0];
    bool is_valid = mh_node_is_constant(size) && size.value >= 1 && size.value <= MAX_DRAWN_SIZE;
    return is_valid ? NULL : "the size must be data, from 1 to 1000";
}

static const char *wishart_sizes(const mh_grid *y, const mh_grid *a) {
    if (a[1].rows != a[1].columns || a[1].rows == 0)
        return "the scale must be square and not empty";
    if (y && (y->rows != a[1].rows || y->columns != a[1].columns))
        return "the variate must have the size of the scale";
    return NULL;
}

DEFINE_FORM(lkj_corr, lkj, AS_MATRIX)
DEFINE_FORM(lkj_corr_cholesky, lkj, AS_FACTOR)
DEFINE_FORM(wishart, wishart_kind, AS_MATRIX, false)
DEFINE_FORM(wishart_cholesky, wishart_kind, AS_FACTOR, false)
DEFINE_FORM(inv_wishart, wishart_kind, AS_MATRIX, true)
DEFINE_FORM(inv_wishart_cholesky, wishart_kind, AS_FACTOR, true)

const mh_joint_family mh_families_matrix[] = {
    JOINT_DRAWN_FROM(lkj_corr, "eta", "mr", lkj_sizes, "K, eta", "ir"),
    JOINT_DRAWN_FROM(lkj_corr_cholesky, "eta", "mr", lkj_sizes, "K, eta", "ir"),
    JOINT(wishart, "nu, Sigma", "mrm", wishart_sizes),
    JOINT(wishart_cholesky, "nu, L_S", "mrm", wishart_sizes),
    JOINT(inv_wishart, "nu, Sigma", "mrm", wishart_sizes),
    JOINT(inv_wishart_cholesky, "nu, L_S", "mrm", wishart_sizes),
    {0},
};
