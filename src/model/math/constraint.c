/* The maps are those of the Stan reference manual, but for unit vectors. A Jacobian is taken to the
 * values that fix the rest: all but the last of a vector with a given sum, and the lower triangle
 * of a matrix, without the diagonal for correlations. */
#include "model/math/constraint.h"

#include <float.h>
#include <string.h>

#include "model/math/algebra.h"
#include "model/math/domain.h"
#include "model/math/notation.h"

static mh_node is_any_at_edge(mh_tape *tape, const mh_node *values, size_t n, double lower,
                              double upper) {
    mh_bounds bounds = {.lower = NODE(lower), .upper = NODE(upper)};
    mh_node any = NODE(0);
    for (size_t i = 0; i < n; i++)
        any = OR(any, mh_bounds_is_at_edge(tape, &bounds, values[i]));
    return any;
}

/* Scales values whose sum, or sum of squares, is 1 by enough that no rounding takes it above 1. A
 * model may well require a cumulative probability or a correlation to be at most 1. */
static void keep_within_one(mh_tape *tape, mh_node *values, size_t n) {
    for (size_t i = 0; n > 1 && i < n; i++)
        values[i] = MUL(1 - (double)(n + 2) * DBL_EPSILON, values[i]);
}

static size_t all(size_t n) {
    return n;
}

static size_t all_but_one(size_t n) {
    return n ? n - 1 : 0;
}

static size_t below_diagonal(size_t n) {
    return n * all_but_one(n) / 2;
}

static size_t with_diagonal(size_t n) {
    return n * (n + 1) / 2;
}

static mh_node ordered_constrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *free,
                                 size_t n, mh_node *values) {
    for (size_t i = 0; i < n; i++)
        values[i] = i ? ADD(values[i - 1], EXP(free[i])) : free[0];
    return n ? mh_tape_sum(tape, free + 1, n - 1) : NODE(0);
}

static void ordered_unconstrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *values,
                                size_t n, mh_node *free) {
    for (size_t i = 0; i < n; i++)
        free[i] = i ? LOG(SUB(values[i], values[i - 1])) : values[0];
}

static mh_node ordered_require(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *values,
                               size_t n) {
    mh_require_increasing(tape, values, n, "an ordered vector must be strictly increasing");
    mh_node is_inside = NODE(1);
    for (size_t i = 1; i < n; i++)
        is_inside =
            AND(is_inside, mh_bound_is_clear(tape, values[i], SUB(values[i], values[i - 1])));
    return NOT(is_inside);
}

static mh_node positive_ordered_constrain(UNUSED mh_arena *arena, mh_tape *tape,
                                          const mh_node *free, size_t n, mh_node *values) {
    for (size_t i = 0; i < n; i++)
        values[i] = i ? ADD(values[i - 1], EXP(free[i])) : EXP(free[0]);
    return mh_tape_sum(tape, free, n);
}

static void positive_ordered_unconstrain(mh_arena *arena, mh_tape *tape, const mh_node *values,
                                         size_t n, mh_node *free) {
    ordered_unconstrain(arena, tape, values, n, free);
    if (n)
        free[0] = LOG(values[0]);
}

static mh_node positive_ordered_require(mh_arena *arena, mh_tape *tape, const mh_node *values,
                                        size_t n) {
    if (n)
        REQUIRE(AT_MOST(0, values[0]), "a positive_ordered vector must start at 0 or more");
    mh_node is_tied = ordered_require(arena, tape, values, n);
    return OR(is_tied, is_any_at_edge(tape, values, n > 0, 0, INFINITY));
}

/* Helmert's orthonormal basis: direction k is k ones and then -k, over this length. */
static double helmert_length(size_t k) {
    return sqrt((double)k * (double)(k + 1));
}

static mh_node sum_to_zero_constrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *free,
                                     size_t n, mh_node *values) {
    if (n == 0)
        return NODE(0);
    mh_node later = NODE(0);
    for (size_t k = n - 1; k > 0; k--) {
        mh_node weight = MUL(free[k - 1], 1 / helmert_length(k));
        values[k] = SUB(later, MUL(k, weight));
        later = ADD(later, weight);
    }
    values[0] = later;
    return MUL(-0.5, LOG(n));
}

