/* A call of a built-in function, as that function sees it. */
#ifndef MH_MODEL_LIBRARY_CALL_H
#define MH_MODEL_LIBRARY_CALL_H

#include "model/values/tensor.h"

typedef struct {
    mh_context *context;
    mh_tape *tape;
    const char *name;
    const mh_tensor *given;
    size_t count;
    int variant;
} mh_call;

void mh_call_check(const mh_call *call, bool holds, const char *rule);

/* Refuses an argument that the data do not decide. */
void mh_call_check_data(const mh_call *call, size_t argument, const char *rule);

size_t mh_call_size(const mh_call *call, size_t argument);
mh_tensor mh_call_real(const mh_call *call, mh_node node);

static inline mh_node mh_call_op(const mh_call *call, mh_node a, mh_op op, mh_node b) {
    return mh_tape_binary(call->tape, op, a, b);
}

#endif
