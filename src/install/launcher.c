/* bin/mhsample of the portable tarball. It is linked statically, and starts the real program
 * through a dynamic loader, to which it gives the tarball's libraries as an argument: an
 * LD_LIBRARY_PATH would pass to the user's commands.
 *
 * Code that was built against one glibc runs on that one and on any later. The program needs the
 * tarball's and a plugin needs the system's, so the later of the two serves both. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/dispatch.h"

/* portable.sh gives the path that ordinary programs name. */
#ifndef MH_SYSTEM_LOADER
#define MH_SYSTEM_LOADER ""
#endif

/* Since 2.33 the loader holds the line that its --version prints. Reading it saves a process. */
static bool system_is_as_recent(void) {
    static const char words[] = " release version 2.";
    int descriptor = open(MH_SYSTEM_LOADER, O_RDONLY);
    if (descriptor < 0)
        return false;
    size_t size = (size_t)lseek(descriptor, 0, SEEK_END);
    const char *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    const char *line = bytes == MAP_FAILED ? NULL : memmem(bytes, size, words, strlen(words));
    return line && strtol(line + strlen(words), NULL, 10) >= __GLIBC_MINOR__;
}

/* The loader reads $ORIGIN as the program's folder, whatever characters its name has. */
static const char *library_path(mh_arena *arena, bool with_glibc) {
    const char *ours = with_glibc ? "$ORIGIN:$ORIGIN/glibc" : "$ORIGIN";
    const char *users = getenv("LD_LIBRARY_PATH");
    return users && *users ? mh_arena_format(arena, "%s:%s", ours, users) : ours;
}

static int fail(const char *path) {
    fprintf(stderr, "mhsample: error: cannot start %s: %s\n", path, strerror(errno));
    fputs("  The tarball's bin and lib must stay side by side; a link to bin/mhsample may be "
          "anywhere.\n",
          stderr);
    return MH_FAILED;
}

int main(int count, char **words) {
    const char *called = (const char *)getauxval(AT_EXECFN); // NOLINT(performance-no-int-to-ptr)
    static char self[PATH_MAX];
    if (!realpath(called, self))
        return fail(called);
    mh_arena *arena = mh_arena_new(NULL);
    const char *prefix = dirname(dirname(self));
    const char *program = mh_arena_format(arena, "%s/lib/mhsample/mhsample", prefix);
    if (access(program, R_OK) != 0)
        return fail(program);

    /* Otherwise the program would start itself again to set them, and without this loader. */
    const char *tunables = mh_path_missing_tunables(arena);
    if (tunables && setenv("GLIBC_TUNABLES", tunables, 1) != 0)
        return fail(program);

    bool with_glibc = !system_is_as_recent();
    const char *loader = with_glibc ? mh_arena_format(arena, "%s/lib/mhsample/glibc/ld.so", prefix)
                                    : MH_SYSTEM_LOADER;
    const char *first[] = {loader, "--library-path", library_path(arena, with_glibc), program};
    size_t used = sizeof first / sizeof *first;
    char **all = MH_NEW(arena, char *, used + (size_t)count + 1);
    memcpy(all, first, sizeof first);
    for (int i = 1; i < count; i++)
        all[used++] = words[i];
    execv(loader, all);
    return fail(loader);
}
