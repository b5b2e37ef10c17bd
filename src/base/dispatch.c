#include "base/dispatch.h"

#include <stdlib.h>
#include <string.h>

static const char variable[] = "MHSAMPLE_CODE_PATH";

const char *mh_path_name(mh_path path) {
    static const char *const names[] = {"baseline", "avx2", "avx512"};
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
    if (!asked || !*asked || strcmp(asked, mh_path_name(mh_path_current())) == 0)
        return MH_OK;
    return MH_REFUSE(error, MH_NOWHERE,
                     "%s is '%s'; the paths are baseline, avx2 and avx512, and this processor's "
                     "best is %s",
                     variable, asked, mh_path_name(mh_path_best()));
}
