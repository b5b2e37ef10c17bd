/* Covariance functions of Gaussian processes. With r the distance in length scales, each is
 * sigma^2 times
 *   exp_quad     exp(-r^2 / 2)
 *   exponential  exp(-r)
 *   matern32     (1 + s) exp(-s), s = sqrt(3) r
 *   matern52     (1 + s + s^2 / 3) exp(-s), s = sqrt(5) r
 *   periodic     exp(-2 sin^2(pi distance / period) / length^2)
 * and dot_prod is sigma^2 + x . y (Rasmussen and Williams 2006, chapter 4). */
#include <math.h>

#include "model/library/builtin.h"

enum { EXP_QUAD, EXPONENTIAL, MATERN32, MATERN52, PERIODIC, DOT_PRODUCT }; /* variants */

typedef struct {
    const mh_call *call;
    const mh_tensor *settings; /* sigma, then the length scale and the period, if it has them */
    size_t dimension;
    mh_node variance, *weights, *squares;
    bool has_one_scale;
} kernel;

static mh_node times(const mh_call *call, double factor, mh_node x) {
    return mh_call_op(call, mh_node_of(factor), MH_OP_MUL, x);
}

static mh_node apply(const mh_call *call, mh_op op, mh_node x) {
    return mh_tape_unary(call->tape, op, x);
}

/* The distance is in length scales, or else in periods, and then multiplied by this. */
static double rate_of(int variant) {
    const double rates[] = {M_SQRT1_2, 1, sqrt(3), sqrt(5), M_PI};
    return rates[variant];
}

/* What each squared gap is multiplied by, or the whole distance if there is one scale. It is made
 * once, which leaves the tape three entries or so for each pair of points. */
static void set_weights(kernel *k) {
    const mh_call *call = k->call;
    const mh_tensor *scale = &k->settings[call->variant == PERIODIC ? 2 : 1];
    k->has_one_scale = !mh_tensor_rank(scale);
    k->weights = mh_context_push(call->context, scale->count, sizeof *k->weights);
    k->squares = mh_context_push(call->context, k->dimension, sizeof *k->squares);
    for (size_t i = 0; i < scale->count; i++) {
        mh_node weight =
            mh_call_op(call, mh_node_of(rate_of(call->variant)), MH_OP_DIV, scale->nodes[i]);
        if (call->variant == EXP_QUAD)
            weight = mh_call_op(call, mh_node_of(-0.5), MH_OP_DIV,
                                apply(call, MH_OP_SQUARE, scale->nodes[i]));
        else if (!k->has_one_scale)
            weight = apply(call, MH_OP_SQUARE, weight);
        k->weights[i] = weight;
    }
}

/* The rate times the distance; for exp_quad, minus its square. The root of a distance between data
 * is a constant, so that equal points give a finite gradient. */
static mh_node weighed_distance(const kernel *k, const mh_node *x, const mh_node *y) {
    const mh_call *call = k->call;
    bool are_equal = true;
    for (size_t i = 0; i < k->dimension; i++) {
        mh_node gap =
            x[i].id && x[i].id == y[i].id ? mh_node_of(0) : mh_call_op(call, x[i], MH_OP_SUB, y[i]);
        k->squares[i] = apply(call, MH_OP_SQUARE, gap);
        are_equal &= mh_node_equals(k->squares[i], 0);
    }
    if (are_equal)
        return mh_node_of(0);
    mh_node sum = k->has_one_scale
                      ? mh_tape_sum(call->tape, k->squares, k->dimension)
                      : mh_tape_dot(call->tape, k->squares, 1, k->weights, 1, k->dimension);
    sum = call->variant == EXP_QUAD ? sum : apply(call, MH_OP_SQRT, sum);
    return k->has_one_scale ? mh_call_op(call, sum, MH_OP_MUL, *k->weights) : sum;
}

static mh_node correlation(const kernel *k, const mh_node *x, const mh_node *y) {
    const mh_call *call = k->call;
    int variant = call->variant;
    mh_node s = weighed_distance(k, x, y), polynomial = mh_node_of(1);
    if (variant == EXP_QUAD)
        return apply(call, MH_OP_EXP, s);
    if (variant == PERIODIC) {
        s = mh_call_op(call, apply(call, MH_OP_SIN, s), MH_OP_DIV, *k->settings[1].nodes);
        return apply(call, MH_OP_EXP, times(call, -2, apply(call, MH_OP_SQUARE, s)));
    }
    if (variant >= MATERN32)
        polynomial = mh_call_op(call, polynomial, MH_OP_ADD, s);
    if (variant == MATERN52)
        polynomial = mh_call_op(call, polynomial, MH_OP_ADD,
                                times(call, 1.0 / 3, apply(call, MH_OP_SQUARE, s)));
    return mh_call_op(call, polynomial, MH_OP_MUL, apply(call, MH_OP_EXP, times(call, -1, s)));
}

