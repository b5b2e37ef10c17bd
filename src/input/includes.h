/* The files that a program includes. Each is read once, so a program that is parsed again, as it is
 * to name a cause, is the same program whatever has become of them. */
#ifndef MH_INPUT_INCLUDES_H
#define MH_INPUT_INCLUDES_H

#include "input/value.h"

typedef struct {
    const char *name;        /* as written */
    const mh_source *asker;  /* where it is written */
    const char *directory;   /* in which it was found; NULL if the name is absolute */
    const mh_source *source; /* whose name is an absolute path; one for each file */
    const char *digest;
} mh_included;

typedef struct {
    mh_arena *arena;
    size_t directory_count, count;
    const char **directories;
    mh_included *files;
} mh_includes;

/* Files are sought in `paths`, then in the program's own directory, then in that of the file that
 * asks. `paths` is NULL, a directory or a list of them, which are made absolute. */
MH_CHECKED mh_status mh_includes_open(mh_arena *arena, mh_value *paths, const mh_source *program,
                                      mh_includes **includes, mh_error *error);

/* The file that `name` stands for at that place. */
MH_CHECKED mh_status mh_includes_read(mh_includes *includes, const char *name, mh_place place,
                                      const mh_source **source, mh_error *error);

#endif
