#include "model/library/call.h"

void mh_call_check(const mh_call *call, bool holds, const char *rule) {
    if (!holds)
        mh_context_refuse(call->context, "%s is given (%s); %s", call->name,
                          mh_tensors_describe(call->context, call->given, call->count), rule);
}

void mh_call_check_data(const mh_call *call, size_t argument, const char *rule) {
    bool is_data = mh_tensor_is_constant(&call->given[argument]);
    if (!is_data)
        mh_context_give_up(call->context);
    mh_call_check(call, is_data, rule);
}

size_t mh_call_size(const mh_call *call, size_t argument) {
    return mh_tensor_fixed_size(call->context, &call->given[argument]);
}

mh_tensor mh_call_real(const mh_call *call, mh_node node) {
    return mh_tensor_scalar(call->context, MH_REAL, node);
}
