/* The list of targets. */
#include "base/dispatch.h"
#include "targets/target.h"

/* A built-in target is a kernel, so it has an entry for each code path. */
#define BUILT_IN(X)                                                                                \
    X(mh_target_normal)                                                                            \
    X(mh_target_laplace)                                                                           \
    X(mh_target_cauchy)                                                                            \
    X(mh_target_student_t)                                                                         \
    X(mh_target_gamma)                                                                             \
    X(mh_target_beta)                                                                              \
    X(mh_target_normal_mixture)                                                                    \
    X(mh_target_categorical)                                                                       \
    X(mh_target_banana)                                                                            \
    X(mh_target_funnel)                                                                            \
    X(mh_target_gamma_product)                                                                     \
    X(mh_target_logistic_regression)                                                               \
    X(mh_target_poisson_gamma)

#define USERS_OWN                                                                                  \
    &mh_target_formula, &mh_target_stan, &mh_target_plugin, &mh_target_command, &mh_target_python

#define DECLARE(name) extern const mh_target_entry MH_ON_EACH_PATH(name);
#define PICK(name) MH_PICK(name),

BUILT_IN(DECLARE)
extern const mh_target_entry mh_target_formula, mh_target_stan, mh_target_plugin, mh_target_command,
    mh_target_python;

const mh_target_entry *mh_target_entry_at(size_t index) {
    const mh_target_entry *const entries[] = {BUILT_IN(PICK) USERS_OWN};
    return index < MH_COUNT(entries) ? entries[index] : NULL;
}

static const char *const *entry_names(mh_arena *arena) {
    const char **names = NULL;
    size_t count = 0;
    for (const mh_target_entry *entry; (entry = mh_target_entry_at(count));)
        MH_APPEND(arena, names, count, entry->name);
    MH_APPEND(arena, names, count, NULL);
    return names;
}

mh_status mh_target_open(mh_arena *arena, mh_value *spec, uint64_t seed,
                         const struct mh_wanted *wanted, mh_target *target, mh_error *error) {
    size_t index;
    MH_TRY(mh_keys_find_type(arena, spec, "target", entry_names(arena), &index, error));
    const mh_target_entry *entry = mh_target_entry_at(index);
    const mh_key *const tables[] = {mh_type_keys, entry->keys, NULL};
    const char *owner = mh_arena_format(arena, "target '%s'", entry->name);
    MH_TRY(mh_keys_resolve(arena, spec, tables, owner, error));

    *target = (mh_target){.type = entry->name, .place = spec->place, .wanted = wanted};
    MH_TRY(mh_data_load(arena, mh_value_find(spec, "data"), &target->data, error));
    MH_TRY(entry->open(arena, spec, seed, target, error));
    if (target->columns == 0)
        target->columns = target->dimension;
    return MH_OK;
}
