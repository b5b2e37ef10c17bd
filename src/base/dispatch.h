/* Code paths. A kernel (a source that includes base/lanes.h) is compiled once for each path, and
 * names what it exports with MH_ON_PATH. Other code declares those names with MH_ON_EACH_PATH and
 * takes the one for this machine with MH_PICK, outside any hot loop.
 *
 * This file, dispatch.c and lanes*.h are all that know an instruction set. */
#ifndef MH_BASE_DISPATCH_H
#define MH_BASE_DISPATCH_H

#include "base/arena.h"

/* AVX2 and AVX-512 do the same arithmetic and give the same bits. The baseline has no fused
 * multiply-add, so its last bits differ; but aarch64's has, and for that is named "neon". */
typedef enum { MH_PATH_BASELINE, MH_PATH_AVX2, MH_PATH_AVX512 } mh_path;

/* The best path that this processor has, or the one that MHSAMPLE_CODE_PATH names. */
mh_path mh_path_current(void);
mh_path mh_path_best(void);
const char *mh_path_name(mh_path path);

/* Refuses an MHSAMPLE_CODE_PATH that is unknown or that this processor lacks. */
MH_CHECKED mh_status mh_path_check(mh_error *error);

/* glibc picks its maths functions by the processor as a program is loaded, and those with fused
 * multiply-adds round differently. This is the GLIBC_TUNABLES that the program must be started
 * with for them to suit the current path, or NULL if they do already. */
const char *mh_path_missing_tunables(mh_arena *arena);

/* For each turn of a loop that spins. */
static inline void mh_processor_relax(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb"); /* `yield` does nothing on most cores */
#endif
}

#if defined(MH_BUILD_AVX512)
#define MH_ON_PATH(name) name##_avx512
#elif defined(MH_BUILD_AVX2)
#define MH_ON_PATH(name) name##_avx2
#else
#define MH_ON_PATH(name) name##_baseline
#endif

/* `extern const mh_thing MH_ON_EACH_PATH(mh_name);`, then `MH_PICK(mh_name)` points to one. For a
 * function, declare it through a typedef of its type. */
#if defined(__x86_64__)
#define MH_ON_EACH_PATH(name) name##_baseline, name##_avx2, name##_avx512
#define MH_PICK(name)                                                                              \
    (mh_path_current() == MH_PATH_AVX512 ? &name##_avx512                                          \
     : mh_path_current() == MH_PATH_AVX2 ? &name##_avx2                                            \
                                         : &name##_baseline)
#else
#define MH_ON_EACH_PATH(name) name##_baseline
#define MH_PICK(name) (&name##_baseline)
#endif

#endif
