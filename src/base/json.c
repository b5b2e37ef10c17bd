#include "base/json.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "base/size.h"

static void delete_tree(void *item) {
    cJSON_Delete(item);
}

cJSON *mh_json_new(mh_arena *arena) {
    cJSON *object = cJSON_CreateObject();
    if (!object)
        mh_memory_exhausted();
    mh_arena_defer(arena, delete_tree, object);
    return object;
}

static cJSON *add(cJSON *parent, const char *name, cJSON *item) {
    if (!(name ? cJSON_AddItemToObject(parent, name, item) : cJSON_AddItemToArray(parent, item)))
        mh_memory_exhausted();
    return item;
}

cJSON *mh_json_add_object(cJSON *parent, const char *name) {
    return add(parent, name, cJSON_CreateObject());
}

cJSON *mh_json_add_array(cJSON *parent, const char *name) {
    return add(parent, name, cJSON_CreateArray());
}

void mh_json_add_number(cJSON *parent, const char *name, double value) {
    char text[MH_NUMBER_ROOM];
    mh_number_format(text, value);
    add(parent, name, isfinite(value) ? cJSON_CreateRaw(text) : cJSON_CreateNull());
}

void mh_json_add_numbers(cJSON *parent, const char *name, const double *values, size_t count) {
    cJSON *array = mh_json_add_array(parent, name);
    for (size_t i = 0; i < count; i++)
        mh_json_add_number(array, NULL, values[i]);
}

void mh_json_add_matrix(mh_arena *arena, cJSON *parent, const char *name, const double *values,
                        size_t size) {
    enum { LONGEST_ENTRY = 26 };
    size_t room = size * (size * LONGEST_ENTRY + 4) + MH_NUMBER_ROOM;
    char *text = MH_NEW(arena, char, room), *end = text;
    *end++ = '[';
    for (size_t i = 0; i < size; i++) {
        end = stpcpy(end, i ? ", [" : "[");
        for (const double *value = values + i * size; value < values + (i + 1) * size; value++) {
            end = isfinite(*value) ? end + mh_number_format(end, *value) : stpcpy(end, "null");
            end = mempcpy(end, ", ", 2);
        }
        end = stpcpy(end - 2, "]");
    }
    stpcpy(end, "]");
    /* cJSON would copy a raw text of its own making. */
    add(parent, name, cJSON_CreateStringReference(text))->type ^= cJSON_String | cJSON_Raw;
}

void mh_json_add_text(cJSON *parent, const char *name, const char *text) {
    add(parent, name, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

void mh_json_add_bool(cJSON *parent, const char *name, int value) {
    add(parent, name, cJSON_CreateBool(value));
}

void mh_json_add_copy(cJSON *parent, const char *name, const cJSON *item) {
    if (cJSON_IsNumber(item)) {
        mh_json_add_number(parent, name, item->valuedouble);
        return;
    }
    cJSON *copy = add(parent, name, cJSON_Duplicate(item, false));
    for (const cJSON *child = item->child; child; child = child->next)
        mh_json_add_copy(copy, cJSON_IsObject(item) ? child->string : NULL, child);
}

const cJSON *mh_json_parse(mh_arena *arena, const char *text) {
    cJSON *parsed = cJSON_Parse(text);
    mh_arena_defer(arena, delete_tree, parsed);
    return parsed;
}

const cJSON *mh_json_find(const cJSON *object, const char *name) {
    return cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, name) : NULL;
}

double mh_json_number(const cJSON *item) {
    double value;
    if (cJSON_IsRaw(item) &&
        mh_number_parse(item->valuestring, strlen(item->valuestring), '.', &value))
        return value;
    return cJSON_IsNumber(item) ? item->valuedouble : NAN;
}

/* An escape is six bytes for one, and a parsed number is shorter than MH_NUMBER_ROOM. */
static size_t printed_size_at_most(const cJSON *item, size_t depth) {
    size_t size = 2 * depth + 16 + (item->string ? 6 * strlen(item->string) : 0);
    if (item->valuestring)
        size += (cJSON_IsRaw(item) ? 1 : 6) * strlen(item->valuestring);
    size += cJSON_IsNumber(item) ? MH_NUMBER_ROOM : 0;
    for (const cJSON *child = item->child; child; child = child->next)
        size += printed_size_at_most(child, depth + 1);
    return size;
}

char *mh_json_print(mh_arena *arena, const cJSON *item) {
    size_t room = printed_size_at_most(item, 0);
    char *text = MH_NEW(arena, char, room + 1);
    if (!cJSON_PrintPreallocated((cJSON *)item, text, (int)mh_size_least(room, INT_MAX), true))
        mh_memory_exhausted();
    text[strlen(text)] = '\n';
    return text;
}
