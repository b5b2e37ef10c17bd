/* YAML, and so JSON, to values and back. */
#ifndef MH_INPUT_YAML_H
#define MH_INPUT_YAML_H

#include "base/json.h"
#include "input/value.h"

enum {
    MH_YAML_SIZE_LIMIT = 32 << 20, /* bytes */
    MH_YAML_DEPTH_LIMIT = 64,
    MH_YAML_VALUE_LIMIT = 2000000,
    MH_YAML_ANCHOR_LIMIT = 2000,
    MH_YAML_COPY_LIMIT = 200000 /* values that aliases stand for; a long text counts as several */
};

/* One document. Aliases are copied and `<<` is merged; a repeated key is refused. */
MH_CHECKED mh_status mh_yaml_parse(mh_arena *arena, const mh_source *source, mh_value **value,
                                   mh_error *error);

/* The same from text in memory, such as a default; `name` stands for the file in messages. */
MH_CHECKED mh_status mh_yaml_parse_text(mh_arena *arena, const char *name, const char *text,
                                        mh_value **value, mh_error *error);

/* Whether YAML takes the text for null when it is not in quotes. */
bool mh_yaml_means_null(const char *text);

/* Applies `dotted.key=YAML value`. A number in the key counts a list's items from 1. Maps on the
 * way are made, and a scalar on the way becomes `{type: scalar}`. `key=null` removes the key. */
MH_CHECKED mh_status mh_yaml_set(mh_arena *arena, mh_value *root, const char *assignment,
                                 mh_error *error);

/* Text that parses to the same values. */
char *mh_yaml_print(mh_arena *arena, const mh_value *value);

/* Adds the value to `parent` as base/json.h does; plain numbers and true or false keep that type.
 */
void mh_yaml_add_json(cJSON *parent, const char *name, const mh_value *value);

#endif
