#include "input/keys.h"

#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "input/yaml.h"

const mh_key mh_type_keys[] = {
    {"type", MH_KEY_TEXT | MH_KEY_REQUIRED, NULL, "which entry of the registry", "kind name"}, {0}};

const char *mh_keys_describe_form(mh_arena *arena, unsigned form) {
    static const char *const nouns[] = {"number", "whole number", "true or false", "text",
                                        "list",   "map",          "auto"};
    mh_text text = mh_text_new(arena);
    form &= (1u << MH_COUNT(nouns)) - 1;
    for (size_t i = 0; form; i++, form >>= 1)
        if (form & 1)
            mh_text_format(&text, "%s%s", !text.length ? "" : form > 1 ? ", " : " or ", nouns[i]);
    return text.data;
}

static const mh_key *find_key(const mh_key *const *tables, const char *name) {
    for (; *tables; tables++)
        for (const mh_key *key = *tables; key->name; key++)
            if (strcmp(key->name, name) == 0)
                return key;
    return NULL;
}

static bool has_word(const char *words, const char *word) {
    while (words && *words) {
        size_t length = strcspn(words, " ");
        if (length == strlen(word) && strncasecmp(words, word, length) == 0)
            return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

/* How YAML came to take for a key what was not meant as one; NULL if there is no telling. */
static const char *explain_slip(const mh_value *name) {
    double number;
    if (strpbrk(name->text, ":="))
        return "write 'key: value', with the space";
    if (strpbrk(name->text, "()"))
        return "a comma ends a value; put a formula in quotes";
    if (mh_value_as_number(name, &number))
        return "a comma ends a value; write a decimal point, or a list in brackets";
    return NULL;
}

static mh_status refuse_unknown(mh_arena *arena, const mh_value *name, const mh_key *const *tables,
                                const char *owner, mh_error *error) {
    mh_guess guess = {.wrong = name->text};
    mh_text known = mh_text_new(arena);
    for (; *tables; tables++)
        for (const mh_key *key = *tables; key->name; key++) {
            mh_text_format(&known, "%s%s", known.length ? ", " : "", key->name);
            mh_guess_offer(&guess, key->name);
            if (has_word(key->synonyms, name->text))
                guess = (mh_guess){name->text, key->name, 0};
        }
    const char *slip = explain_slip(name);
    const char *hint = slip ? mh_arena_format(arena, " (%s)", slip) : mh_guess_hint(arena, &guess);
    return MH_REFUSE(error, name->place, "unknown key '%s' in %s%s; it takes %s", name->text, owner,
                     hint, known.length ? known.data : "none");
}

/* The reader of a scalar knows its range, and so words the refusal better. */
static mh_status check_form(mh_arena *arena, const mh_value *value, unsigned form,
                            mh_error *error) {
    static const unsigned fitting[] = {[MH_VALUE_SCALAR] =
                                           MH_KEY_NUMBER | MH_KEY_COUNT | MH_KEY_BOOL | MH_KEY_TEXT,
                                       [MH_VALUE_LIST] = MH_KEY_LIST,
                                       [MH_VALUE_MAP] = MH_KEY_MAP};
    unsigned forms = form & fitting[value->kind];
    double number;
    bool flag;
    if (form & MH_KEY_AUTO && mh_value_is(value, "auto"))
        return MH_OK;
    if (forms == MH_KEY_BOOL)
        return mh_value_bool(value, &flag, error);
    if (forms == MH_KEY_NUMBER && form & MH_KEY_LIST && strpbrk(value->text, ", "))
        return MH_REFUSE_VALUE(
            error, value,
            "a number with a decimal point and no comma, or a list in brackets, as in [1, 2.5]");
    if (forms == MH_KEY_NUMBER && !mh_value_as_number(value, &number))
        return mh_value_number(value, MH_FINITE, &number, error);
    if (forms == MH_KEY_COUNT && !mh_value_as_number(value, &number))
        forms = 0;
    if (forms)
        return MH_OK;
    bool countable = form & (MH_KEY_NUMBER | MH_KEY_COUNT) || !(form & (MH_KEY_BOOL | MH_KEY_TEXT));
    return MH_REFUSE_VALUE(
        error, value,
        mh_arena_format(arena, "%s%s", countable ? "a " : "", mh_keys_describe_form(arena, form)));
}

/* Nothing at all after a colon is taken for a slip, except where a map's lines were taken out. */
static bool is_left_out(const mh_value *value, unsigned form) {
    return value->kind == MH_VALUE_NULL && !(form & MH_KEY_REQUIRED) &&
           ((value->text && *value->text) || form & MH_KEY_MAP);
}

static mh_status resolve_key(mh_arena *arena, mh_value *map, const mh_key *key, const char *owner,
                             mh_error *error) {
    mh_value *value = mh_value_find(map, key->name);
    if (value && !is_left_out(value, key->form))
        return check_form(arena, value, key->form, error);
    if (key->form & MH_KEY_REQUIRED)
        return MH_REFUSE(error, map->place, "%s lacks the required key '%s' (%s)", owner, key->name,
                         key->help);
    mh_value_remove(map, key->name);
    if (key->fallback) {
        const char *name = mh_arena_format(arena, "<default of %s>", key->name);
        MH_TRY(mh_yaml_parse_text(arena, name, key->fallback, &value, error));
        mh_value_put(arena, map, key->name, value);
    }
    return MH_OK;
}

mh_status mh_keys_resolve(mh_arena *arena, mh_value *map, const mh_key *const *tables,
                          const char *owner, mh_error *error) {
    if (map->kind == MH_VALUE_NULL)
        map->kind = MH_VALUE_MAP;
    if (map->kind != MH_VALUE_MAP)
        return MH_REFUSE_VALUE(error, map,
                               mh_arena_format(arena, "a map with the keys of %s", owner));
    for (size_t i = 0; i < map->count; i++)
        if (!find_key(tables, map->keys[i]->text))
            return refuse_unknown(arena, map->keys[i], tables, owner, error);
    for (; *tables; tables++)
        for (const mh_key *key = *tables; key->name; key++)
            MH_TRY(resolve_key(arena, map, key, owner, error));
    return MH_OK;
}

static mh_status refuse_untyped(mh_arena *arena, const mh_value *entry, const char *kind,
                                mh_error *error) {
    for (size_t i = 0; i < entry->count; i++) {
        const mh_value *key = entry->keys[i];
        mh_guess guess = {.wrong = key->text};
        mh_guess_offer(&guess, "type");
        if (guess.best || has_word(mh_type_keys->synonyms, key->text))
            return refuse_unknown(arena, key, (const mh_key *[]){mh_type_keys, NULL},
                                  mh_arena_format(arena, "a %s without a type", kind), error);
    }
    return MH_REFUSE(error, entry->place,
                     "the %s lacks the required key 'type'; `mhsample list %ss` shows the types",
                     kind, kind);
}

mh_status mh_keys_find_type(mh_arena *arena, mh_value *entry, const char *kind,
                            const char *const *names, size_t *index, mh_error *error) {
    mh_value_expand_type(arena, entry);
    if (entry->kind != MH_VALUE_MAP)
        return MH_REFUSE_VALUE(
            error, entry, mh_arena_format(arena, "the name of a %s, or a map with a 'type'", kind));
    const mh_value *type = mh_value_find(entry, "type");
    if (!type)
        return refuse_untyped(arena, entry, kind, error);
    mh_value named = *type;
    named.name = mh_arena_format(arena, "%s.type", kind);
    return mh_value_choice(&named, names, index, error);
}