static mh_node covariance_of(const kernel *k, const mh_node *x, const mh_node *y) {
    const mh_call *call = k->call;
    if (call->variant == DOT_PRODUCT)
        return mh_call_op(call, k->variance, MH_OP_ADD,
                          mh_tape_dot(call->tape, x, 1, y, 1, k->dimension));
    return mh_call_op(call, k->variance, MH_OP_MUL, correlation(k, x, y));
}

static void check_settings(const kernel *k) {
    const mh_call *call = k->call;
    mh_op above = call->variant == DOT_PRODUCT ? MH_OP_LESS_EQUAL : MH_OP_LESS;
    for (const mh_tensor *setting = k->settings; setting < call->given + call->count; setting++) {
        size_t rank = mh_tensor_rank(setting);
        mh_call_check(call, !rank || (rank == 1 && setting->count == k->dimension),
                      "it takes one length scale, or one for each coordinate");
        for (size_t i = 0; i < setting->count; i++)
            mh_tape_require(call->tape, mh_call_op(call, mh_node_of(0), above, setting->nodes[i]),
                            "the scales of a covariance function must be positive");
    }
}

static mh_tensor covariance(const mh_call *call) {
    bool is_square = !mh_tensor_rank(&call->given[1]);
    const mh_tensor *x = call->given, *y = is_square ? x : x + 1;
    size_t rank = mh_tensor_rank(x), rows = x->sizes[0], columns = y->sizes[0];
    kernel k = {call, y + 1, .dimension = rank == 2 ? x->sizes[1] : 1};
    mh_call_check(call, rank <= 2 && y->count == columns * k.dimension,
                  "the points must be numbers, or vectors of one size");
    check_settings(&k);
    k.variance = apply(call, MH_OP_SQUARE, *k.settings->nodes);
    if (call->variant != DOT_PRODUCT)
        set_weights(&k);
    mh_tensor matrix = mh_tensor_grid(call->context, MH_MATRIX, rows, columns);
    mh_context_spend(call->context, (double)matrix.count * (double)k.dimension);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < (is_square ? i + 1 : columns); j++) {
            mh_node *element = &matrix.nodes[i * columns + j];
            *element = covariance_of(&k, x->nodes + i * k.dimension, y->nodes + j * k.dimension);
            if (is_square)
                matrix.nodes[j * columns + i] = *element;
        }
    return matrix;
}

const mh_builtin mh_builtins_covariance[] = {
    {"gp_exp_quad_cov", "crx", covariance, EXP_QUAD, MH_GIVES_REALS},
    {"gp_exp_quad_cov", "ccrx", covariance, EXP_QUAD, MH_GIVES_REALS},
    {"cov_exp_quad", "crx", covariance, EXP_QUAD, MH_GIVES_REALS},
    {"cov_exp_quad", "ccrx", covariance, EXP_QUAD, MH_GIVES_REALS},
    {"gp_exponential_cov", "crx", covariance, EXPONENTIAL, MH_GIVES_REALS},
    {"gp_exponential_cov", "ccrx", covariance, EXPONENTIAL, MH_GIVES_REALS},
    {"gp_matern32_cov", "crx", covariance, MATERN32, MH_GIVES_REALS},
    {"gp_matern32_cov", "ccrx", covariance, MATERN32, MH_GIVES_REALS},
    {"gp_matern52_cov", "crx", covariance, MATERN52, MH_GIVES_REALS},
    {"gp_matern52_cov", "ccrx", covariance, MATERN52, MH_GIVES_REALS},
    {"gp_periodic_cov", "crrr", covariance, PERIODIC, MH_GIVES_REALS},
    {"gp_periodic_cov", "ccrrr", covariance, PERIODIC, MH_GIVES_REALS},
    {"gp_dot_prod_cov", "cr", covariance, DOT_PRODUCT, MH_GIVES_REALS},
    {"gp_dot_prod_cov", "ccr", covariance, DOT_PRODUCT, MH_GIVES_REALS},
    {0},
};
