/* A tree of values that know their places, and checked ways to read them. A scalar stays text
 * until its reader says what it must be, so `N`, `y`, `no` and `on` are never booleans. */
#ifndef MH_INPUT_VALUE_H
#define MH_INPUT_VALUE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

typedef enum { MH_VALUE_NULL, MH_VALUE_SCALAR, MH_VALUE_LIST, MH_VALUE_MAP } mh_value_kind;

typedef struct mh_value mh_value;
struct mh_value {
    mh_value_kind kind;
    mh_place place;
    const char *name; /* the key that it stands under, for messages */
    const char *text; /* of a scalar */
    bool quoted;      /* a scalar in quotes or in a block */
    size_t count;
    mh_value **items;   /* of a list or a map, in the order written */
    mh_value **keys;    /* of a map: scalars, no two alike */
    const char *digest; /* of the bytes that mh_source_read_named got from the file of this name */
};

mh_value *mh_value_new_scalar(mh_arena *arena, const char *text, mh_place place);
mh_value *mh_value_new_map(mh_arena *arena, mh_place place);

/* NULL if `map` is NULL, is no map or lacks the key. */
mh_value *mh_value_find(const mh_value *map, const char *key);

/* Adds the key or replaces its value. */
void mh_value_put(mh_arena *arena, mh_value *map, const char *key, mh_value *item);

/* Takes the key out, if it is there. */
void mh_value_remove(mh_value *map, const char *key);

/* Turns a scalar into `{type: scalar}` in place, and leaves anything else alone. */
void mh_value_expand_type(mh_arena *arena, mh_value *value);

/* Whether `value`, which may be NULL, is the scalar `word`. */
bool mh_value_is(const mh_value *value, const char *word);

/* Where byte `offset` of a scalar's text stands in its source: for errors inside a formula. */
mh_place mh_value_place_at(const mh_value *scalar, size_t offset);

/* Sets the error "'name' is what it is; it must be `allowed`". The macro is also its status. */
void mh_value_complain(const mh_value *value, const char *allowed, mh_error *error);
#define MH_REFUSE_VALUE(error, value, allowed)                                                     \
    (mh_value_complain(value, allowed, error), MH_BAD_INPUT)

/* Whether the value is a number, `.inf` and `.nan` included. */
bool mh_value_as_number(const mh_value *value, double *number);

typedef enum {
    MH_FINITE,
    MH_POSITIVE,     /* and finite */
    MH_NON_NEGATIVE, /* and finite */
    MH_EXTENDED      /* finite or infinite */
} mh_range;

/* Each refuses, at the value and by its name, what is not of that form. */
MH_CHECKED mh_status mh_value_number(const mh_value *value, mh_range range, double *number,
                                     mh_error *error);
MH_CHECKED mh_status mh_value_count(const mh_value *value, uint64_t least, uint64_t most,
                                    uint64_t *count, mh_error *error); /* also 1e6, 1_000 */
MH_CHECKED mh_status mh_value_bool(const mh_value *value, bool *flag, mh_error *error);
MH_CHECKED mh_status mh_value_text(const mh_value *value, const char **text, mh_error *error);

/* `words` ends in NULL. */
MH_CHECKED mh_status mh_value_choice(const mh_value *value, const char *const *words, size_t *index,
                                     mh_error *error);

/* A list of numbers. If *count is 0 it is set, and a lone number is a list of one. Otherwise the
 * list must be that long, and a lone number is repeated. */
MH_CHECKED mh_status mh_value_vector(mh_arena *arena, const mh_value *value, mh_range range,
                                     size_t *count, double **numbers, mh_error *error);

/* A list of equally long rows, row-major; *rows and *columns are set if 0, else required. */
MH_CHECKED mh_status mh_value_matrix(mh_arena *arena, const mh_value *value, mh_range range,
                                     size_t *rows, size_t *columns, double **numbers,
                                     mh_error *error);

/* Reads a file name, which is relative to the value's own source, and rewrites the value as an
 * absolute path, so that the resolved spec runs from anywhere. */
MH_CHECKED mh_status mh_value_path(mh_arena *arena, mh_value *value, const char **path,
                                   mh_error *error);

#endif
