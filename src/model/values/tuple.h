/* Tuples. An array of tuples is held as a tuple of arrays: each member has the dimensions of the
 * array before its own. So whatever is done to an array is done to each of its members. */
#ifndef MH_MODEL_VALUES_TUPLE_H
#define MH_MODEL_VALUES_TUPLE_H

#include "model/values/tensor.h"

/* The first `arrays` dimensions of the members, which are copied but share their nodes, are the
 * tuple's own. */
mh_tensor mh_tuple_of(mh_context *context, const mh_tensor *members, size_t count, unsigned arrays);

/* Room for as many members as the tuple has. */
mh_tensor *mh_tuple_new_members(mh_context *context, const mh_tensor *tuple);

/* The rest take any value. These are as mh_tensor_copy, _item and _same_shape. */
mh_tensor mh_tuple_copy(mh_context *context, const mh_tensor *value);
mh_tensor mh_tuple_item(mh_context *context, const mh_tensor *value, size_t index);
bool mh_tuple_same_shape(const mh_tensor *a, const mh_tensor *b);

/* Of two values of the same shape. It has ints where both have. */
mh_tensor mh_tuple_select(mh_context *context, mh_node condition, const mh_tensor *yes,
                          const mh_tensor *no);

/* The array of `count` values of the same shape. It has ints where all have. */
mh_tensor mh_tuple_stack(mh_context *context, const mh_tensor *items, size_t count);

/* The values that are no tuples, in order, and how many they are. `leaves` may be NULL. */
size_t mh_tuple_flatten(const mh_tensor *values, size_t count, mh_tensor *leaves);

/* A value like `shape`, of the leaves at *next, which it moves past them. */
mh_tensor mh_tuple_refill(mh_context *context, const mh_tensor *shape, const mh_tensor **next);

#endif
