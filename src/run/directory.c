#include "run/directory.h"

#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "run/inventory.h"
#include "run/lock.h"

const char mh_spec_file[] = "spec.yaml";
const char mh_summary_file[] = "summary.json";
const char mh_report_file[] = "report.html";
const char mh_shards_folder[] = "shards";

mh_status mh_directory_make_fresh(mh_arena *arena, const char *base, const char **path,
                                  mh_error *error) {
    MH_TRY(mh_file_make_directories(dirname(mh_arena_text(arena, base, strlen(base))), error));
    *path = base;
    for (size_t number = 2; mkdir(*path, 0777) != 0; number++) {
        if (errno != EEXIST)
            return MH_FAIL(error, "cannot make the directory %s: %s", *path, strerror(errno));
        *path = mh_arena_format(arena, "%s-%zu", base, number);
    }
    return MH_OK;
}

bool mh_directory_is_empty(const char *directory) {
    DIR *listing = opendir(directory);
    if (!listing)
        return true;
    bool empty = true;
    for (const struct dirent *entry; empty && (entry = readdir(listing));)
        empty = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
                strcmp(entry->d_name, mh_lock_file) == 0;
    closedir(listing);
    return empty;
}

mh_status mh_directory_refuse_as_taken(const char *directory, mh_error *error) {
    return MH_REFUSE(error, MH_NOWHERE,
                     "the directory %s is not empty; give --resume to go on with the run in it, "
                     "--force to replace that run, or another directory",
                     directory);
}

const char *mh_directory_of_shard(mh_arena *arena, const char *directory, size_t number) {
    return mh_arena_format(arena, "%s/%zu", mh_file_join(arena, directory, mh_shards_folder),
                           number);
}

size_t *mh_directory_list_shards(mh_arena *arena, const char *directory, size_t *count) {
    size_t *numbers = NULL;
    *count = 0;
    DIR *listing = opendir(mh_file_join(arena, directory, mh_shards_folder));
    if (!listing)
        return NULL;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        const char *name = entry->d_name;
        if (name[0] != '0' && !name[strspn(name, "0123456789")])
            MH_APPEND(arena, numbers, *count, strtoul(name, NULL, 10));
    }
    closedir(listing);
    return numbers;
}

mh_status mh_directory_clear(mh_arena *arena, const char *directory, const mh_inputs *inputs,
                             mh_error *error) {
    unsigned kept = mh_inputs_keep_spec(arena, inputs, directory) ? MH_FILES_SPEC : 0;
    return mh_inventory_remove(directory, MH_FILES_ALL - kept, error);
}

mh_status mh_directory_clear_shards(mh_arena *arena, const char *directory, const mh_inputs *inputs,
                                    mh_error *error) {
    size_t count;
    const size_t *numbers = mh_directory_list_shards(arena, directory, &count);
    for (size_t i = 0; i < count; i++) {
        const char *part = mh_directory_of_shard(arena, directory, numbers[i]);
        const char *lock = mh_file_join(arena, part, mh_lock_file);
        char start[2];
        bool has_lock = mh_file_peek(lock, start, sizeof start) == 0;
        if (!has_lock && !mh_inventory_has(part, MH_FILES_ALL))
            continue;
        MH_TRY(mh_directory_clear(arena, part, inputs, error));
        if (has_lock)
            MH_TRY(mh_file_remove(lock, error));
        rmdir(part); /* which leaves a folder that holds anything else */
        rmdir(mh_file_join(arena, directory, mh_shards_folder));
    }
    return MH_OK;
}

mh_status mh_directory_check_clearing(mh_arena *arena, const char *directory, const mh_spec *spec,
                                      const mh_inputs *inputs, mh_error *error) {
    mh_intent intent = mh_intent_of_run(spec, inputs, 0);
    intent.removed = MH_FILES_ALL;
    intent.updates_spec = false;
    MH_TRY(mh_inventory_check(directory, intent, error));
    intent.written = 0;
    size_t count;
    const size_t *numbers = mh_directory_list_shards(arena, directory, &count);
    for (size_t i = 0; i < count; i++)
        MH_TRY(
            mh_inventory_check(mh_directory_of_shard(arena, directory, numbers[i]), intent, error));
    return MH_OK;
}
