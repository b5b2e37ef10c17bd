/* A target that a function in a Python file computes. Each worker runs external/worker.py. */
#include <string.h>

#include "base/file.h"
#include "targets/external/pool.h"

static const char WORKER[] =
#include "worker.inc"
    ;

static char *copy_of(mh_arena *arena, const char *text) {
    return mh_arena_text(arena, text, strlen(text));
}

/* The words that worker.py describes. */
static char *const *worker_words(mh_arena *arena, const char *const *first, size_t first_count,
                                 const mh_parameters *parameters) {
    char **words = NULL;
    size_t count = 0;
    for (size_t i = 0; i < first_count; i++)
        MH_APPEND(arena, words, count, copy_of(arena, first[i]));
    for (size_t i = 0; i < parameters->declared_count; i++) {
        const mh_declared_parameter *declared = &parameters->declared[i];
        MH_APPEND(arena, words, count,
                  mh_arena_format(arena, "%s:%zu:%s", declared->is_integer ? "int" : "real",
                                  declared->size, declared->name));
    }
    MH_APPEND(arena, words, count, NULL);
    return words;
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    mh_value *file = mh_value_find(keys, "file");
    const mh_value *outputs = mh_value_find(keys, "outputs");
    const char *path, *function, *interpreter;
    MH_TRY(mh_value_path(arena, file, &path, error));
    if (!mh_file_is_no_directory(path))
        return MH_REFUSE(error, file->place, "there is no file %s", path);
    MH_TRY(mh_value_text(mh_value_find(keys, "function"), &function, error));
    MH_TRY(mh_value_text(mh_value_find(keys, "interpreter"), &interpreter, error));
    mh_parameters parameters = {0};
    MH_TRY(mh_parameters_read(arena, &parameters, mh_value_find(keys, "parameters"), error));

    const char *const first[] = {
        interpreter, "-c",     WORKER,
        path,        function, mh_arena_format(arena, "%zu", outputs ? outputs->count : 0)};
    mh_command *command = MH_NEW(arena, mh_command, 1);
    *command = (mh_command){
        .argv = worker_words(arena, first, MH_COUNT(first), &parameters),
        .shown = mh_arena_format(arena, "%s in %s", function, mh_file_base_name(path)),
        .start_advice = "`interpreter` must be a Python 3 on the PATH, or the path of one",
        .place = file->place,
        .is_python = true};
    return mh_pool_adopt(arena, keys, &parameters, command, target, error);
}

static const mh_key target_keys[] = {
    {"file", MH_KEY_TEXT | MH_KEY_REQUIRED, NULL, "a Python file", "script module path"},
    {"function", MH_KEY_TEXT | MH_KEY_REQUIRED, NULL,
     "its function that takes the parameters as keywords", "callable name"},
    {"interpreter", MH_KEY_TEXT, "python3", "the program that runs it", "python executable"},
    MH_POOL_KEYS,
    {0},
};

const mh_target_entry mh_target_python = {"python", "a log density in a Python function",
                                          target_keys, open_target};
