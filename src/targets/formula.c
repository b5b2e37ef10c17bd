/* A log density written as one expression. */
#include "model/joint_prior.h"
#include "targets/modelled.h"

static const mh_key keys[] = {
    {"parameters", MH_KEY_LIST | MH_KEY_MAP | MH_KEY_REQUIRED, NULL,
     "names, or a map from each to its lower, upper, size, prior and type", "params variables"},
    {"logp", MH_KEY_TEXT | MH_KEY_NUMBER, NULL,
     "the log density up to a constant, apart from any priors",
     "log_density lp density expression formula"},
    {"ode", MH_KEY_MAP, NULL, "differential equations, whose states logp may use",
     "odes equations"},
    {"data", MH_KEY_DATA, NULL, "values that logp may use; a column is a vector", NULL},
    {0}};

static size_t count_priors(const mh_value *parameters) {
    size_t count = 0;
    for (size_t i = 0; i < parameters->count; i++)
        count += mh_value_find(parameters->items[i], "prior") != NULL;
    return count;
}

static mh_status open_formula(mh_arena *arena, mh_value *given, uint64_t seed, mh_target *target,
                              mh_error *error) {
    (void)seed;
    const mh_value *parameters = mh_value_find(given, "parameters");
    const mh_value *logp = mh_value_find(given, "logp");
    size_t priors = count_priors(parameters);
    if (!logp && priors < parameters->count)
        return MH_REFUSE(error, given->place,
                         "target 'formula' needs the key 'logp', the log density up to a constant, "
                         "unless every parameter has a `prior`");
    mh_model *model = MH_NEW(arena, mh_model, 1);
    MH_TRY(mh_model_of_formula(arena, parameters, mh_value_find(given, "ode"), logp, target->data,
                               model, error));
    mh_target_adopt_model(arena, model, target);
    if (priors)
        MH_TRY(mh_joint_prior_compile(arena, model, &target->prior, error));
    target->is_exact |= !logp && target->prior;
    return MH_OK;
}

const mh_target_entry mh_target_formula = {"formula", "a log density written as an expression",
                                           keys, open_formula};
