/* libyaml's events to values. It resolves no types, reports no repeated key and bounds no alias, so
 * those are done here. */
#include "input/yaml.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "input/source.h"
#include "input/yaml_adapt.h"
#include "input/yaml_binary.h"

enum { BYTES_A_COPY = 64 }; /* of text that count as one more value */

typedef struct {
    const char *name;
    const mh_value *value;
} anchor;

typedef struct {
    mh_arena *arena;
    const mh_source *source;
    mh_error *error;
    yaml_parser_t parser;
    yaml_event_t event;
    anchor *anchors;
    size_t anchor_count, values, copies;
} reader;

static mh_place place_of(const reader *in, yaml_mark_t mark) {
    return (mh_place){in->source, mark.line + 1, mark.column + 1};
}

static mh_place here(const reader *in) {
    return place_of(in, in->event.start_mark);
}

/* What libyaml's words for the commonest slips mean to the writer. */
static const char *advice(const char *problem) {
    static const struct {
        const char *problem, *advice;
    } table[] = {
        {"mapping values are not", "; check the indentation, and quote text that holds ': '"},
        {"expected key", "; check the indentation, and quote text that starts with a bracket"},
        {"expected ':'", "; write 'key: value', with the space"},
        {"expected ','", "; close the bracket, and quote text that holds commas or brackets"},
        {"escape character", "; write text with backslashes in single quotes"},
        {"hexdecimal", "; write text with backslashes in single quotes"},
        {"end of stream", "; close the quote"},
        {"cannot start any token", "; put the text in quotes"},
    };
    for (size_t i = 0; i < MH_COUNT(table); i++)
        if (strstr(problem, table[i].problem))
            return table[i].advice;
    return "";
}

static mh_status refuse_syntax(const reader *in) {
    const yaml_parser_t *parser = &in->parser;
    if (parser->error == YAML_MEMORY_ERROR)
        mh_memory_exhausted();
    mh_place place = parser->error == YAML_READER_ERROR
                         ? mh_source_place(in->source, parser->problem_offset)
                         : place_of(in, parser->problem_mark);
    if (in->source->text[mh_source_offset(place)] == '\t')
        return MH_REFUSE(in->error, place,
                         "a tab is used for indentation; YAML allows only spaces");
    /* The harm of a no-break space may show only on the next line. */
    mh_place before = {in->source, place.line - 1, 1}, after = {in->source, place.line + 1, 1};
    size_t start = mh_source_offset(before);
    const char *odd_space =
        memmem(in->source->text + start, mh_source_offset(after) - start, "\u00a0", 2);
    if (odd_space)
        return MH_REFUSE(in->error,
                         mh_source_place(in->source, (size_t)(odd_space - in->source->text)),
                         "invalid YAML: this is a no-break space; type a plain one");
    if (strstr(parser->problem, "expected ':'")) /* it is noticed only on a later line */
        place = place_of(in, parser->context_mark);
    mh_error_set(in->error, MH_BAD_INPUT, place, "invalid YAML: %s%s", parser->problem,
                 advice(parser->problem));
    if (parser->context && parser->context_mark.line + 1 != place.line)
        mh_error_note(in->error, place_of(in, parser->context_mark), "%s that starts here",
                      parser->context);
    return MH_BAD_INPUT;
}

static mh_status advance(reader *in) {
    yaml_event_delete(&in->event);
    return yaml_parser_parse(&in->parser, &in->event) ? MH_OK : refuse_syntax(in);
}

static mh_status new_value(reader *in, const char *name, size_t depth, mh_value **value) {
    if (depth > MH_YAML_DEPTH_LIMIT)
        return MH_REFUSE(in->error, here(in), "the nesting is too deep; the limit is %d levels",
                         MH_YAML_DEPTH_LIMIT);
    if (++in->values > MH_YAML_VALUE_LIMIT)
        return MH_REFUSE(in->error, here(in),
                         "too many values; the limit is %d, so put large data in a file of its own",
                         MH_YAML_VALUE_LIMIT);
    *value = MH_NEW(in->arena, mh_value, 1);
    **value = (mh_value){.place = here(in), .name = name};
    return MH_OK;
}

static void add_pair(mh_arena *arena, mh_value *map, mh_value *key, mh_value *item) {
    size_t count = map->count;
    MH_APPEND(arena, map->keys, count, key);
    MH_APPEND(arena, map->items, map->count, item);
}

static mh_status copy_value(reader *in, const mh_value *original, const char *name, size_t depth,
                            mh_value **copy) {
    in->copies += 1 + (original->text ? strlen(original->text) / BYTES_A_COPY : 0);
    if (in->copies > MH_YAML_COPY_LIMIT)
        return MH_REFUSE(in->error, here(in), "aliases expand too far; the limit is %d values",
                         MH_YAML_COPY_LIMIT);
    MH_TRY(new_value(in, name, depth, copy));
    mh_value *value = *copy;
    *value = (mh_value){original->kind, original->place,  name,
                        original->text, original->quoted, .count = 0};
    for (size_t i = 0; i < original->count; i++) {
        mh_value *key = NULL, *item;
        if (original->kind == MH_VALUE_MAP)
            MH_TRY(copy_value(in, original->keys[i], NULL, depth, &key));
        MH_TRY(copy_value(in, original->items[i], key ? key->text : name, depth + 1, &item));
        if (key)
            add_pair(in->arena, value, key, item);
        else
            MH_APPEND(in->arena, value->items, value->count, item);
    }
    return MH_OK;
}

