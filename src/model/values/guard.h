/* Logic on guards, which are 0 or 1. */
#ifndef MH_MODEL_VALUES_GUARD_H
#define MH_MODEL_VALUES_GUARD_H

#include "model/values/context.h"

mh_node mh_guard_both(mh_context *context, mh_node a, mh_node b);
mh_node mh_guard_either(mh_context *context, mh_node a, mh_node b);
mh_node mh_guard_not(mh_context *context, mh_node a);

/* `yes` where the guard is 1, and else `no`. */
mh_node mh_guard_select(mh_context *context, mh_node guard, mh_node yes, mh_node no);

static inline bool mh_guard_is_never(mh_node guard) {
    return mh_node_equals(guard, 0);
}

#endif
