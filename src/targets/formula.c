/* A log density written as one expression. */
#include "targets/modelled.h"

static const mh_key keys[] = {
    {"parameters", MH_KEY_LIST | MH_KEY_MAP | MH_KEY_REQUIRED, NULL,
     "names, or a map from each to its lower, upper and size", "params variables"},
    {"logp", MH_KEY_TEXT | MH_KEY_NUMBER | MH_KEY_REQUIRED, NULL,
     "the log density, up to a constant", "log_density lp density expression formula"},
    {"ode", MH_KEY_MAP, NULL, "differential equations, whose states logp may use",
     "odes equations"},
    {"data", MH_KEY_DATA, NULL, "values that logp may use; a column is a vector", NULL},
    {0}};

static mh_status open_formula(mh_arena *arena, mh_value *given, uint64_t seed, mh_target *target,
                              mh_error *error) {
    (void)seed;
    mh_model *model = MH_NEW(arena, mh_model, 1);
    MH_TRY(mh_model_of_formula(arena, mh_value_find(given, "parameters"),
                               mh_value_find(given, "ode"), mh_value_find(given, "logp"),
                               target->data, model, error));
    mh_target_adopt_model(arena, model, target);
    return MH_OK;
}

const mh_target_entry mh_target_formula = {"formula", "a log density written as an expression",
                                           keys, open_formula};
