/* The registries under one shape, for the commands that describe them. */
#ifndef MH_CLI_CATALOG_H
#define MH_CLI_CATALOG_H

#include "base/json.h"
#include "input/keys.h"

typedef struct {
    const char *name, *help;
    const mh_key *keys, *common_keys; /* either may be NULL */
} mh_item;

/* Each gives an item with no name past the last. */
typedef mh_item mh_catalog(size_t index);
mh_catalog mh_catalog_target, mh_catalog_jump, mh_catalog_example;

/* The top level of a spec, and then each map under it that has fixed keys. */
mh_catalog mh_catalog_section;

/* Adds the key's default to `object` as "default": null if it has none. */
MH_CHECKED mh_status mh_catalog_add_default(mh_arena *arena, cJSON *object, const mh_key *key,
                                            mh_error *error);

#endif
