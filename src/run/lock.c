#include "run/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

const char mh_lock_file[] = ".lock";

bool mh_lock_exists(mh_arena *arena, const char *directory) {
    return mh_file_exists(mh_file_join(arena, directory, mh_lock_file));
}

mh_status mh_lock_open(mh_arena *arena, const char *directory, void (*warn)(const char *message),
                       mh_lock *lock, mh_error *error) {
    *lock = (mh_lock){.directory = directory, .warn = warn};
    MH_TRY(mh_file_make_directories(directory, error));
    const char *path = mh_file_join(arena, directory, mh_lock_file);
    if (mh_file_open(arena, path, O_RDWR | O_CREAT, &lock->file, error) == MH_OK)
        return MH_OK;
    lock->read_only = mh_arena_copy(arena, error, 1, sizeof *error);
    return mh_file_open(arena, path, O_RDONLY, &lock->file, &(mh_error){0});
}

mh_status mh_lock_allow_writing(const mh_lock *lock, mh_error *error) {
    if (!lock->read_only)
        return MH_OK;
    *error = *lock->read_only;
    return MH_FAILED;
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
    if (lock->read_only && range.l_type == F_WRLCK)
        range.l_type = F_RDLCK;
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
