/* A target that any program computes, by the line protocol of mhsample-plugin(7). */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "targets/external/dialogue.h"

/* What a small Python script takes, for a point and for each of its numbers. */
enum { POINT_COST = 20000, NUMBER_COST = 2000 };

enum { MOST_SHOWN = 300 }; /* bytes of the command line in a message */

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)gradient;
    mh_question question = mh_question_pose(target, point, width);
    if (worker->error.status == MH_OK)
        mh_dialogue_ask(worker->scratch, point, &question, &worker->error);
    mh_question_answer(&question, &worker->error, log_density);
}

static mh_status open_worker(mh_arena *arena, const mh_target *target, mh_worker *worker,
                             mh_error *error) {
    (void)error;
    worker->scratch = mh_dialogue_new(arena, target->self, target->dimension);
    return MH_OK;
}

static mh_status close_worker(mh_worker *worker, mh_error *error) {
    return mh_dialogue_end(worker->scratch, error);
}

static mh_status read_argv(mh_arena *arena, const mh_value *value, mh_command *command,
                           mh_error *error) {
    if (value->count == 0)
        return MH_REFUSE(error, value->place,
                         "'argv' is empty; it must list a program and its arguments");
    char **argv = MH_NEW(arena, char *, value->count + 1);
    mh_text shown = mh_text_new(arena);
    for (size_t i = 0; i < value->count; i++) {
        const char *word;
        MH_TRY(mh_value_text(value->items[i], &word, error));
        argv[i] = mh_arena_text(arena, word, strlen(word));
        mh_text_format(&shown, "%s%s", i ? " " : "", word);
    }
    command->argv = argv;
    command->shown = mh_arena_format(arena, "%.*s%s", MOST_SHOWN, shown.data,
                                     shown.length > MOST_SHOWN ? "..." : "");
    command->place = value->items[0]->place;
    return MH_OK;
}

static mh_status read_directory(mh_arena *arena, mh_value *keys, mh_command *command,
                                mh_error *error) {
    mh_value *value = mh_value_find(keys, "directory");
    if (!value) {
        value = mh_value_new_scalar(arena, ".", command->place);
        mh_value_put(arena, keys, "directory", value);
    }
    MH_TRY(mh_value_path(arena, value, &command->directory, error));
    if (access(mh_arena_format(arena, "%s/.", command->directory), X_OK) != 0)
        return MH_REFUSE(error, value->place, "cannot enter %s: %s; it must be a directory",
                         command->directory, strerror(errno));
    return MH_OK;
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    mh_command *command = MH_NEW(arena, mh_command, 1);
    MH_TRY(read_argv(arena, mh_value_find(keys, "argv"), command, error));
    MH_TRY(read_directory(arena, keys, command, error));
    MH_TRY(mh_value_number(mh_value_find(keys, "timeout"), MH_POSITIVE, &command->timeout, error));
    mh_value *listed = mh_value_find(keys, "parameters");
    mh_parameters parameters = {0};
    MH_TRY(mh_parameters_read(arena, &parameters, listed, error));
    MH_TRY(mh_parameters_declare(arena, &parameters, listed->place, target, error));

    target->self = command;
    target->log_density = density;
    target->open_worker = open_worker;
    target->close_worker = close_worker;
    target->cost = POINT_COST + NUMBER_COST * (double)target->dimension;
    target->by_lane = target->is_costly = true;
    return mh_parameters_apply_priors(arena, &parameters, target, error);
}

static const mh_key target_keys[] = {
    {"argv", MH_KEY_LIST | MH_KEY_REQUIRED, NULL,
     "the program and its arguments; there is no shell", "command cmd args program"},
    {"parameters", MH_KEY_LIST | MH_KEY_MAP | MH_KEY_REQUIRED, NULL,
     "names, or a map from names to lower, upper, size and prior", "params names"},
    {"timeout", MH_KEY_NUMBER, "60", "the seconds that one answer may take", NULL},
    {"directory", MH_KEY_TEXT, NULL, "where the program runs; the spec's own if absent", "cwd dir"},
    {"data", MH_KEY_DATA, NULL, "values for priors and other formulas", NULL},
    {0},
};

const mh_target_entry mh_target_command = {
    "command", "a program that reads points and prints log densities", target_keys, open_target};