static mh_status read_alias(reader *in, const char *name, size_t depth, mh_value **value) {
    const char *wanted = (const char *)in->event.data.alias.anchor;
    for (size_t i = in->anchor_count; i-- > 0;)
        if (strcmp(in->anchors[i].name, wanted) == 0)
            return copy_value(in, in->anchors[i].value, name, depth, value);
    return MH_REFUSE(in->error, here(in),
                     "the alias '*%s' has no anchor; '&%s' must mark a value that ends before it",
                     wanted, wanted);
}

bool mh_yaml_means_null(const char *text) {
    static const char *const words[] = {"", "~", "null", "Null", "NULL"};
    for (size_t i = 0; i < MH_COUNT(words); i++)
        if (strcmp(text, words[i]) == 0)
            return true;
    return false;
}

static mh_status read_scalar(reader *in, mh_value *value) {
    size_t length = in->event.data.scalar.length;
    value->text = mh_arena_text(in->arena, (const char *)in->event.data.scalar.value, length);
    value->quoted = in->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
    const char *tag = (const char *)in->event.data.scalar.tag;
    if (tag && strcmp(tag, mh_yaml_binary_tag) == 0) {
        value->text = mh_yaml_binary_decode(in->arena, value->text, &length);
        value->quoted = true;
        if (!value->text)
            return MH_REFUSE(in->error, value->place, "the text after !!binary is not base64");
    }
    value->kind =
        !value->quoted && mh_yaml_means_null(value->text) ? MH_VALUE_NULL : MH_VALUE_SCALAR;
    if (strlen(value->text) < length)
        return MH_REFUSE(in->error, value->place, "the text holds a NUL character; it must not");
    return MH_OK;
}

static mh_status read_value(reader *in, const char *name, size_t depth, mh_value **value);

static mh_status read_list(reader *in, size_t depth, mh_value *list) {
    list->kind = MH_VALUE_LIST;
    for (;;) {
        MH_TRY(advance(in));
        if (in->event.type == YAML_SEQUENCE_END_EVENT)
            return MH_OK;
        mh_value *item;
        MH_TRY(read_value(in, list->name, depth + 1, &item));
        MH_APPEND(in->arena, list->items, list->count, item);
    }
}

/* Orders slots of one array of keys by text, and then as written. */
static int compare_slots(const void *first, const void *second) {
    mh_value *const *a = *(mh_value *const *const *)first;
    mh_value *const *b = *(mh_value *const *const *)second;
    int order = strcmp((*a)->text, (*b)->text);
    return order ? order : (a > b) - (a < b);
}

/* The first `own` keys were written in the map and must differ. The others were merged in, and
 * give way to an earlier one. */
static mh_status settle_keys(reader *in, mh_value *map, size_t own) {
    mh_value ***slots = MH_NEW(in->arena, mh_value **, map->count);
    for (size_t i = 0; i < map->count; i++)
        slots[i] = map->keys + i;
    qsort(slots, map->count, sizeof *slots, compare_slots);
    for (size_t i = 1; i < map->count; i++) {
        const mh_value *earlier = *slots[i - 1], *key = *slots[i];
        size_t index = (size_t)(slots[i] - map->keys);
        if (strcmp(earlier->text, key->text) != 0)
            continue;
        if (index < own) {
            mh_error_set(in->error, MH_BAD_INPUT, key->place,
                         "the key '%s' is repeated, on lines %zu and %zu; a key may be given once",
                         key->text, earlier->place.line, key->place.line);
            mh_error_note(in->error, earlier->place, "it is first given here");
            return MH_BAD_INPUT;
        }
        map->items[index] = NULL;
    }
    size_t kept = 0;
    for (size_t i = 0; i < map->count; i++)
        if (map->items[i]) {
            map->keys[kept] = map->keys[i];
            map->items[kept++] = map->items[i];
        }
    map->count = kept;
    return MH_OK;
}

static mh_status merge(reader *in, mh_value *map, const mh_value *other) {
    if (other->kind == MH_VALUE_SCALAR || other->kind == MH_VALUE_NULL)
        return MH_REFUSE_VALUE(in->error, other, "a map or a list of maps");
    for (size_t i = 0; i < other->count; i++)
        if (other->kind == MH_VALUE_LIST)
            MH_TRY(merge(in, map, other->items[i]));
        else
            add_pair(in->arena, map, other->keys[i], other->items[i]);
    return MH_OK;
}

