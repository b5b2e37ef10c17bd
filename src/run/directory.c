#include "run/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "run/checkpoint.h"
#include "store/export.h"

const char mh_spec_file[] = "spec.yaml";
const char mh_summary_file[] = "summary.json";
const char mh_report_file[] = "report.html";
static const char LOCK_FILE[] = ".lock", SHARDS[] = "shards";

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
                strcmp(entry->d_name, LOCK_FILE) == 0;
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
    const char *const names[] = {mh_summary_file, "run.json", mh_checkpoint_file, mh_spec_file};
    for (size_t i = 0; i < MH_COUNT(names); i++)
        MH_TRY(remove_file(arena, directory, names[i], error));
    for (size_t i = 0; i < MH_LEDGER_FILES; i++)
        MH_TRY(remove_file(arena, directory, mh_ledger_files[i], error));
    MH_TRY(mh_directory_remove_exports(arena, directory, error));
    size_t count;
    const size_t *numbers = mh_directory_list_shards(arena, directory, &count);
    for (size_t i = 0; i < count; i++) {
        const char *part = mh_directory_of_shard(arena, directory, numbers[i]);
        MH_TRY(mh_directory_clear(arena, part, error));
        MH_TRY(remove_file(arena, part, LOCK_FILE, error));
        rmdir(part); /* which leaves a folder that holds anything else */
    }
    if (count > 0)
        rmdir(mh_file_join(arena, directory, SHARDS));
    return MH_OK;
}

bool mh_lock_exists(mh_arena *arena, const char *directory) {
    return mh_file_exists(mh_file_join(arena, directory, LOCK_FILE));
}

mh_status mh_lock_open(mh_arena *arena, const char *directory, void (*warn)(const char *message),
                       mh_lock *lock, mh_error *error) {
    *lock = (mh_lock){.directory = directory, .warn = warn};
    MH_TRY(mh_file_make_directories(directory, error));
    return mh_file_open(arena, mh_file_join(arena, directory, LOCK_FILE), O_RDWR | O_CREAT,
                        &lock->file, error);
}

/* POSIX record locks work over NFS, and a child process does not inherit them. */
mh_status mh_lock_take(mh_lock *lock, mh_lock_kind kind, mh_error *error) {
    static const struct {
        short type;
        int byte, command;
    } kinds[] = {[MH_LOCK_ALONE] = {F_WRLCK, 0, F_SETLK},
                 [MH_LOCK_TOGETHER] = {F_RDLCK, 0, F_SETLK},
                 [MH_LOCK_TURN] = {F_WRLCK, 1, F_SETLKW},
                 [MH_LOCK_END_TURN] = {F_UNLCK, 1, F_SETLK}};
    struct flock range = {
        .l_type = kinds[kind].type, .l_whence = SEEK_SET, .l_start = kinds[kind].byte, .l_len = 1};
    while (fcntl(lock->file->descriptor, kinds[kind].command, &range) != 0) {
        if (errno == EACCES || errno == EAGAIN)
            return MH_REFUSE(error, MH_NOWHERE,
                             "the directory %s is locked: it is in use by another run; wait for "
                             "that to end, or give another directory",
                             lock->directory);
        if (errno == ENOLCK || errno == ENOSYS || errno == EOPNOTSUPP) {
            if (lock->warn)
                lock->warn("this file system has no locks, so nothing keeps a second run out of "
                           "the directory");
            lock->warn = NULL;
            break;
        }
        if (errno != EINTR)
            return MH_FAIL(error, "cannot lock %s: %s", lock->file->path, strerror(errno));
    }
    return MH_OK;
}
