#include <stdio.h>

#include "cli/catalog.h"
#include "cli/command.h"

static const struct {
    const char *name;
    mh_catalog *at;
} registries[] = {{"targets", mh_catalog_target},
                  {"jumps", mh_catalog_jump},
                  {"examples", mh_catalog_example},
                  {"keys", mh_catalog_section}};

static const char *name_at(size_t index) {
    return index < MH_COUNT(registries) ? registries[index].name : NULL;
}

static void print_keys(mh_arena *arena, const mh_key *keys) {
    for (const mh_key *key = keys; key && key->name; key++) {
        const char *need = key->form & MH_KEY_REQUIRED ? "; required"
                           : key->fallback ? mh_arena_format(arena, "; default %s", key->fallback)
                                           : "";
        printf("      %-18s %s [%s%s]\n", key->name, key->help,
               mh_keys_describe_form(arena, key->form), need);
    }
}

static void print_registry(mh_arena *arena, size_t registry) {
    printf("%s:\n", registries[registry].name);
    mh_item entry;
    for (size_t i = 0; (entry = registries[registry].at(i)).name; i++) {
        printf("  %-27s %s\n", entry.name, entry.help);
        print_keys(arena, entry.keys);
    }
    const mh_key *common_keys = registries[registry].at(0).common_keys;
    if (common_keys)
        puts("  each of them also takes");
    print_keys(arena, common_keys);
}

static mh_status add_keys(mh_arena *arena, cJSON *object, const mh_key *keys, mh_error *error) {
    for (const mh_key *key = keys; key && key->name; key++) {
        cJSON *item = mh_json_add_object(object, key->name);
        mh_json_add_text(item, "form", mh_keys_describe_form(arena, key->form));
        mh_json_add_bool(item, "required", (key->form & MH_KEY_REQUIRED) != 0);
        MH_TRY(mh_catalog_add_default(arena, item, key, error));
        mh_json_add_text(item, "help", key->help);
    }
    return MH_OK;
}

static mh_status add_registry(mh_arena *arena, cJSON *json, size_t registry, mh_error *error) {
    cJSON *list = mh_json_add_array(json, registries[registry].name);
    mh_item entry;
    for (size_t i = 0; (entry = registries[registry].at(i)).name; i++) {
        cJSON *item = mh_json_add_object(list, NULL);
        mh_json_add_text(item, "name", entry.name);
        mh_json_add_text(item, "help", entry.help);
        cJSON *keys = entry.keys || entry.common_keys ? mh_json_add_object(item, "keys") : NULL;
        MH_TRY(add_keys(arena, keys, entry.keys, error));
        MH_TRY(add_keys(arena, keys, entry.common_keys, error));
    }
    return MH_OK;
}

static mh_status list(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    size_t first = 0, end = MH_COUNT(registries);
    if (arguments->operand_count > 0) {
        MH_TRY(
            mh_arguments_choose(arena, arguments->operands[0], "list of", name_at, &first, error));
        end = first + 1;
    }
    if (mh_arguments_want_table(arguments)) {
        for (size_t i = first; i < end; i++) {
            fputs(i > first ? "\n" : "", stdout);
            print_registry(arena, i);
        }
        return MH_OK;
    }
    cJSON *json = mh_json_new(arena);
    for (size_t i = first; i < end; i++)
        MH_TRY(add_registry(arena, json, i, error));
    fputs(mh_json_print(arena, json), stdout);
    return MH_OK;
}

static const mh_option options[] = {MH_OPTION_FORMAT, {0}};

const mh_command mh_command_list = {
    .name = "list",
    .operands = "[targets|jumps|examples|keys]",
    .most_operands = 1,
    .help = "list the targets, jumps and examples, with their keys and defaults",
    .options = options,
    .run = list,
};
