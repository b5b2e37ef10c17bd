/* A JSON Schema of the spec, from the tables of keys. Draft 7 is the one that editors read best. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "cli/catalog.h"
#include "cli/command.h"

/* YAML 1.1 reads 1e6 as text, and YAML 1.2 reads 1_000 so; both are numbers in a spec. */
#define NUMBER_AS_TEXT "^[-+\u2212]?([0-9_.]+([eEdD][-+\u2212]?[0-9]+)?|\\.?[iI][nN][fF].*)$"

static const struct {
    const char *name;
    mh_catalog *at;
} typed[] = {{"target", mh_catalog_target}, {"jump", mh_catalog_jump}};

static bool has_definition(const char *name) {
    for (size_t i = 0; i < MH_COUNT(typed); i++)
        if (strcmp(name, typed[i].name) == 0)
            return true;
    for (size_t i = 1; mh_catalog_section(i).name; i++)
        if (strcmp(name, mh_catalog_section(i).name) == 0)
            return true;
    return false;
}

static void add_reference(mh_arena *arena, cJSON *schema, const char *name) {
    mh_json_add_text(schema, "$ref", mh_arena_format(arena, "#/definitions/%s", name));
}

static void add_form(cJSON *schema, unsigned form) {
    static const struct {
        unsigned forms;
        const char *name;
    } types[] = {{MH_KEY_NUMBER | MH_KEY_TEXT, "number"},
                 {MH_KEY_COUNT, "integer"},
                 {MH_KEY_BOOL | MH_KEY_OFF, "boolean"},
                 {MH_KEY_NUMBER | MH_KEY_COUNT | MH_KEY_TEXT, "string"},
                 {MH_KEY_LIST, "array"},
                 {MH_KEY_MAP, "object"}};
    cJSON *names = mh_json_add_array(schema, "type");
    for (size_t i = 0; i < MH_COUNT(types); i++)
        if (form & types[i].forms)
            mh_json_add_text(names, NULL, types[i].name);
    if (!(form & MH_KEY_REQUIRED))
        mh_json_add_text(names, NULL, "null");
    if (form & (MH_KEY_NUMBER | MH_KEY_COUNT) && !(form & MH_KEY_TEXT))
        mh_json_add_text(schema, "pattern",
                         form & MH_KEY_AUTO ? NUMBER_AS_TEXT "|^auto$" : NUMBER_AS_TEXT);
    if (form & MH_KEY_COUNT)
        mh_json_add_number(schema, "minimum", 0);
    if (form & MH_KEY_OFF)
        mh_json_add_bool(mh_json_add_object(schema, "not"), "const", true);
}

static mh_status add_key(mh_arena *arena, cJSON *properties, const mh_key *key, mh_error *error) {
    cJSON *schema = mh_json_add_object(properties, key->name);
    mh_json_add_text(schema, "description", key->help);
    add_form(schema, key->form);
    /* Under allOf, because whatever stands beside a $ref is ignored. */
    if (has_definition(key->name))
        add_reference(arena, mh_json_add_object(mh_json_add_array(schema, "allOf"), NULL),
                      key->name);
    if (strcmp(key->name, "blocks") == 0)
        add_reference(arena, mh_json_add_object(schema, "items"), "jump");
    return key->fallback ? mh_catalog_add_default(arena, schema, key, error) : MH_OK;
}

/* `type_keys` may be NULL. */
static mh_status add_map(mh_arena *arena, cJSON *schema, const mh_key *type_keys, mh_item item,
                         mh_error *error) {
    const mh_key *tables[] = {type_keys, item.keys, item.common_keys};
    mh_json_add_text(schema, "description", item.help);
    cJSON *properties = mh_json_add_object(schema, "properties");
    cJSON *required = mh_json_add_array(schema, "required");
    mh_json_add_bool(schema, "additionalProperties", false);
    for (size_t i = 0; i < MH_COUNT(tables); i++)
        for (const mh_key *key = tables[i]; key && key->name; key++) {
            MH_TRY(add_key(arena, properties, key, error));
            if (key->form & MH_KEY_REQUIRED)
                mh_json_add_text(required, NULL, key->name);
        }
    return MH_OK;
}

static bool needs_keys(mh_item item) {
    for (const mh_key *key = item.keys; key && key->name; key++)
        if (key->form & MH_KEY_REQUIRED)
            return true;
    return false;
}

/* Makes `schema` one of a map with a `type`, and returns the schema of that key. */
static cJSON *require_type(cJSON *schema) {
    mh_json_add_text(schema, "type", "object");
    mh_json_add_text(mh_json_add_array(schema, "required"), NULL, "type");
    return mh_json_add_object(mh_json_add_object(schema, "properties"), "type");
}

/* A name alone, or a map whose `type` decides its other keys. */
static mh_status add_typed(mh_arena *arena, cJSON *schema, mh_catalog *at, mh_error *error) {
    mh_json_add_text(mh_json_add_object(schema, "if"), "type", "object");
    cJSON *map = mh_json_add_object(schema, "then");
    cJSON *names = mh_json_add_array(require_type(map), "enum");
    cJSON *cases = mh_json_add_array(map, "allOf");
    cJSON *lone_names = mh_json_add_array(mh_json_add_object(schema, "else"), "enum");
    mh_item item;
    for (size_t i = 0; (item = at(i)).name; i++) {
        mh_json_add_text(names, NULL, item.name);
        if (!needs_keys(item))
            mh_json_add_text(lone_names, NULL, item.name);
        cJSON *one = mh_json_add_object(cases, NULL);
        mh_json_add_text(require_type(mh_json_add_object(one, "if")), "const", item.name);
        MH_TRY(add_map(arena, mh_json_add_object(one, "then"), mh_type_keys, item, error));
    }
    /* A required key's own form still bars null. */
    mh_json_add_number(lone_names, NULL, NAN);
    return MH_OK;
}

static mh_status print_schema(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    (void)arguments;
    cJSON *schema = mh_json_new(arena);
    mh_json_add_text(schema, "$schema", "http://json-schema.org/draft-07/schema#");
    mh_json_add_text(schema, "title", "A spec for mhsample " MH_VERSION);
    mh_json_add_text(schema, "type", "object");
    MH_TRY(add_map(arena, schema, NULL, mh_catalog_section(0), error));
    cJSON *definitions = mh_json_add_object(schema, "definitions");
    mh_item item;
    for (size_t i = 1; (item = mh_catalog_section(i)).name; i++)
        MH_TRY(add_map(arena, mh_json_add_object(definitions, item.name), NULL, item, error));
    for (size_t i = 0; i < MH_COUNT(typed); i++)
        MH_TRY(
            add_typed(arena, mh_json_add_object(definitions, typed[i].name), typed[i].at, error));
    fputs(mh_json_print(arena, schema), stdout);
    return MH_OK;
}

const mh_command mh_command_schema = {
    .name = "schema",
    .operands = "",
    .help = "print a JSON Schema of the spec, for editors",
    .run = print_schema,
};
