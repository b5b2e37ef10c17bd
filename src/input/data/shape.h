/* The sizes of a nested list, learnt and checked as it is walked. */
#ifndef MH_INPUT_DATA_SHAPE_H
#define MH_INPUT_DATA_SHAPE_H

#include <stdbool.h>

#include "base/error.h"

enum { MH_RANK_LIMIT = 32 };

/* Start from {.name = name}. */
typedef struct {
    const char *name;
    const char *members; /* NULL, or as ":2:1" the members to take of the tuples on the way */
    size_t rank, sizes[MH_RANK_LIMIT];
    bool has_rank, has_size[MH_RANK_LIMIT];
} mh_shape;

/* Each says whether the shape allows it: a list, a number, or the end of a list of `count` items,
 * inside `depth` other lists. */
bool mh_shape_open(const mh_shape *shape, size_t depth);
bool mh_shape_number(mh_shape *shape, size_t depth);
bool mh_shape_close(mh_shape *shape, size_t depth, size_t count);

/* The errors for an item at the wrong depth, a list of the wrong length, and what is no number. */
mh_status mh_shape_refuse_depth(const mh_shape *shape, mh_place place, mh_error *error);
mh_status mh_shape_refuse_length(const mh_shape *shape, size_t depth, size_t count, mh_place place,
                                 mh_error *error);
mh_status mh_shape_refuse_item(const mh_shape *shape, bool missing, mh_place place,
                               mh_error *error);

/* The next member to take, or 0 for none. Moves *members past it. */
size_t mh_shape_take_member(const char **members);

/* The error for what is no tuple, or one that lacks that member. */
mh_status mh_shape_refuse_tuple(const mh_shape *shape, size_t member, bool is_tuple, mh_place place,
                                mh_error *error);

#endif
