#include "cli/catalog.h"

#include "cli/example.h"
#include "input/yaml.h"
#include "jumps/registry.h"
#include "run/spec.h"
#include "sampler/sampler.h"

mh_item mh_catalog_target(size_t index) {
    const mh_target_entry *target = mh_target_entry_at(index);
    return target ? (mh_item){target->name, target->help, target->keys, NULL} : (mh_item){0};
}

mh_item mh_catalog_jump(size_t index) {
    const mh_jump_info *jump = mh_jump_info_at(index);
    return jump ? (mh_item){jump->name, jump->help, jump->keys, mh_jump_common_keys} : (mh_item){0};
}

mh_item mh_catalog_example(size_t index) {
    const mh_example *example = mh_example_at(index);
    return example ? (mh_item){example->name, example->help, NULL, NULL} : (mh_item){0};
}

mh_item mh_catalog_section(size_t index) {
    static const mh_item sections[] = {
        {"spec", "the top level of a spec", mh_spec_keys, NULL},
        {"convergence", "what converged means", mh_convergence_keys, NULL},
        {"tempering", "parallel tempering", mh_tempering_keys, NULL},
        {"output", "the run directory", mh_output_keys, NULL},
        {0}};
    return sections[index];
}

mh_status mh_catalog_add_default(mh_arena *arena, cJSON *object, const mh_key *key,
                                 mh_error *error) {
    mh_value *fallback;
    MH_TRY(mh_yaml_parse_text(arena, key->name, key->fallback ? key->fallback : "null", &fallback,
                              error));
    mh_yaml_add_json(object, "default", fallback);
    return MH_OK;
}
