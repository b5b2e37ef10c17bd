/* Data in JSON, read straight from its text. cJSON gives no positions, refuses the NaN and Infinity
 * that Stan's files may hold, and takes ten times the memory of the numbers. */
#ifndef MH_INPUT_DATA_JSON_H
#define MH_INPUT_DATA_JSON_H

#include "base/arena.h"
#include "input/data/shape.h"

typedef struct {
    const char *name; /* NULL for a file that is one list */
    size_t offset;    /* of the value */
    size_t count;     /* of the scalars in it */
} mh_json_member;

/* Whether the source starts as a JSON object or list does, and not as a table. */
bool mh_json_data_detect(const mh_source *source);

/* Checks the syntax of the whole source, and lists the members of its object. */
MH_CHECKED mh_status mh_json_data_index(mh_arena *arena, const mh_source *source,
                                        mh_json_member **members, size_t *count, mh_error *error);

/* `numbers` has room for the member's count. */
MH_CHECKED mh_status mh_json_data_read(const mh_source *source, const mh_json_member *member,
                                       mh_shape *shape, double *numbers, mh_error *error);

/* Of scalar number `index` in a member that has been read with those `members`. */
mh_place mh_json_data_place(const mh_source *source, const mh_json_member *member,
                            const char *members, size_t index);

#endif
