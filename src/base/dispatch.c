#include "base/dispatch.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static const char variable[] = "MHSAMPLE_CODE_PATH";
static const char *const names[] = {"baseline", "avx2", "avx512"};

const char *mh_path_name(mh_path path) {
#if defined(__aarch64__)
    if (path == MH_PATH_BASELINE)
        return "neon";
#endif
    return names[path];
}

mh_path mh_path_best(void) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        return MH_PATH_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return MH_PATH_AVX2;
#endif
    return MH_PATH_BASELINE;
}

mh_path mh_path_current(void) {
    const char *asked = getenv(variable);
    mh_path best = mh_path_best();
    for (mh_path path = MH_PATH_BASELINE; asked && path < best; path++)
        if (strcmp(asked, mh_path_name(path)) == 0)
            return path;
    return best;
}

mh_status mh_path_check(mh_error *error) {
    const char *asked = getenv(variable);
    mh_path path = mh_path_current();
    if (!asked || !*asked || strcmp(asked, names[path]) == 0 ||
        strcmp(asked, mh_path_name(path)) == 0)
        return MH_OK;
    return MH_REFUSE(error, MH_NOWHERE,
                     "%s is '%s'; the paths are baseline, avx2 and avx512, and this processor's "
                     "best is %s",
                     variable, asked, mh_path_name(mh_path_best()));
}

static bool can_fuse(void) {
#if defined(__x86_64__)
    return __builtin_cpu_supports("fma") || __builtin_cpu_supports("fma4");
#else
    return false;
#endif
}

/* Only the last setting of a tunable counts, so ours joins any that the user has made. */
const char *mh_path_missing_tunables(mh_arena *arena) {
    static const char name[] = "glibc.cpu.hwcaps=";
    static const char mask[] =
        "-FMA,-FMA4,-FMA_Usable,-FMA4_Usable"; /* as named since and before 2.33 */
    const char *given = getenv("GLIBC_TUNABLES");
    if (mh_path_current() != MH_PATH_BASELINE || !can_fuse() || (given && strstr(given, mask)))
        return NULL;
    if (!given || !*given)
        return mh_arena_format(arena, "%s%s", name, mask);
    const char *masks = NULL;
    for (const char *at = given; (at = strstr(at, name));)
        masks = at += strlen(name);
    return masks ? mh_arena_format(arena, "%.*s%s,%s", (int)(masks - given), given, mask, masks)
                 : mh_arena_format(arena, "%s:%s%s", given, name, mask);
}
