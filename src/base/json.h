/* cJSON with exact numbers: its own printing can lose the last bit, so numbers go in as raw text.
 * Want of memory is never a NULL. */
#ifndef MH_BASE_JSON_H
#define MH_BASE_JSON_H

#include <cJSON.h>

#include "base/arena.h"

/* An empty object, deleted with the arena. */
cJSON *mh_json_new(mh_arena *arena);

/* Each adds to an object under `name`, or to an array when `name` is NULL. A number that is not
 * finite becomes null. */
cJSON *mh_json_add_object(cJSON *parent, const char *name);
cJSON *mh_json_add_array(cJSON *parent, const char *name);
void mh_json_add_number(cJSON *parent, const char *name, double value);
void mh_json_add_numbers(cJSON *parent, const char *name, const double *values, size_t count);
void mh_json_add_text(cJSON *parent, const char *name, const char *text);
void mh_json_add_bool(cJSON *parent, const char *name, int value);

/* A list of `size` rows of `size` numbers. It is for printing alone, and cannot be looked into. */
void mh_json_add_matrix(mh_arena *arena, cJSON *parent, const char *name, const double *values,
                        size_t size);

/* A deep copy. Numbers that cJSON parsed become raw, so that they print exactly. */
void mh_json_add_copy(cJSON *parent, const char *name, const cJSON *item);

/* Deleted with the arena; NULL if the text is not JSON. */
const cJSON *mh_json_parse(mh_arena *arena, const char *text);

/* NULL if `object` is NULL, is no object or lacks the member. */
const cJSON *mh_json_find(const cJSON *object, const char *name);

/* The value of a parsed or a raw number; NaN for anything else, NULL included. */
double mh_json_number(const cJSON *item);

/* Indented text with a closing newline. */
char *mh_json_print(mh_arena *arena, const cJSON *item);

#endif
