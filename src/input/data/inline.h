/* Data that stands in the spec. */
#ifndef MH_INPUT_DATA_INLINE_H
#define MH_INPUT_DATA_INLINE_H

#include "input/data/shape.h"
#include "input/value.h"

/* Fills the shape, and gives the numbers in row-major order. */
MH_CHECKED mh_status mh_inline_read(mh_arena *arena, const mh_value *value, mh_shape *shape,
                                    double **numbers, mh_error *error);

/* Of number `index` among the `count` that have been read with those `members`. */
mh_place mh_inline_place(const mh_value *value, const char *members, size_t count, size_t index);

#endif
