#include <stdio.h>
#include <string.h>

#include "cli/command.h"
#include "cli/example.h"
#include "input/yaml.h"
#include "jumps/sampler.h"
#include "run/spec.h"

typedef struct {
    const char *name, *help;
    const mh_key *keys, *common_keys; /* either may be NULL */
} entry;

/* Each gives an entry with no name past the last. */
static entry target_at(size_t index) {
    const mh_target_entry *target = mh_target_entry_at(index);
    return target ? (entry){target->name, target->help, target->keys, NULL} : (entry){0};
}

static entry jump_at(size_t index) {
    const mh_jump_info *jump = mh_jump_info_at(index);
    return jump ? (entry){jump->name, jump->help, jump->keys, mh_jump_common_keys} : (entry){0};
}

static entry example_at(size_t index) {
    const mh_example *example = mh_example_at(index);
    return example ? (entry){example->name, example->help, NULL, NULL} : (entry){0};
}

static entry section_at(size_t index) {
    static const entry sections[] = {
        {"spec", "the top level of a spec", mh_spec_keys, NULL},
        {"convergence", "what converged means", mh_convergence_keys, NULL},
        {"tempering", "parallel tempering", mh_tempering_keys, NULL},
        {"output", "the run directory", mh_output_keys, NULL},
        {0}};
    return sections[index];
}

static const struct {
    const char *name;
    entry (*at)(size_t index);
} registries[] = {
    {"targets", target_at}, {"jumps", jump_at}, {"examples", example_at}, {"keys", section_at}};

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
    entry e;
    for (size_t i = 0; (e = registries[registry].at(i)).name; i++) {
        printf("  %-27s %s\n", e.name, e.help);
        print_keys(arena, e.keys);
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
        mh_value *fallback;
        MH_TRY(mh_yaml_parse_text(arena, key->name, key->fallback ? key->fallback : "null",
                                  &fallback, error));
        mh_yaml_add_json(item, "default", fallback);
        mh_json_add_text(item, "help", key->help);
    }
    return MH_OK;
}

static mh_status add_registry(mh_arena *arena, cJSON *json, size_t registry, mh_error *error) {
    cJSON *list = mh_json_add_array(json, registries[registry].name);
    entry e;
    for (size_t i = 0; (e = registries[registry].at(i)).name; i++) {
        cJSON *item = mh_json_add_object(list, NULL);
        mh_json_add_text(item, "name", e.name);
        mh_json_add_text(item, "help", e.help);
        cJSON *keys = e.keys || e.common_keys ? mh_json_add_object(item, "keys") : NULL;
        MH_TRY(add_keys(arena, keys, e.keys, error));
        MH_TRY(add_keys(arena, keys, e.common_keys, error));
    }
    return MH_OK;
}

static mh_status list(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    size_t first = 0, end = MH_COUNT(registries);
    if (arguments->operand_count > 0) {
        const char *names[MH_COUNT(registries) + 1] = {0};
        for (size_t i = 0; i < MH_COUNT(registries); i++)
            names[i] = registries[i].name;
        mh_value *asked = mh_value_new_scalar(arena, arguments->operands[0], MH_NOWHERE);
        asked->name = "the list";
        MH_TRY(mh_value_choice(asked, names, &first, error));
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
