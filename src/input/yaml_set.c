/* `--set dotted.key=value`. */
#include "input/yaml.h"

#include <stdlib.h>
#include <string.h>

#include "input/source.h"

typedef struct {
    mh_arena *arena;
    const mh_source *source; /* the whole assignment, which messages quote */
    mh_value *value;
    mh_error *error;
} setting;

/* Moves the places of a value that was parsed alone to where it stands in the assignment. */
static void relocate(mh_value *value, mh_place start) {
    value->place.source = start.source;
    if (value->place.line == 1)
        value->place.column += start.column - 1;
    for (size_t i = 0; i < value->count; i++) {
        relocate(value->items[i], start);
        if (value->keys)
            relocate(value->keys[i], start);
    }
}

static mh_status assign(const setting *set, mh_value *parent, const char *path);

/* `rest` is what follows the step: `=value` or `.more=value`. */
static mh_status assign_item(const setting *set, mh_value *list, const char *step, mh_place place,
                             const char *rest) {
    char *end;
    size_t number = strtoul(step, &end, 10);
    if (*end || number < 1 || number > list->count)
        return MH_REFUSE(set->error, place,
                         "'%s' is no item of a list of %zu; items are numbered from 1", step,
                         list->count);
    if (*rest == '.')
        return assign(set, list->items[number - 1], rest + 1);
    set->value->name = list->name;
    list->items[number - 1] = set->value;
    return MH_OK;
}

static mh_status assign(const setting *set, mh_value *parent, const char *path) {
    const char *rest = path + strcspn(path, ".=");
    const char *step = mh_arena_text(set->arena, path, (size_t)(rest - path));
    mh_place place = mh_source_place(set->source, (size_t)(path - set->source->text));
    if (!*step)
        return MH_REFUSE(set->error, place, "a key is empty; write KEY=VALUE, as in jump.sd=0.5");
    if (parent->kind == MH_VALUE_LIST)
        return assign_item(set, parent, step, place, rest);
    mh_value_expand_type(set->arena, parent);
    parent->kind = MH_VALUE_MAP;

    if (*rest == '=' && set->value->kind == MH_VALUE_NULL) {
        mh_value_remove(parent, step);
        return MH_OK;
    }
    /* A new key takes its place from the value that is first put under it. */
    if (!mh_value_find(parent, step))
        mh_value_put(set->arena, parent, step, mh_value_new_map(set->arena, place));
    if (*rest == '.')
        return assign(set, mh_value_find(parent, step), rest + 1);
    mh_value_put(set->arena, parent, step, set->value);
    return MH_OK;
}

mh_status mh_yaml_set(mh_arena *arena, mh_value *root, const char *assignment, mh_error *error) {
    setting set = {.arena = arena, .error = error};
    MH_TRY(mh_source_decode(arena, "--set", assignment, strlen(assignment), &set.source, error));
    const char *text = set.source->text;
    size_t key_length = strcspn(text, "=\n"), steps = 0;
    mh_place sign = mh_source_place(set.source, key_length);
    if (text[key_length] != '=')
        return MH_REFUSE(error, sign, "there is no '='; write KEY=VALUE, as in jump.sd=0.5");
    for (size_t i = 0; i < key_length; i++)
        steps += text[i] == '.';
    if (steps >= MH_YAML_DEPTH_LIMIT)
        return MH_REFUSE(error, sign, "the key is nested too deep; the limit is %d levels",
                         MH_YAML_DEPTH_LIMIT);
    MH_TRY(mh_yaml_parse_text(arena, "--set", text + key_length + 1, &set.value, error));
    relocate(set.value, mh_source_place(set.source, key_length + 1));
    if (set.value->kind == MH_VALUE_NULL && !*set.value->text)
        return MH_REFUSE(error, sign, "no value follows '='; give one, or null to remove the key");
    return assign(&set, root, text);
}
