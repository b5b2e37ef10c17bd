/* A program in Stan's language. */
#include "input/source.h"
#include "targets/modelled.h"

static const mh_key keys[] = {
    {"file", MH_KEY_TEXT, NULL, "the program's file", "path model program"},
    {"code", MH_KEY_TEXT, NULL, "the program itself, in place of a file", "model_code text source"},
    {"data", MH_KEY_DATA, NULL, "the variables of its data block", NULL},
    {"include_paths", MH_KEY_TEXT | MH_KEY_LIST, NULL,
     "where #include looks before the program's own directory",
     "include_path include includes include-paths"},
    {0}};

/* The resolved spec is kept in another directory than the one that its code was written in. */
static void write_directories(mh_arena *arena, const mh_includes *includes, mh_value *given) {
    mh_value *list = MH_NEW(arena, mh_value, 1);
    *list = (mh_value){.kind = MH_VALUE_LIST, .place = given->place};
    size_t used = 0;
    for (size_t i = 0; i < includes->directory_count; i++)
        for (size_t k = 0; k < includes->count; k++)
            used = includes->files[k].directory == includes->directories[i] ? i + 1 : used;
    for (size_t i = 0; i < used; i++)
        MH_APPEND(arena, list->items, list->count,
                  mh_value_new_scalar(arena, includes->directories[i], given->place));
    mh_value_put(arena, given, "include_paths", list);
}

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
    mh_includes *includes;
    MH_TRY(mh_includes_open(arena, mh_value_find(given, "include_paths"),
                            code ? code->place.source : source, &includes, error));
    mh_model *model = MH_NEW(arena, mh_model, 1);
    target->model = model;
    mh_model_source text = {.file = source,
                            .code = code,
                            .data = target->data,
                            .seed = seed,
                            .wanted = target->wanted,
                            .includes = includes};
    MH_TRY(mh_model_of_stan(arena, text, model, error));
    if (code && includes->count > 0)
        write_directories(arena, includes, given);
    mh_target_adopt_model(arena, model, target);
    return MH_OK;
}

const mh_target_entry mh_target_stan = {"stan", "a program in Stan's language", keys, open_stan};
