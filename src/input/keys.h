/* Tables of keys, from which validation, `list`, the resolved spec and the schema all follow. */
#ifndef MH_INPUT_KEYS_H
#define MH_INPUT_KEYS_H

#include "input/value.h"

/* The forms that a key's value may take, as a set. */
enum {
    MH_KEY_NUMBER = 1 << 0,
    MH_KEY_COUNT = 1 << 1,
    MH_KEY_BOOL = 1 << 2,
    MH_KEY_TEXT = 1 << 3,
    MH_KEY_LIST = 1 << 4,
    MH_KEY_MAP = 1 << 5,
    MH_KEY_AUTO = 1 << 6, /* that word, in place of a number */
    MH_KEY_OFF = 1 << 7,  /* `false` too, which a YAML 1.1 tool writes for the word `off` */
    MH_KEY_VECTOR = MH_KEY_NUMBER | MH_KEY_LIST,
    MH_KEY_DATA = MH_KEY_TEXT | MH_KEY_LIST | MH_KEY_MAP,
    MH_KEY_REQUIRED = 1 << 8
};

/* A table ends in {0}. */
typedef struct {
    const char *name;
    unsigned form;
    const char *fallback; /* the default, as YAML; NULL if there is none */
    const char *help;     /* one line */
    const char *synonyms; /* space-separated words that should suggest this key; may be NULL */
} mh_key;

/* Holds `map` to the tables (a list that ends in NULL): refuses an unknown key with a suggestion,
 * a missing required one and a wrong form, then adds the defaults. A key that is `null` counts as
 * left out. `owner` is for messages, as in "target 'gamma'". */
MH_CHECKED mh_status mh_keys_resolve(mh_arena *arena, mh_value *map, const mh_key *const *tables,
                                     const char *owner, mh_error *error);

/* For a registry's entry: turns `name` into `{type: name}` in place, and finds the type among
 * `names`, which ends in NULL. `kind` is "target" or "jump". Afterwards mh_keys_resolve needs
 * mh_type_keys among its tables. */
MH_CHECKED mh_status mh_keys_find_type(mh_arena *arena, mh_value *entry, const char *kind,
                                       const char *const *names, size_t *index, mh_error *error);
extern const mh_key mh_type_keys[];

/* "number or list", and so on. */
const char *mh_keys_describe_form(mh_arena *arena, unsigned form);

#endif