static mh_status read_map(reader *in, size_t depth, mh_value *map) {
    map->kind = MH_VALUE_MAP;
    mh_value merged = {.kind = MH_VALUE_LIST};
    for (;;) {
        MH_TRY(advance(in));
        if (in->event.type == YAML_MAPPING_END_EVENT)
            break;
        mh_value *key, *item;
        MH_TRY(read_value(in, NULL, depth + 1, &key));
        if (!key->text)
            return MH_REFUSE(in->error, key->place, "a key is a list or a map; it must be a name");
        if (!key->quoted && strncmp(key->text, "\u00a0", 2) == 0)
            return MH_REFUSE(in->error, key->place,
                             "a no-break space is used for indentation; type plain ones");
        key->kind = MH_VALUE_SCALAR;
        MH_TRY(advance(in));
        MH_TRY(read_value(in, key->text, depth + 1, &item));
        if (!key->quoted && mh_value_is(key, "<<"))
            MH_APPEND(in->arena, merged.items, merged.count, item);
        else
            add_pair(in->arena, map, key, item);
    }
    size_t own = map->count;
    MH_TRY(merge(in, map, &merged));
    return settle_keys(in, map, own);
}

/* YAML's own tags, but for binary, say nothing that a value's reader does not decide. Any other
 * would be lost, as would the `!` of a formula that starts with one. */
static mh_status check_tag(const reader *in, const char *tag) {
    static const char *const kinds[] = {"str",  "int", "float", "bool",
                                        "null", "seq", "map",   "binary"};
    static const char prefix[] = "tag:yaml.org,2002:";
    if (!tag)
        return MH_OK;
    for (size_t i = 0; i < MH_COUNT(kinds); i++)
        if (!strncmp(tag, prefix, sizeof prefix - 1) && !strcmp(tag + sizeof prefix - 1, kinds[i]))
            return MH_OK;
    return MH_REFUSE(in->error, here(in), "unknown tag '%s'; put text that starts with ! in quotes",
                     tag);
}

/* Reads the value whose first event is the current one. */
static mh_status read_value(reader *in, const char *name, size_t depth, mh_value **value) {
    const yaml_event_t *event = &in->event;
    if (event->type == YAML_ALIAS_EVENT)
        return read_alias(in, name, depth, value);
    MH_TRY(new_value(in, name, depth, value));
    /* Scalars, lists and maps all start with these two members. */
    const char *label = (const char *)event->data.scalar.anchor;
    MH_TRY(check_tag(in, (const char *)event->data.scalar.tag));
    if (label)
        label = mh_arena_text(in->arena, label, strlen(label));
    MH_TRY(event->type == YAML_SCALAR_EVENT           ? read_scalar(in, *value)
           : event->type == YAML_SEQUENCE_START_EVENT ? read_list(in, depth, *value)
                                                      : read_map(in, depth, *value));
    if (!label)
        return MH_OK;
    if (in->anchor_count == MH_YAML_ANCHOR_LIMIT)
        return MH_REFUSE(in->error, (*value)->place, "too many anchors; the limit is %d",
                         MH_YAML_ANCHOR_LIMIT);
    MH_APPEND(in->arena, in->anchors, in->anchor_count, (anchor){label, *value});
    return MH_OK;
}

/* A stray `---` makes an empty document, which does not count. */
static mh_status read_stream(reader *in, mh_value **value) {
    *value = MH_NEW(in->arena, mh_value, 1);
    **value = (mh_value){.kind = MH_VALUE_NULL, .place = {in->source, 1, 1}, .text = ""};
    MH_TRY(advance(in));
    for (;;) {
        MH_TRY(advance(in));
        if (in->event.type == YAML_STREAM_END_EVENT)
            return MH_OK;
        mh_place start = here(in);
        mh_value *document;
        MH_TRY(advance(in));
        MH_TRY(read_value(in, NULL, 0, &document));
        MH_TRY(advance(in));
        if (document->kind == MH_VALUE_NULL && !*document->text)
            continue;
        if ((*value)->kind != MH_VALUE_NULL)
            return MH_REFUSE(in->error, start, "a second document starts here; one is allowed");
        *value = document;
    }
}

mh_status mh_yaml_parse(mh_arena *arena, const mh_source *source, mh_value **value,
                        mh_error *error) {
    if (source->length > MH_YAML_SIZE_LIMIT)
        return MH_REFUSE(error, ((mh_place){source, 0, 0}),
                         "the file is too large; the limit is %d MiB, so put large data in a file "
                         "of its own",
                         MH_YAML_SIZE_LIMIT >> 20);
    reader in = {.arena = arena, .source = source, .error = error};
    if (!yaml_parser_initialize(&in.parser))
        mh_memory_exhausted();
    const char *text = mh_yaml_adapt(arena, source);
    yaml_parser_set_input_string(&in.parser, (const unsigned char *)text, strlen(text));
    mh_status status = read_stream(&in, value);
    yaml_event_delete(&in.event);
    yaml_parser_delete(&in.parser);
    return status;
}

mh_status mh_yaml_parse_text(mh_arena *arena, const char *name, const char *text, mh_value **value,
                             mh_error *error) {
    const mh_source *source;
    MH_TRY(mh_source_decode(arena, name, text, strlen(text), &source, error));
    return mh_yaml_parse(arena, source, value, error);
}
