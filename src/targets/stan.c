/* A program in Stan's language. */
#include "input/source.h"
#include "targets/modelled.h"

static const mh_key keys[] = {
    {"file", MH_KEY_TEXT, NULL, "the program's file", "path model program"},
    {"code", MH_KEY_TEXT, NULL, "the program itself, in place of a file", "model_code text source"},
    {"data", MH_KEY_DATA, NULL, "the variables of its data block", NULL},
    {0}};

static mh_status open_stan(mh_arena *arena, mh_value *given, uint64_t seed, mh_target *target,
                           mh_error *error) {
    mh_value *file = mh_value_find(given, "file"), *code = mh_value_find(given, "code");
    if (!file == !code)
        return MH_REFUSE(error, file ? file->place : given->place,
                         "target 'stan' has %s; give one of them",
                         file ? "both file and code" : "neither file nor code");
    const mh_source *source = NULL;
    if (file)
        MH_TRY(mh_source_read_named(arena, file, &source, error));
    mh_model *model = MH_NEW(arena, mh_model, 1);
    target->model = model;
    MH_TRY(mh_model_of_stan(arena, source, code, target->data, seed, target->wanted, model, error));
    mh_target_adopt_model(arena, model, target);
    return MH_OK;
}

const mh_target_entry mh_target_stan = {"stan", "a program in Stan's language", keys, open_stan};
