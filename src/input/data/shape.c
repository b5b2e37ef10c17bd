#include "input/data/shape.h"

#include <stdlib.h>
#include <string.h>

bool mh_shape_open(const mh_shape *shape, size_t depth) {
    return depth < (shape->has_rank ? shape->rank : MH_RANK_LIMIT);
}

bool mh_shape_number(mh_shape *shape, size_t depth) {
    if (!shape->has_rank)
        shape->rank = depth;
    shape->has_rank = true;
    return shape->rank == depth;
}

bool mh_shape_close(mh_shape *shape, size_t depth, size_t count) {
    if (!shape->has_size[depth])
        shape->sizes[depth] = count;
    shape->has_size[depth] = true;
    return shape->sizes[depth] == count && (count > 0 || mh_shape_number(shape, depth + 1));
}

mh_status mh_shape_refuse_depth(const mh_shape *shape, mh_place place, mh_error *error) {
    if (!shape->has_rank)
        return MH_REFUSE(error, place, "'%s' is nested too deep; the limit is %d dimensions",
                         shape->name, MH_RANK_LIMIT);
    return MH_REFUSE(error, place,
                     "'%s' is ragged: it mixes numbers and lists; an array must be rectangular",
                     shape->name);
}

mh_status mh_shape_refuse_length(const mh_shape *shape, size_t depth, size_t count, mh_place place,
                                 mh_error *error) {
    return MH_REFUSE(error, place,
                     "'%s' is ragged: this list has length %zu, and the first has %zu; an array "
                     "must be rectangular",
                     shape->name, count, shape->sizes[depth]);
}

mh_status mh_shape_refuse_item(const mh_shape *shape, bool missing, mh_place place,
                               mh_error *error) {
    return MH_REFUSE(error, place,
                     "'%s' has %s; data that is used must be numbers or lists of them", shape->name,
                     missing ? "a missing value" : "a value that is not a number");
}

size_t mh_shape_take_member(const char **members) {
    const char *colon = *members ? strchr(*members, ':') : NULL;
    if (!colon)
        return 0;
    *members = colon + 1;
    return strtoul(colon + 1, NULL, 10);
}

mh_status mh_shape_refuse_tuple(const mh_shape *shape, size_t member, bool is_tuple, mh_place place,
                                mh_error *error) {
    if (is_tuple)
        return MH_REFUSE(error, place, "this tuple of '%s' has no member \"%zu\"", shape->name,
                         member);
    return MH_REFUSE(error, place,
                     "'%s' has no tuple here; write one as {\"1\": 1.5, \"2\": [3, 4]}",
                     shape->name);
}
