/* Sorting, ranks and quantiles. */
#include <math.h>

#include "model/library/builtin.h"
#include "model/values/guard.h"

enum { DESCENDING = 1, INDEXES = 2 }; /* variants, as a set */

static void swap_where(const mh_call *call, mh_node condition, mh_node *a, mh_node *b) {
    mh_node first = mh_tape_select(call->tape, condition, *b, *a);
    *b = mh_tape_select(call->tape, condition, *a, *b);
    *a = first;
}

/* Puts two elements in order; equal ones keep the order of their indexes, if there are any. */
static void order_pair(const mh_call *call, mh_node *keys, mh_node *indexes, size_t i, size_t j) {
    mh_node swaps = call->variant & DESCENDING ? mh_call_op(call, keys[i], MH_OP_LESS, keys[j])
                                               : mh_call_op(call, keys[j], MH_OP_LESS, keys[i]);
    if (call->variant & INDEXES) {
        mh_node tie = mh_guard_both(call->context, mh_call_op(call, keys[i], MH_OP_EQUAL, keys[j]),
                                    mh_call_op(call, indexes[j], MH_OP_LESS, indexes[i]));
        swaps = mh_guard_either(call->context, swaps, tie);
        swap_where(call, swaps, &indexes[i], &indexes[j]);
    }
    swap_where(call, swaps, &keys[i], &keys[j]);
}

/* Batcher's merge exchange (Knuth, Sorting and Searching, 5.2.2 M): its comparisons do not depend
 * on the values, so it sorts parameters too. */
static mh_tensor sort(const mh_call *call) {
    mh_tensor keys = mh_tensor_copy(call->context, call->given);
    mh_tensor indexes = mh_tensor_new(call->context, (mh_type){MH_INT, 1}, keys.sizes);
    size_t n = keys.count, top = 1;
    for (size_t i = 0; i < n; i++)
        indexes.nodes[i] = mh_node_of((double)i + 1);
    while (2 * top < n)
        top *= 2;
    for (size_t p = top; p > 0; p /= 2)
        for (size_t q = top, r = 0, d = p; d > 0; d = q - p, q /= 2, r = p) {
            mh_context_spend(call->context, (double)n);
            for (size_t i = 0; i + d < n; i++)
                if ((i & p) == r)
                    order_pair(call, keys.nodes, indexes.nodes, i, i + d);
        }
    return call->variant & INDEXES ? indexes : keys;
}

static mh_tensor rank(const mh_call *call) {
    mh_tensor below = mh_tensor_copy(call->context, call->given);
    size_t position = mh_call_size(call, 1);
    mh_call_check(call, position >= 1 && position <= below.count, "the position is out of range");
    for (size_t i = 0; i < below.count; i++)
        below.nodes[i] =
            mh_call_op(call, below.nodes[i], MH_OP_LESS, call->given->nodes[position - 1]);
    return mh_call_real(call, mh_tape_sum(call->tape, below.nodes, below.count));
}

/* Linear interpolation, R's type 7. */
static mh_tensor quantile(const mh_call *call) {
    mh_tensor sorted = sort(call), results = mh_tensor_copy(call->context, &call->given[1]);
    mh_call_check(call, sorted.count > 0, "it needs at least one element");
    mh_call_check_data(call, 1, "the probabilities must be data");
    for (mh_node *p = results.nodes; p < results.nodes + results.count; p++) {
        mh_call_check(call, p->value >= 0 && p->value <= 1,
                      "the probabilities must be from 0 to 1");
        double position = p->value * ((double)sorted.count - 1);
        mh_node low = sorted.nodes[(size_t)position], high = sorted.nodes[(size_t)ceil(position)];
        mh_node rise = mh_call_op(call, mh_node_of(position - floor(position)), MH_OP_MUL,
                                  mh_call_op(call, high, MH_OP_SUB, low));
        *p = mh_call_op(call, low, MH_OP_ADD, rise);
    }
    return results;
}

const mh_builtin mh_builtins_sort[] = {
    {"sort_asc", "u", sort, 0, MH_GIVES_AS_FIRST},
    {"sort_desc", "u", sort, DESCENDING, MH_GIVES_AS_FIRST},
    {"sort_indices_asc", "u", sort, INDEXES, MH_GIVES_INTS},
    {"sort_indices_desc", "u", sort, INDEXES | DESCENDING, MH_GIVES_INTS},
    {"rank", "ui", rank, 0, MH_GIVES_INTS},
    {"quantile", "ur", quantile, 0, MH_GIVES_REALS},
    {"quantile", "uu", quantile, 0, MH_GIVES_REALS},
    {0},
};
