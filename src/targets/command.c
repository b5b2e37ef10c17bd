/* A target that any program computes, by the line protocol of mhsample-plugin(7). */
#include "base/text.h"
#include "targets/external/pool.h"

enum { MOST_SHOWN = 300 }; /* bytes of the command line in a message */

static mh_status read_argv(mh_arena *arena, const mh_value *value, mh_command *command,
                           mh_error *error) {
    if (value->count == 0)
        return MH_REFUSE(error, value->place,
                         "'argv' is empty; it must list a program and its arguments");
    char **argv;
    MH_TRY(mh_pool_read_words(arena, value, &argv, error));
    mh_text shown = mh_text_new(arena);
    for (size_t i = 0; argv[i]; i++)
        mh_text_format(&shown, "%s%s", i ? " " : "", argv[i]);
    command->argv = argv;
    command->shown = mh_arena_format(arena, "command '%.*s%s'", MOST_SHOWN, shown.data,
                                     shown.length > MOST_SHOWN ? "..." : "");
    command->start_advice = "the first item of 'argv' must be a program on the PATH, or the path "
                            "of an executable file such as ./model";
    command->place = value->items[0]->place;
    return MH_OK;
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    mh_command *command = MH_NEW(arena, mh_command, 1);
    MH_TRY(read_argv(arena, mh_value_find(keys, "argv"), command, error));
    mh_parameters parameters = {0};
    MH_TRY(mh_parameters_read(arena, &parameters, mh_value_find(keys, "parameters"), error));
    return mh_pool_adopt(arena, keys, &parameters, command, target, error);
}

static const mh_key target_keys[] = {
    {"argv", MH_KEY_LIST | MH_KEY_REQUIRED, NULL,
     "the program and its arguments; there is no shell", "command cmd args program"},
    MH_POOL_KEYS,
    {0},
};

const mh_target_entry mh_target_command = {
    "command", "a program that reads points and prints log densities", target_keys, open_target};
