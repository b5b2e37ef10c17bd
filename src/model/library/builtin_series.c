/* Hypergeometric functions that take their parameters as lists. */
#include "model/library/builtin.h"
#include "model/math/hypergeometric.h"

enum { ANY_ORDERS, THREE_AND_TWO }; /* variants */

static mh_tensor hypergeometric(const mh_call *call) {
    size_t p = call->given[0].count, q = call->given[1].count, count = 0;
    mh_call_check(call, call->variant == ANY_ORDERS || (p == 3 && q == 2),
                  "the lists must have 3 and 2 elements");
    mh_call_check(call, p + q <= MH_MAX_HYPERGEOMETRIC, "the lists may have 32 elements in all");
    mh_node x[MH_MAX_HYPERGEOMETRIC + 1];
    for (size_t k = 0; k < call->count; k++)
        for (size_t i = 0; i < call->given[k].count; i++)
            x[count++] = call->given[k].nodes[i];
    return mh_call_real(call, mh_hypergeometric(call->context->lasting, call->tape, p, q, x));
}

const mh_builtin mh_builtins_series[] = {
    {"hypergeometric_pFq", "uur", hypergeometric, ANY_ORDERS, MH_GIVES_REALS},
    {"hypergeometric_3F2", "uur", hypergeometric, THREE_AND_TWO, MH_GIVES_REALS},
    {0},
};
