/* Values as YAML and as JSON. */
#include "input/yaml.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

#include "base/text.h"
#include "input/source.h"
#include "input/yaml_binary.h"

enum { LINE_WIDTH = 100 };

/* Given valid text, libyaml fails only for want of memory. */
static void require(int done) {
    if (!done)
        mh_memory_exhausted();
}

static int append(void *text, unsigned char *bytes, size_t length) {
    mh_text_add_bytes(text, (const char *)bytes, length);
    return 1;
}

static yaml_scalar_style_t style_of(const mh_value *value) {
    if (value->kind == MH_VALUE_NULL)
        return YAML_PLAIN_SCALAR_STYLE;
    if (strchr(value->text, '\n'))
        return YAML_LITERAL_SCALAR_STYLE;
    bool needs_quotes = value->quoted || mh_yaml_means_null(value->text);
    return needs_quotes ? YAML_SINGLE_QUOTED_SCALAR_STYLE : YAML_PLAIN_SCALAR_STYLE;
}

static int start_scalar(yaml_event_t *event, const char *text, yaml_scalar_style_t style) {
    return yaml_scalar_event_initialize(event, NULL, NULL, (const yaml_char_t *)text, -1, 1, 1,
                                        style);
}

/* A directory's name need not be UTF-8. */
static int start_binary(mh_arena *arena, yaml_event_t *event, const char *bytes) {
    return yaml_scalar_event_initialize(event, NULL, (const yaml_char_t *)mh_yaml_binary_tag,
                                        (const yaml_char_t *)mh_yaml_binary_encode(arena, bytes),
                                        -1, 0, 0, YAML_SINGLE_QUOTED_SCALAR_STYLE);
}

/* A list of one-line scalars goes on one line. */
static bool is_flat(const mh_value *list) {
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i]->kind != MH_VALUE_SCALAR || strchr(list->items[i]->text, '\n'))
            return false;
    return true;
}

static void emit_value(mh_arena *arena, yaml_emitter_t *emitter, const mh_value *value) {
    yaml_event_t event;
    bool is_map = value->kind == MH_VALUE_MAP;
    if (!is_map && value->kind != MH_VALUE_LIST) {
        const char *text = value->kind == MH_VALUE_NULL ? "null" : value->text;
        require(start_scalar(&event, text, style_of(value)) || start_binary(arena, &event, text));
        require(yaml_emitter_emit(emitter, &event));
        return;
    }
    if (is_map)
        yaml_mapping_start_event_initialize(&event, NULL, NULL, 1, YAML_BLOCK_MAPPING_STYLE);
    else
        yaml_sequence_start_event_initialize(&event, NULL, NULL, 1,
                                             is_flat(value) ? YAML_FLOW_SEQUENCE_STYLE
                                                            : YAML_BLOCK_SEQUENCE_STYLE);
    require(yaml_emitter_emit(emitter, &event));
    for (size_t i = 0; i < value->count; i++) {
        if (is_map)
            emit_value(arena, emitter, value->keys[i]);
        emit_value(arena, emitter, value->items[i]);
    }
    require(is_map ? yaml_mapping_end_event_initialize(&event)
                   : yaml_sequence_end_event_initialize(&event));
    require(yaml_emitter_emit(emitter, &event));
}

char *mh_yaml_print(mh_arena *arena, const mh_value *value) {
    mh_text text = mh_text_new(arena);
    yaml_emitter_t emitter;
    yaml_event_t event;
    require(yaml_emitter_initialize(&emitter));
    yaml_emitter_set_output(&emitter, append, &text);
    yaml_emitter_set_unicode(&emitter, 1);
    yaml_emitter_set_width(&emitter, LINE_WIDTH);
    require(yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING) &&
            yaml_emitter_emit(&emitter, &event));
    require(yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1) &&
            yaml_emitter_emit(&emitter, &event));
    emit_value(arena, &emitter, value);
    require(yaml_document_end_event_initialize(&event, 1) && yaml_emitter_emit(&emitter, &event));
    yaml_emitter_delete(&emitter);
    return text.data;
}

/* JSON must be UTF-8, so a name that is not is shown as a file of such text would be read. */
static void add_text(cJSON *parent, const char *name, const char *text) {
    mh_arena *scratch = mh_arena_new(NULL);
    yaml_event_t event;
    const mh_source *decoded;
    if (start_scalar(&event, text, YAML_ANY_SCALAR_STYLE))
        yaml_event_delete(&event);
    else if (mh_source_decode(scratch, "", text, strlen(text), &decoded, &(mh_error){0}) == MH_OK)
        text = decoded->text;
    mh_json_add_text(parent, name, text);
    mh_arena_free(scratch);
}

/* JSON has no infinity, so that stays text. */
static void add_scalar(cJSON *parent, const char *name, const mh_value *value) {
    double number;
    bool is_true = strcasecmp(value->text, "true") == 0;
    if (!value->quoted && mh_value_as_number(value, &number) && isfinite(number))
        mh_json_add_number(parent, name, number);
    else if (!value->quoted && (is_true || strcasecmp(value->text, "false") == 0))
        mh_json_add_bool(parent, name, is_true);
    else
        add_text(parent, name, value->text);
}

void mh_yaml_add_json(cJSON *parent, const char *name, const mh_value *value) {
    if (value->kind == MH_VALUE_NULL) {
        mh_json_add_number(parent, name, NAN);
    } else if (value->kind == MH_VALUE_SCALAR) {
        add_scalar(parent, name, value);
    } else {
        bool is_map = value->kind == MH_VALUE_MAP;
        cJSON *made = is_map ? mh_json_add_object(parent, name) : mh_json_add_array(parent, name);
        for (size_t i = 0; i < value->count; i++)
            mh_yaml_add_json(made, is_map ? value->keys[i]->text : NULL, value->items[i]);
    }
}
