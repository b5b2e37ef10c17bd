/* Stan's operators, on values. */
#ifndef MH_MODEL_LIBRARY_OPERATOR_H
#define MH_MODEL_LIBRARY_OPERATOR_H

#include "model/values/tensor.h"

typedef enum {
    MH_OR,
    MH_AND,
    MH_EQUAL,
    MH_UNEQUAL,
    MH_LESS,
    MH_LESS_EQUAL,
    MH_GREATER,
    MH_GREATER_EQUAL,
    MH_PLUS,
    MH_MINUS,
    MH_TIMES,
    MH_OVER,
    MH_MODULO,
    MH_EACH_TIMES,
    MH_EACH_OVER,
    MH_INT_OVER,
    MH_UNDER,
    MH_POWER,
    MH_EACH_POWER,
    MH_OPERATORS
} mh_operator;

/* Any but MH_OR and MH_AND, whose right side may not be reached. */
mh_tensor mh_operator_apply(mh_context *context, mh_operator operation, const mh_tensor *a,
                            const mh_tensor *b);

mh_tensor mh_tensor_product(mh_context *context, const mh_tensor *a, const mh_tensor *b);
mh_tensor mh_tensor_map(mh_context *context, mh_op op, const mh_tensor *a);

#endif
