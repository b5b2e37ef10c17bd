/* Writing files so that a failure is seen and a reader never finds half of one. Every failure is
 * MH_FAILED, with the path and the cause. */
#ifndef MH_BASE_FILE_H
#define MH_BASE_FILE_H

#include <stdbool.h>

#include "base/arena.h"

/* Writes `path`.partial and renames it. If `durable`, it survives a power cut once this returns. */
MH_CHECKED mh_status mh_file_replace(const char *path, const void *bytes, size_t size, bool durable,
                                     mh_error *error);

/* As `mkdir -p`. */
MH_CHECKED mh_status mh_file_make_directories(const char *path, mh_error *error);

/* The bytes as they are, and a NUL after them. */
MH_CHECKED mh_status mh_file_read(mh_arena *arena, const char *path, char **bytes, size_t *size,
                                  mh_error *error);

/* Whether the file is gone afterwards: one that was not there is no failure. */
MH_CHECKED mh_status mh_file_remove(const char *path, mh_error *error);

#endif