static void sum_to_zero_unconstrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *values,
                                    size_t n, mh_node *free) {
    mh_node earlier = NODE(0);
    for (size_t k = 1; k < n; k++) {
        earlier = ADD(earlier, values[k - 1]);
        free[k - 1] = DIV(SUB(earlier, MUL(k, values[k])), helmert_length(k));
    }
}

/* No other type has a sum whose rounding error grows with the values. */
static mh_node sum_to_zero_require(mh_arena *arena, mh_tape *tape, const mh_node *values,
                                   size_t n) {
    mh_node *sizes = MH_NEW(arena, mh_node, n), unit = MUL(n, 4 * DBL_EPSILON);
    for (size_t i = 0; i < n; i++)
        sizes[i] = ABS(values[i]);
    mh_node tolerance = ADD(MH_CONSTRAINT_TOLERANCE, mh_tape_dot(tape, sizes, 1, &unit, 0, n));
    REQUIRE(LESS(ABS(mh_tape_sum(tape, values, n)), tolerance),
            "a sum_to_zero_vector must sum to 0");
    return NODE(0);
}

/* The softmax of a vector that sums to zero. The Jacobian is sqrt(n) times the values' product. */
static mh_node simplex_constrain(mh_arena *arena, mh_tape *tape, const mh_node *free, size_t n,
                                 mh_node *values) {
    REQUIRE(LESS(0, n), "a simplex must have at least one element");
    mh_node *logits = MH_NEW(arena, mh_node, n);
    sum_to_zero_constrain(arena, tape, free, n, logits);
    mh_node log_total = mh_algebra_softmax(tape, logits, n, values);
    keep_within_one(tape, values, n);
    return SUB(MUL(0.5, LOG(n)), MUL(n, log_total));
}

/* The basis is blind to a common shift, so the logarithms need no centring. */
static void simplex_unconstrain(mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n,
                                mh_node *free) {
    mh_node *logits = MH_NEW(arena, mh_node, n);
    for (size_t i = 0; i < n; i++)
        logits[i] = LOG(values[i]);
    sum_to_zero_unconstrain(arena, tape, logits, n, free);
}

static mh_node simplex_require(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *values,
                               size_t n) {
    mh_require_simplex(tape, values, n, "a simplex must have no negative element, and sum to 1");
    return is_any_at_edge(tape, values, n, 0, 1);
}

/* Stan gives a unit vector a length that the model never sees, which could not be recovered from
 * the values. This is the stereographic projection of u = sinh(x) instead: (1 - u'u, 2 u) times
 * 1 / (1 + u'u). The sinh makes the tails light. The Jacobian is to area on the sphere. */
static mh_node unit_constrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *free, size_t n,
                              mh_node *values) {
    REQUIRE(LESS(1, n), "a unit_vector parameter must have at least two elements");
    mh_node log_jacobian = NODE(0);
    if (n == 0)
        return log_jacobian;
    for (size_t i = 1; i < n; i++) {
        values[i] = UNARY(SINH, free[i - 1]);
        log_jacobian = ADD(log_jacobian, MUL(0.5, LOG1P(SQUARE(values[i]))));
    }
    mh_node stretch = DIV(2, ADD(1, mh_algebra_sum_squares(tape, values + 1, n - 1)));
    values[0] = SUB(stretch, 1);
    for (size_t i = 1; i < n; i++)
        values[i] = MUL(stretch, values[i]);
    keep_within_one(tape, values, n);
    return ADD(log_jacobian, MUL(n - 1, LOG(stretch)));
}

