/* YAML, and so JSON, to values and back. */
#ifndef MH_INPUT_YAML_H
#define MH_INPUT_YAML_H

#include "base/json.h"
#include "input/value.h"

/* One document. Aliases are copied and `<<` is merged; a repeated key is refused. */
MH_CHECKED mh_status mh_yaml_parse(mh_arena *arena, const mh_source *source, mh_value **value,
                                   mh_error *error);

/* The same from text in memory, such as a default; `name` stands for the file in messages. */
MH_CHECKED mh_status mh_yaml_parse_text(mh_arena *arena, const char *name, const char *text,
                                        mh_value **value, mh_error *error);

/* Applies `dotted.key=YAML value`. A number in the key counts a list's items from 1. Maps on the
 * way are made, and a scalar on the way becomes `{type: scalar}`. */
MH_CHECKED mh_status mh_yaml_set(mh_arena *arena, mh_value *root, const char *assignment,
                                 mh_error *error);

/* Text that parses to the same values. */
char *mh_yaml_print(mh_arena *arena, const mh_value *value);

/* Adds the value to `parent` as base/json.h does; plain numbers and true or false keep that type.
 */
void mh_yaml_add_json(cJSON *parent, const char *name, const mh_value *value);

#endif
