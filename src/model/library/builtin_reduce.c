/* Reductions and running sums. */
#include <math.h>

#include "model/library/builtin.h"
#include "model/library/operator.h"
#include "model/math/algebra.h"
#include "model/values/guard.h"

static mh_node total(const mh_call *call, const mh_tensor *x) {
    mh_context_spend(call->context, (double)x->count);
    return mh_tape_sum(call->tape, x->nodes, x->count);
}

static mh_node sum_of_products(const mh_call *call, const mh_tensor *a, const mh_tensor *b) {
    mh_call_check(call, a->count == b->count, "they must have the same size");
    mh_context_spend(call->context, (double)a->count);
    return mh_tape_dot(call->tape, a->nodes, 1, b->nodes, 1, a->count);
}

static mh_tensor sum(const mh_call *call) {
    return mh_call_real(call, total(call, call->given));
}

static mh_tensor combine_two(const mh_call *call) {
    return mh_call_real(
        call, mh_call_op(call, *call->given[0].nodes, (mh_op)call->variant, *call->given[1].nodes));
}

static mh_tensor combine_all(const mh_call *call) {
    const mh_tensor *x = call->given;
    mh_op op = (mh_op)call->variant;
    mh_call_check(call, x->count || op == MH_OP_MUL || x->type.base != MH_INT,
                  "it needs at least one int");
    mh_context_spend(call->context, (double)x->count);
    mh_node empty = mh_node_of(op == MH_OP_MUL ? 1 : op == MH_OP_FMIN ? INFINITY : -INFINITY);
    mh_node result = x->count ? x->nodes[0] : empty;
    for (size_t i = 1; i < x->count; i++)
        result = mh_call_op(call, result, op, x->nodes[i]);
    return mh_call_real(call, result);
}

static mh_tensor map(const mh_call *call) {
    return mh_tensor_map(call->context, (mh_op)call->variant, call->given);
}

static mh_tensor choose(const mh_call *call) {
    const mh_tensor *given = call->given;
    return mh_call_real(
        call, mh_tape_select(call->tape, *given[0].nodes, *given[1].nodes, *given[2].nodes));
}

static mh_tensor mean(const mh_call *call) {
    size_t count = call->given->count;
    mh_call_check(call, count > 0, "it needs at least one element");
    return mh_call_real(
        call, mh_call_op(call, total(call, call->given), MH_OP_DIV, mh_node_of((double)count)));
}

enum { SQUARED, ROOT }; /* variants */

static mh_tensor root_if_asked(const mh_call *call, mh_node square) {
    return mh_call_real(call, call->variant == ROOT ? mh_tape_unary(call->tape, MH_OP_SQRT, square)
                                                    : square);
}

static mh_tensor variance(const mh_call *call) {
    mh_node centre = *mean(call).nodes;
    mh_tensor x = mh_tensor_copy(call->context, call->given);
    if (x.count == 1)
        return mh_call_real(call, mh_node_of(0));
    for (size_t i = 0; i < x.count; i++)
        x.nodes[i] = mh_call_op(call, x.nodes[i], MH_OP_SUB, centre);
    return root_if_asked(call, mh_call_op(call, sum_of_products(call, &x, &x), MH_OP_DIV,
                                          mh_node_of((double)x.count - 1)));
}

static mh_tensor dot(const mh_call *call) {
    return root_if_asked(call, sum_of_products(call, call->given, &call->given[call->count - 1]));
}

static mh_tensor distance(const mh_call *call) {
    mh_tensor gap = mh_tensor_copy(call->context, call->given);
    mh_call_check(call, gap.count == call->given[1].count, "they must have the same size");
    for (size_t i = 0; i < gap.count; i++)
        gap.nodes[i] = mh_call_op(call, gap.nodes[i], MH_OP_SUB, call->given[1].nodes[i]);
    return root_if_asked(call, sum_of_products(call, &gap, &gap));
}

static mh_tensor norm1(const mh_call *call) {
    mh_tensor sizes = mh_tensor_map(call->context, MH_OP_ABS, call->given);
    return mh_call_real(call, total(call, &sizes));
}

static mh_node log_sum_exp_of(const mh_call *call, const mh_tensor *x) {
    mh_context_spend(call->context, (double)x->count);
    return mh_algebra_log_sum_exp(mh_context_spare(call->context), call->tape, x->nodes, x->count);
}

static mh_tensor log_sum_exp(const mh_call *call) {
    return mh_call_real(call, log_sum_exp_of(call, call->given));
}

enum { SHARES, LOG_SHARES }; /* variants */

