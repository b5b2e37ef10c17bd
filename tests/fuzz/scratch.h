/* A directory for the files of one fuzzer, which goes when the fuzzer ends. */
#ifndef MH_TESTS_FUZZ_SCRATCH_H
#define MH_TESTS_FUZZ_SCRATCH_H

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/file.h"

static char scratch[] = "/tmp/mhsample-fuzz-XXXXXX";

static inline int remove_entry(const char *path, const struct stat *facts, int kind,
                               struct FTW *walk) {
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

static inline void remove_directory(void) {
    nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static inline void make_directory(void) {
    if (!mkdtemp(scratch) || atexit(remove_directory) != 0)
        abort();
}

/* Gives its path. */
static inline const char *write_file(mh_arena *arena, const char *name, const void *bytes,
                                     size_t size) {
    const char *path = mh_file_join(arena, scratch, name);
    mh_error error;
    if (mh_file_remove(path, &error) != MH_OK ||
        mh_file_replace(path, bytes, size, false, &error) != MH_OK)
        abort();
    return path;
}

#endif