/* Near the pole, 1 + v = (1 - v^2) / (1 - v) keeps its digits. */
static void unit_unconstrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n,
                             mh_node *free) {
    if (n == 0)
        return;
    mh_node rest = mh_algebra_sum_squares(tape, values + 1, n - 1);
    mh_node is_near_pole = LESS(values[0], 0);
    mh_node stretch = CHOOSE(is_near_pole, DIV(rest, SUB(1, values[0])), ADD(1, values[0]));
    for (size_t i = 1; i < n; i++)
        free[i - 1] = UNARY(ASINH, DIV(values[i], stretch));
}

static mh_node unit_require(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *values,
                            size_t n) {
    mh_require_near(tape, mh_algebra_sum_squares(tape, values, n), NODE(1),
                    "a unit_vector must have length 1");
    return is_any_at_edge(tape, values, n, -1, 1);
}

/* Each entry takes the share tanh(x) of the length that its row has left, and leaves sech(x) of it.
 * Lengths are kept as logarithms, since 1 - tanh^2 soon rounds to 0. */
static mh_node cholesky_corr_constrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *free,
                                       size_t n, mh_node *values) {
    mh_node log_jacobian = NODE(0);
    for (size_t i = 0; i < n; i++) {
        mh_node log_length = NODE(0);
        for (size_t j = 0; j < i; j++) {
            mh_node x = *free++;
            mh_node log_sech = SUB(ADD(x, M_LN2), LOG1P_EXP(MUL(2, x)));
            values[i * n + j] = MUL(UNARY(TANH, x), EXP(log_length));
            values[j * n + i] = NODE(0);
            log_jacobian = ADD(log_jacobian, ADD(log_length, MUL(2, log_sech)));
            log_length = ADD(log_length, log_sech);
        }
        values[i * n + i] = EXP(log_length);
        keep_within_one(tape, values + i * n, i + 1);
    }
    return log_jacobian;
}

/* sinh(x) is an entry over the length of what follows it. */
static void cholesky_corr_unconstrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *values,
                                      size_t n, mh_node *free) {
    for (size_t i = 1; i < n; i++) {
        mh_node rest = SQUARE(values[i * n + i]);
        for (size_t j = i; j-- > 0;) {
            free[below_diagonal(i) + j] = UNARY(ASINH, DIV(values[i * n + j], SQRT(rest)));
            rest = ADD(rest, SQUARE(values[i * n + j]));
        }
    }
}

/* Whether a diagonal entry of the factor is lost in the rounding of its row's squared length. */
static mh_node is_nearly_singular(mh_tape *tape, const mh_node *factor, size_t n) {
    mh_node is_inside = NODE(1);
    for (size_t i = 0; i < n; i++) {
        mh_node squared_length = mh_algebra_sum_squares(tape, factor + i * n, i + 1);
        is_inside =
            AND(is_inside, mh_bound_is_clear(tape, squared_length, SQUARE(factor[i * n + i])));
    }
    return NOT(is_inside);
}

static mh_node cholesky_cov_require(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *values,
                                    size_t n) {
    mh_require_cholesky_factor(
        tape, values, n, "a Cholesky factor must be lower triangular with a positive diagonal");
    return is_nearly_singular(tape, values, n);
}

static mh_node cholesky_corr_require(mh_arena *arena, mh_tape *tape, const mh_node *values,
                                     size_t n) {
    mh_node is_at_edge = cholesky_cov_require(arena, tape, values, n);
    for (size_t i = 0; i < n; i++)
        mh_require_near(tape, mh_algebra_sum_squares(tape, values + i * n, i + 1), NODE(1),
                        "each row of a cholesky_factor_corr must have length 1");
    return is_at_edge;
}

static mh_node cholesky_cov_constrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *free,
                                      size_t n, mh_node *values) {
    mh_node log_jacobian = NODE(0);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < i; j++) {
            values[i * n + j] = *free++;
            values[j * n + i] = NODE(0);
        }
        log_jacobian = ADD(log_jacobian, *free);
        values[i * n + i] = EXP(*free++);
    }
    return log_jacobian;
}

static void cholesky_cov_unconstrain(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *values,
                                     size_t n, mh_node *free) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            *free++ = j == i ? LOG(values[i * n + j]) : values[i * n + j];
}

