/* The spec's `derived`. Each value is a stage, so one that is undefined spoils no other. */
#include "targets/modelled.h"

mh_status mh_target_derive(mh_arena *arena, const mh_value *derived, mh_target *target,
                           mh_error *error) {
    if (!derived || derived->kind == MH_VALUE_NULL)
        return MH_OK;
    if (derived->kind != MH_VALUE_MAP)
        return MH_REFUSE(error, derived->place, "derived is not a map; write `name: expression`");
    for (size_t i = 0; i < derived->count; i++) {
        mh_columns known = {
            .count = target->columns, .names = target->names, .integers = target->integers};
        mh_columns added;
        MH_TRY(mh_model_derive(arena, derived->keys[i], derived->items[i], &known, target->data,
                               &added, error));
        mh_target_add_stage(arena, &added, target);
        target->derived += added.count;
    }
    return MH_OK;
}