/* Of a list, or of each vector in an array. */
static mh_tensor softmax(const mh_call *call) {
    const mh_tensor *x = call->given;
    size_t rank = mh_tensor_rank(x), n = x->sizes[rank - 1];
    mh_call_check(call, rank == 1 || x->type.base == MH_VECTOR || x->type.base == MH_ROW_VECTOR,
                  "it takes a vector, or an array of numbers or of vectors");
    mh_tensor shares = mh_tensor_new(call->context, x->type, x->sizes);
    for (size_t first = 0; first < x->count; first += n) {
        if (call->variant == SHARES) {
            mh_algebra_softmax(call->tape, x->nodes + first, n, shares.nodes + first);
            continue;
        }
        mh_node whole = log_sum_exp_of(call, &(mh_tensor){.count = n, .nodes = x->nodes + first});
        for (size_t i = first; i < first + n; i++)
            shares.nodes[i] = mh_call_op(call, x->nodes[i], MH_OP_SUB, whole);
    }
    return shares;
}

/* The sum over the rows of log densities of log(sum of weight * density). */
static mh_tensor log_mix(const mh_call *call) {
    const mh_tensor *weights = call->given, *densities = weights + 1;
    size_t n = weights->count, rank = mh_tensor_rank(densities);
    mh_call_check(call, n > 0 && rank <= 2 && densities->sizes[rank - 1] == n,
                  "each weight needs a log density");
    for (size_t k = 0; k < n; k++)
        mh_tape_require(
            call->tape,
            mh_guard_both(call->context,
                          mh_call_op(call, mh_node_of(0), MH_OP_LESS_EQUAL, weights->nodes[k]),
                          mh_call_op(call, weights->nodes[k], MH_OP_LESS_EQUAL, mh_node_of(1))),
            "the weights of log_mix must be from 0 to 1");
    mh_tensor logs = mh_tensor_map(call->context, MH_OP_LOG, weights);
    mh_tensor parts = mh_tensor_copy(call->context, weights);
    mh_tensor rows =
        mh_tensor_grid(call->context, MH_VECTOR, rank == 2 ? densities->sizes[0] : 1, 1);
    for (size_t i = 0; i < rows.count; i++) {
        for (size_t k = 0; k < n; k++)
            parts.nodes[k] =
                mh_call_op(call, logs.nodes[k], MH_OP_ADD, densities->nodes[i * n + k]);
        rows.nodes[i] = log_sum_exp_of(call, &parts);
    }
    return mh_call_real(call, total(call, &rows));
}

static mh_tensor cumulative_sum(const mh_call *call) {
    mh_tensor sums = mh_tensor_copy(call->context, call->given);
    for (size_t i = 1; i < sums.count; i++)
        sums.nodes[i] = mh_call_op(call, sums.nodes[i - 1], MH_OP_ADD, sums.nodes[i]);
    return sums;
}

const mh_builtin mh_builtins_reduce[] = {
    {"sum", "c", sum, 0, MH_GIVES_AS_FIRST},
    {"prod", "c", combine_all, MH_OP_MUL, MH_GIVES_AS_FIRST},
    {"min", "c", combine_all, MH_OP_FMIN, MH_GIVES_AS_BOTH},
    {"min", "rr", combine_two, MH_OP_FMIN, MH_GIVES_AS_BOTH},
    {"max", "c", combine_all, MH_OP_FMAX, MH_GIVES_AS_BOTH},
    {"max", "rr", combine_two, MH_OP_FMAX, MH_GIVES_AS_BOTH},
    {"abs", "x", map, MH_OP_ABS, MH_GIVES_AS_FIRST},
    {"to_int", "r", map, MH_OP_TRUNC, MH_GIVES_INTS},
    {"to_int", "a", map, MH_OP_TRUNC, MH_GIVES_INTS},
    {"if_else", "rrr", choose, 0, MH_GIVES_REALS},
    {"mean", "c", mean, 0, MH_GIVES_REALS},
    {"variance", "c", variance, SQUARED, MH_GIVES_REALS},
    {"sd", "c", variance, ROOT, MH_GIVES_REALS},
    {"dot_product", "uu", dot, SQUARED, MH_GIVES_REALS},
    {"dot_self", "u", dot, SQUARED, MH_GIVES_REALS},
    {"norm1", "u", norm1, 0, MH_GIVES_REALS},
    {"norm2", "u", dot, ROOT, MH_GIVES_REALS},
    {"distance", "uu", distance, ROOT, MH_GIVES_REALS},
    {"squared_distance", "uu", distance, SQUARED, MH_GIVES_REALS},
    {"squared_distance", "rr", distance, SQUARED, MH_GIVES_REALS},
    {"log_sum_exp", "c", log_sum_exp, 0, MH_GIVES_REALS},
    {"softmax", "c", softmax, SHARES, MH_GIVES_REALS},
    {"log_softmax", "c", softmax, LOG_SHARES, MH_GIVES_REALS},
    {"log_mix", "uc", log_mix, 0, MH_GIVES_REALS},
    {"cumulative_sum", "u", cumulative_sum, 0, MH_GIVES_AS_FIRST},
    {0},
};
