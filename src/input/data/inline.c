#include "input/data/inline.h"

#include <string.h>

#include "base/number.h"
#include "input/table/cells.h"

static size_t count_scalars(const mh_value *value) {
    size_t count = value->count == 0;
    for (size_t i = 0; i < value->count; i++)
        count += count_scalars(value->items[i]);
    return count;
}

static const mh_value *find_member(const mh_value *tuple, size_t member) {
    char key[MH_NUMBER_ROOM] = "";
    mh_number_format_count(key, member);
    return mh_value_find(tuple, key);
}

/* Moves `next` past the numbers that it writes. */
static mh_status read_nested(const mh_value *value, mh_shape *shape, const char *members,
                             size_t depth, double **next, mh_error *error) {
    bool is_list = value->kind == MH_VALUE_LIST;
    size_t member = is_list ? 0 : mh_shape_take_member(&members);
    if (member && !find_member(value, member))
        return mh_shape_refuse_tuple(shape, member, value->kind == MH_VALUE_MAP, value->place,
                                     error);
    if (member)
        return read_nested(find_member(value, member), shape, members, depth, next, error);
    if (!(is_list ? mh_shape_open(shape, depth) : mh_shape_number(shape, depth)))
        return mh_shape_refuse_depth(shape, value->place, error);
    if (!is_list) {
        double *number = (*next)++;
        if (value->kind == MH_VALUE_MAP)
            return mh_shape_refuse_item(shape, false, value->place, error);
        mh_cell cell = {value->text, strlen(value->text), false};
        if (mh_value_as_number(value, number) || mh_cell_truth(cell, number))
            return MH_OK;
        return mh_shape_refuse_item(shape, value->kind == MH_VALUE_NULL || mh_cell_is_missing(cell),
                                    value->place, error);
    }
    for (size_t i = 0; i < value->count; i++)
        MH_TRY(read_nested(value->items[i], shape, members, depth + 1, next, error));
    if (!mh_shape_close(shape, depth, value->count))
        return mh_shape_refuse_length(shape, depth, value->count, value->place, error);
    return MH_OK;
}

mh_status mh_inline_read(mh_arena *arena, const mh_value *value, mh_shape *shape, double **numbers,
                         mh_error *error) {
    double *next = *numbers = MH_NEW(arena, double, count_scalars(value));
    return read_nested(value, shape, shape->members, 0, &next, error);
}

mh_place mh_inline_place(const mh_value *value, const char *members, size_t count, size_t index) {
    while (value->count > 0)
        if (value->kind == MH_VALUE_MAP) {
            value = find_member(value, mh_shape_take_member(&members));
        } else {
            count /= value->count;
            value = value->items[index / count];
            index %= count;
        }
    return value->place;
}
