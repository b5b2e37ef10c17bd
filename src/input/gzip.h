/* Files compressed with gzip. */
#ifndef MH_INPUT_GZIP_H
#define MH_INPUT_GZIP_H

#include <stdbool.h>

#include "base/arena.h"

bool mh_gzip_has_magic(const char *bytes, size_t length);

/* If the bytes are gzip, replaces them with what they hold and a NUL. Refuses, by the file's name,
 * one that is damaged, is cut short or holds more than MH_SOURCE_LIMIT bytes. */
MH_CHECKED mh_status mh_gzip_unpack(mh_arena *arena, const char *name, char **bytes, size_t *length,
                                    mh_error *error);

#endif
