#include "run/directory.h"

#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "run/checkpoint.h"
#include "run/lock.h"
#include "store/export.h"

const char mh_spec_file[] = "spec.yaml";
const char mh_summary_file[] = "summary.json";
const char mh_report_file[] = "report.html";
static const char SHARDS[] = "shards";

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
    return mh_arena_format(arena, "%s/%zu", mh_file_join(arena, directory, SHARDS), number);
}

size_t *mh_directory_list_shards(mh_arena *arena, const char *directory, size_t *count) {
    size_t *numbers = NULL;
    *count = 0;
    DIR *listing = opendir(mh_file_join(arena, directory, SHARDS));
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

/* With the draft that a killed run may have left. */
static mh_status remove_file(mh_arena *arena, const char *directory, const char *name,
                             mh_error *error) {
    const char *path = mh_file_join(arena, directory, name);
    MH_TRY(mh_file_remove(path, error));
    return mh_file_remove(mh_arena_format(arena, "%s.partial", path), error);
}

mh_status mh_directory_remove_exports(mh_arena *arena, const char *directory, mh_error *error) {
    MH_TRY(remove_file(arena, directory, mh_report_file, error));
    return mh_export_remove(directory, error);
}

mh_status mh_directory_clear(mh_arena *arena, const char *directory, mh_error *error) {
    const char *const names[] = {mh_summary_file, mh_record_file, mh_checkpoint_file, mh_spec_file};
    for (size_t i = 0; i < MH_COUNT(names); i++)
        MH_TRY(remove_file(arena, directory, names[i], error));
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        MH_TRY(remove_file(arena, directory, mh_store_files[i], error));
    MH_TRY(mh_directory_remove_exports(arena, directory, error));
    size_t count;
    const size_t *numbers = mh_directory_list_shards(arena, directory, &count);
    for (size_t i = 0; i < count; i++) {
        const char *part = mh_directory_of_shard(arena, directory, numbers[i]);
        MH_TRY(mh_directory_clear(arena, part, error));
        MH_TRY(remove_file(arena, part, mh_lock_file, error));
        rmdir(part); /* which leaves a folder that holds anything else */
    }
    if (count > 0)
        rmdir(mh_file_join(arena, directory, SHARDS));
    return MH_OK;
}
