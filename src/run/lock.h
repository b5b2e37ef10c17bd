/* Locks are on bytes of an empty file that stays. They end with the arena or with the process, so
 * none is ever stale. A process must open a directory's lock only once. */
#ifndef MH_RUN_LOCK_H
#define MH_RUN_LOCK_H

#include "base/file.h"

extern const char mh_lock_file[];

typedef struct {
    const char *directory;
    mh_file *file;
    const mh_error *read_only;         /* why the file could be opened only to read, or NULL */
    void (*warn)(const char *message); /* told if the file system has no locks */
} mh_lock;

typedef enum {
    MH_LOCK_ALONE,    /* a whole run, or a shard in its own part */
    MH_LOCK_TOGETHER, /* shards and merges; takes the place of MH_LOCK_ALONE */
    MH_LOCK_TURN,     /* one of those at a time; waits */
    MH_LOCK_END_TURN
} mh_lock_kind;

bool mh_lock_exists(mh_arena *arena, const char *directory);

/* Makes the directory if need be. A lock that is read-only still keeps writers out. */
MH_CHECKED mh_status mh_lock_open(mh_arena *arena, const char *directory,
                                  void (*warn)(const char *message), mh_lock *lock,
                                  mh_error *error);

/* To be called before anything is written. Fails if the lock is read-only. */
MH_CHECKED mh_status mh_lock_allow_writing(const mh_lock *lock, mh_error *error);

/* Refuses if another process stands in the way. */
MH_CHECKED mh_status mh_lock_take(mh_lock *lock, mh_lock_kind kind, mh_error *error);

#endif
