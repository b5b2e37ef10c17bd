/* Linked into the portable tarball's program alone, to set right what launcher.c cannot. */
#include <dlfcn.h>
#include <gnu/libc-version.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/file.h"

/* The tarball's glibc would seek its iconv modules where the machine that built it kept them. It
 * reads GCONV_PATH once only, so the variable is put back before any command can inherit it. */
static void find_encodings(mh_arena *arena) {
    static const char variable[] = "GCONV_PATH";
    Dl_info libc;
    if (!dladdr(gnu_get_libc_version(), &libc))
        return;
    int length = (int)(mh_file_base_name(libc.dli_fname) - libc.dli_fname);
    const char *folder = mh_arena_format(arena, "%.*sencodings", length, libc.dli_fname);
    const char *users = getenv(variable);
    if (access(folder, F_OK) != 0 || setenv(variable, folder, 1) != 0)
        return;
    iconv_t converter = iconv_open("UTF-8", "ASCII");
    if ((intptr_t)converter != -1)
        iconv_close(converter);
    if (users)
        setenv(variable, users, 1);
    else
        unsetenv(variable);
}

__attribute__((constructor)) static void settle(void) {
    prctl(PR_SET_NAME, "mhsample"); /* or ps and top would show the loader's name */
    mh_arena *arena = mh_arena_new(NULL);
    find_encodings(arena);
    mh_arena_free(arena);
}
