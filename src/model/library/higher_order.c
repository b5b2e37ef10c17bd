#include "model/library/higher_order.h"

#include <string.h>

mh_tensor mh_reduce_sum(mh_context *context, const mh_closure *f, const mh_tensor *given,
                        size_t count) {
    const mh_tensor *sliced = given;
    if (!sliced->type.arrays)
        mh_context_refuse(context, "reduce_sum is given %s to slice; it takes an array",
                          mh_tensor_describe(context, sliced));
    if (!sliced->sizes[0])
        return mh_tensor_scalar(context, MH_REAL, mh_node_of(0));
    mh_tensor *arguments = mh_context_push(context, count + 1, sizeof *arguments);
    arguments[0] = *sliced;
    arguments[1] = mh_tensor_scalar(context, MH_INT, mh_node_of(1));
    arguments[2] = mh_tensor_scalar(context, MH_INT, mh_node_of((double)sliced->sizes[0]));
    memcpy(arguments + 3, given + 2, (count - 2) * sizeof *arguments);
    return f->apply(f->self, arguments, count + 1);
}

mh_tensor mh_map_rect(mh_context *context, const mh_closure *f, const mh_tensor *given) {
    enum { ARITY = 4 };
    size_t shards = given[1].sizes[0], length = 0;
    for (size_t k = 1; k < ARITY; k++)
        if (!given[k].type.arrays || given[k].sizes[0] != shards)
            mh_context_refuse(context,
                              "map_rect is given (%s); the last three must be arrays of one size",
                              mh_tensors_describe(context, given, ARITY));
    mh_tensor *results = mh_context_push(context, shards, sizeof *results);
    for (size_t i = 0; i < shards; i++) {
        mh_tensor arguments[ARITY] = {given[0]};
        for (size_t k = 1; k < ARITY; k++)
            arguments[k] = mh_tensor_item(&given[k], i);
        results[i] = f->apply(f->self, arguments, ARITY);
        if (!mh_type_accepts((mh_type){MH_VECTOR, 0}, results[i].type))
            mh_context_refuse(context, "the function of map_rect gives %s; it must give a vector",
                              mh_tensor_describe(context, &results[i]));
        length += results[i].count;
    }
    mh_tensor whole = mh_tensor_grid(context, MH_VECTOR, length, 1);
    for (size_t i = 0, filled = 0; i < shards; filled += results[i++].count)
        memcpy(whole.nodes + filled, results[i].nodes, results[i].count * sizeof(mh_node));
    return whole;
}
