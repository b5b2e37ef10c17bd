/* Appending to a file in the way that costs the kernel least. */
#ifndef MH_STORE_APPENDER_H
#define MH_STORE_APPENDER_H

#include "base/file.h"

enum { MH_APPENDER_UNIT = 256 << 10 }; /* bytes */

typedef struct {
    const mh_file *file;
    uint64_t written; /* the file's length */
    size_t held;      /* bytes that wait to be written: under a unit */
    char *tail;       /* holds them; made when it is first needed */
    mh_arena *arena;
} mh_appender;

/* For a file of that length. It lasts as long as the arena, and what it then holds is dropped. */
mh_appender mh_appender_new(mh_arena *arena, const mh_file *file, uint64_t length);

/* If `more_follows`, the file grows to a whole number of units, and the rest is held. Otherwise all
 * is written. After a failure the appender is of no more use. */
MH_CHECKED mh_status mh_appender_add(mh_appender *appender, const void *bytes, size_t size,
                                     bool more_follows, mh_error *error);

/* A hint that the file is sure to reach that length. */
void mh_appender_reserve(const mh_appender *appender, uint64_t length);

#endif
