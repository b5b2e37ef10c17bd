#include "model/values/tuple.h"

#include <string.h>

#include "model/values/guard.h"

mh_tensor mh_tuple_of(mh_context *context, const mh_tensor *members, size_t count,
                      unsigned arrays) {
    mh_context_spend(context, (double)count);
    mh_tensor tuple = {.type = {MH_TUPLE, arrays},
                       .member_count = count,
                       .members = mh_context_push(context, count, sizeof *members)};
    memcpy(tuple.members, members, count * sizeof *members);
    memcpy(tuple.sizes, members->sizes, arrays * sizeof *tuple.sizes);
    return tuple;
}

mh_tensor *mh_tuple_new_members(mh_context *context, const mh_tensor *tuple) {
    return mh_context_push(context, tuple->member_count, sizeof(mh_tensor));
}

mh_tensor mh_tuple_copy(mh_context *context, const mh_tensor *value) {
    if (!value->members)
        return mh_tensor_copy(context, value);
    mh_tensor copy = mh_tuple_of(context, value->members, value->member_count, value->type.arrays);
    for (size_t k = 0; k < copy.member_count; k++)
        copy.members[k] = mh_tuple_copy(context, &value->members[k]);
    return copy;
}

mh_tensor mh_tuple_item(mh_context *context, const mh_tensor *value, size_t index) {
    if (!value->members)
        return mh_tensor_item(value, index);
    mh_tensor *members = mh_tuple_new_members(context, value);
    for (size_t k = 0; k < value->member_count; k++)
        members[k] = mh_tuple_item(context, &value->members[k], index);
    return mh_tuple_of(context, members, value->member_count, value->type.arrays - 1);
}

bool mh_tuple_same_shape(const mh_tensor *a, const mh_tensor *b) {
    bool same = mh_tensor_same_shape(a, b) && a->member_count == b->member_count;
    for (size_t k = 0; same && k < a->member_count; k++)
        same = mh_tuple_same_shape(&a->members[k], &b->members[k]);
    return same;
}

mh_tensor mh_tuple_select(mh_context *context, mh_node condition, const mh_tensor *yes,
                          const mh_tensor *no) {
    if (yes->members) {
        mh_tensor chosen = mh_tuple_of(context, yes->members, yes->member_count, yes->type.arrays);
        for (size_t k = 0; k < chosen.member_count; k++)
            chosen.members[k] =
                mh_tuple_select(context, condition, &yes->members[k], &no->members[k]);
        return chosen;
    }
    mh_tensor chosen =
        mh_tensor_new(context, yes->type.base == MH_INT ? no->type : yes->type, yes->sizes);
    for (size_t i = 0; i < chosen.count; i++)
        chosen.nodes[i] = mh_guard_select(context, condition, yes->nodes[i], no->nodes[i]);
    return chosen;
}

static mh_tensor stack_members(mh_context *context, const mh_tensor *items, size_t count) {
    mh_tensor *members = mh_tuple_new_members(context, items);
    mh_tensor *column = mh_context_push(context, count, sizeof *column);
    for (size_t k = 0; k < items->member_count; k++) {
        for (size_t i = 0; i < count; i++)
            column[i] = items[i].members[k];
        members[k] = mh_tuple_stack(context, column, count);
    }
    return mh_tuple_of(context, members, items->member_count, items->type.arrays + 1);
}

mh_tensor mh_tuple_stack(mh_context *context, const mh_tensor *items, size_t count) {
    if (items->members)
        return stack_members(context, items, count);
    if (mh_tensor_rank(items) == MH_MAX_RANK)
        mh_context_refuse(context, "this has too many dimensions; the limit is %d", MH_MAX_RANK);
    size_t sizes[MH_MAX_RANK] = {count};
    memcpy(sizes + 1, items->sizes, mh_tensor_rank(items) * sizeof *sizes);
    mh_tensor whole =
        mh_tensor_new(context, (mh_type){items->type.base, items->type.arrays + 1}, sizes);
    for (size_t i = 0; i < count; i++) {
        if (items[i].type.base == MH_REAL)
            whole.type = mh_type_real(whole.type);
        memcpy(whole.nodes + i * items->count, items[i].nodes, items->count * sizeof(mh_node));
    }
    return whole;
}

size_t mh_tuple_flatten(const mh_tensor *values, size_t count, mh_tensor *leaves) {
    size_t found = 0;
    for (const mh_tensor *value = values; value < values + count; value++) {
        mh_tensor *next = leaves ? leaves + found : NULL;
        if (next && !value->members)
            *next = *value;
        found += value->members ? mh_tuple_flatten(value->members, value->member_count, next) : 1;
    }
    return found;
}

mh_tensor mh_tuple_refill(mh_context *context, const mh_tensor *shape, const mh_tensor **next) {
    if (!shape->members)
        return *(*next)++;
    mh_tensor tuple = mh_tuple_of(context, shape->members, shape->member_count, shape->type.arrays);
    for (size_t k = 0; k < tuple.member_count; k++)
        tuple.members[k] = mh_tuple_refill(context, &shape->members[k], next);
    return tuple;
}