static mh_node corr_constrain(mh_arena *arena, mh_tape *tape, const mh_node *free, size_t n,
                              mh_node *values) {
    mh_node *factor = MH_NEW(arena, mh_node, n * n);
    mh_node log_jacobian = cholesky_corr_constrain(arena, tape, free, n, factor);
    mh_algebra_square_lower(tape, factor, n, values);
    for (size_t i = 0; i < n; i++) {
        values[i * n + i] = NODE(1);
        log_jacobian = ADD(log_jacobian, WEIGH(NODE(n - 1 - i), LOG(factor[i * n + i])));
    }
    return log_jacobian;
}

static mh_node *corr_factor(mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n) {
    return mh_algebra_new_cholesky(arena, tape, values, n,
                                   "a corr_matrix must be symmetric and positive definite");
}

static void corr_unconstrain(mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n,
                             mh_node *free) {
    cholesky_corr_unconstrain(arena, tape, corr_factor(arena, tape, values, n), n, free);
}

static mh_node corr_require(mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n) {
    for (size_t i = 0; i < n; i++)
        mh_require_near(tape, values[i * n + i], NODE(1),
                        "a corr_matrix must have ones on its diagonal");
    return is_nearly_singular(tape, corr_factor(arena, tape, values, n), n);
}

static mh_node cov_constrain(mh_arena *arena, mh_tape *tape, const mh_node *free, size_t n,
                             mh_node *values) {
    mh_node *factor = MH_NEW(arena, mh_node, n * n);
    mh_node log_jacobian = cholesky_cov_constrain(arena, tape, free, n, factor);
    mh_algebra_square_lower(tape, factor, n, values);
    return ADD(log_jacobian, mh_algebra_log_square_jacobian(tape, factor, n));
}

static mh_node *cov_factor(mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n) {
    return mh_algebra_new_cholesky(arena, tape, values, n,
                                   "a cov_matrix must be symmetric and positive definite");
}

static void cov_unconstrain(mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n,
                            mh_node *free) {
    cholesky_cov_unconstrain(arena, tape, cov_factor(arena, tape, values, n), n, free);
}

static mh_node cov_require(mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n) {
    return is_nearly_singular(tape, cov_factor(arena, tape, values, n), n);
}

#define LINES(name, lines) name##_constrain, name##_unconstrain, name##_require, lines
#define MAPS(name) LINES(name, 0)

static const mh_constraint CONSTRAINTS[] = {
    {"ordered", false, all, MAPS(ordered)},
    {"positive_ordered", false, all, MAPS(positive_ordered)},
    {"simplex", false, all_but_one, MAPS(simplex)},
    {"sum_to_zero_vector", false, all_but_one, MAPS(sum_to_zero)},
    {"unit_vector", false, all_but_one, MAPS(unit)},
    {"cholesky_factor_corr", true, below_diagonal, MAPS(cholesky_corr)},
    {"cholesky_factor_cov", true, with_diagonal, MAPS(cholesky_cov)},
    {"corr_matrix", true, below_diagonal, MAPS(corr)},
    {"cov_matrix", true, with_diagonal, MAPS(cov)},
    {"row_stochastic_matrix", true, all_but_one, LINES(simplex, MH_EACH_ROW)},
    {"column_stochastic_matrix", true, all_but_one, LINES(simplex, MH_EACH_COLUMN)},
    {"sum_to_zero_matrix", true, all_but_one, LINES(sum_to_zero, MH_EACH_ROW | MH_EACH_COLUMN)},
};

const mh_constraint *mh_constraint_at(size_t index) {
    return index < MH_COUNT(CONSTRAINTS) ? &CONSTRAINTS[index] : NULL;
}

const mh_constraint *mh_constraint_find(const char *name) {
    for (size_t i = 0; i < MH_COUNT(CONSTRAINTS); i++)
        if (strcmp(CONSTRAINTS[i].name, name) == 0)
            return &CONSTRAINTS[i];
    return NULL;
}
