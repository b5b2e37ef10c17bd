#include "model/values/guard.h"

mh_node mh_guard_both(mh_context *context, mh_node a, mh_node b) {
    if (mh_node_is_constant(a))
        return a.value != 0 ? b : a;
    if (mh_node_is_constant(b))
        return b.value != 0 ? a : b;
    return mh_tape_binary(context->tape, MH_OP_AND, a, b);
}

mh_node mh_guard_either(mh_context *context, mh_node a, mh_node b) {
    if (mh_node_is_constant(a))
        return a.value != 0 ? a : b;
    if (mh_node_is_constant(b))
        return b.value != 0 ? b : a;
    return mh_tape_binary(context->tape, MH_OP_OR, a, b);
}

mh_node mh_guard_not(mh_context *context, mh_node a) {
    return mh_tape_unary(context->tape, MH_OP_NOT, a);
}

/* A whole number that touches one term of a sum is updated at the cost of that term. */
mh_node mh_guard_select(mh_context *context, mh_node guard, mh_node yes, mh_node no) {
    return (context->has_integers ? mh_tape_select_terms : mh_tape_select)(context->tape, guard,
                                                                           yes, no);
}
