/* Series with many arguments: hypergeometric functions, and the longer forms of wiener. */
#include "model/library/builtin.h"
#include "model/math/diffusion.h"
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

enum { PLAIN = 5, WITH_DRIFT, WITH_ALL = 8 }; /* arguments, before a precision that is not needed */

/* The variant is the mh_family_part. */
static mh_tensor diffusion(const mh_call *call) {
    size_t count = call->count >= WITH_ALL              ? WITH_ALL
                   : call->variant == MH_FAMILY_DENSITY ? WITH_DRIFT
                                                        : PLAIN;
    const mh_tensor *list = NULL;
    for (const mh_tensor *next = call->given; next < call->given + count; next++) {
        list = list || !mh_tensor_rank(next) ? list : next;
        mh_call_check(call,
                      !mh_tensor_rank(next) ||
                          (mh_tensor_rank(next) == 1 && next->count == list->count),
                      "it takes numbers and lists of one size");
    }
    mh_tensor terms = mh_tensor_grid(call->context, MH_VECTOR, list ? list->count : 1, 1);
    for (size_t i = 0; i < terms.count; i++) {
        mh_node x[WITH_ALL] = {0};
        for (size_t k = 0; k < count; k++)
            x[k] = call->given[k].nodes[mh_tensor_rank(&call->given[k]) ? i : 0];
        mh_diffusion one = {x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]};
        terms.nodes[i] = mh_diffusion_apply(call->tape, &one, (mh_family_part)call->variant);
    }
    return mh_call_real(call, mh_tape_sum(call->tape, terms.nodes, terms.count));
}

const mh_builtin mh_builtins_series[] = {
    {"hypergeometric_pFq", "uur", hypergeometric, ANY_ORDERS, MH_GIVES_REALS},
    {"hypergeometric_3F2", "uur", hypergeometric, THREE_AND_TWO, MH_GIVES_REALS},
    {"wiener_lpdf", "xxxxxx*r", diffusion, MH_FAMILY_DENSITY, MH_GIVES_REALS},
    {"wiener_lpdf", "xxxxxxxx*r", diffusion, MH_FAMILY_DENSITY, MH_GIVES_REALS},
    {"wiener_lupdf", "xxxxxx*r", diffusion, MH_FAMILY_DENSITY, MH_GIVES_REALS},
    {"wiener_lupdf", "xxxxxxxx*r", diffusion, MH_FAMILY_DENSITY, MH_GIVES_REALS},
    {"wiener_lcdf_unnorm", "xxxxx*r", diffusion, MH_FAMILY_LCDF, MH_GIVES_REALS},
    {"wiener_lcdf_unnorm", "xxxxxxxx*r", diffusion, MH_FAMILY_LCDF, MH_GIVES_REALS},
    {"wiener_lccdf_unnorm", "xxxxx*r", diffusion, MH_FAMILY_LCCDF, MH_GIVES_REALS},
    {"wiener_lccdf_unnorm", "xxxxxxxx*r", diffusion, MH_FAMILY_LCCDF, MH_GIVES_REALS},
    {0},
};
