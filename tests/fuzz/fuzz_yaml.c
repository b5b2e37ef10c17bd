/* Any bytes as YAML, which must print as text that reads back the same, and as inline data, JSON
 * data and an assignment. */
#include <assert.h>
#include <string.h>

#include "input/data.h"
#include "input/data/json.h"
#include "input/source.h"
#include "input/yaml.h"

static void assert_same(const mh_value *first, const mh_value *second) {
    assert(first->kind == second->kind && first->count == second->count);
    if (first->kind == MH_VALUE_SCALAR) {
        assert(strcmp(first->text, second->text) == 0);
        mh_value_place_at(first, strlen(first->text));
    }
    for (size_t i = 0; i < first->count; i++) {
        if (first->kind == MH_VALUE_MAP)
            assert_same(first->keys[i], second->keys[i]);
        assert_same(first->items[i], second->items[i]);
    }
}

static void read_inline_data(mh_arena *arena, mh_value *map) {
    mh_error error;
    mh_data *data;
    mh_array array;
    if (mh_data_load(arena, map, &data, &error) != MH_OK)
        return;
    for (size_t i = 0; i < mh_data_count(data); i++)
        if (mh_data_get(data, mh_data_name(data, i), MH_NOWHERE, &array, &error) == MH_OK)
            mh_array_place(&array, array.count / 2);
}

static void read_yaml(mh_arena *arena, const mh_source *source) {
    mh_error error;
    mh_value *value, *again;
    if (mh_yaml_parse(arena, source, &value, &error) != MH_OK)
        return;
    mh_status status =
        mh_yaml_parse_text(arena, "printed", mh_yaml_print(arena, value), &again, &error);
    assert(status == MH_OK);
    assert_same(value, again);
    mh_yaml_add_json(mh_json_new(arena), "value", value);
    if (value->kind == MH_VALUE_MAP)
        read_inline_data(arena, value);
}

static void read_json_data(mh_arena *arena, const mh_source *source) {
    mh_error error;
    mh_json_member *members;
    size_t count;
    if (mh_json_data_index(arena, source, &members, &count, &error) != MH_OK)
        return;
    for (const mh_json_member *member = members; count > 0; count--, member++) {
        mh_shape shape = {.name = "member"};
        double *numbers = MH_NEW(arena, double, member->count);
        if (mh_json_data_read(source, member, &shape, numbers, &error) != MH_OK)
            continue;
        size_t product = 1;
        for (size_t i = 0; i < shape.rank; i++)
            product *= shape.sizes[i];
        assert(product == member->count);
        mh_json_data_place(source, member, "", product / 2);
    }
}

static void assign(mh_arena *arena, const mh_source *source) {
    mh_error error;
    mh_value *root;
    if (mh_yaml_parse_text(arena, "root", "{a: [1, {b: 2}], c: d}", &root, &error) == MH_OK &&
        mh_yaml_set(arena, root, source->text, &error) == MH_OK)
        mh_yaml_print(arena, root);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    mh_arena *arena = mh_arena_new(NULL);
    const mh_source *source;
    mh_error error;
    if (mh_source_decode(arena, "input", (const char *)bytes, size, &source, &error) == MH_OK) {
        read_yaml(arena, source);
        read_json_data(arena, source);
        assign(arena, source);
    }
    mh_arena_free(arena);
    return 0;
}
