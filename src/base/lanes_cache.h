/* Cache lines, where one thread writes out the lanes that another made. Not for kernels alone. */
#ifndef MH_BASE_LANES_CACHE_H
#define MH_BASE_LANES_CACHE_H

#include <stddef.h>

enum { MH_CACHE_LINE = 64 };

/* A hint that these bytes will soon be written, so that other cores give up their copies in the
 * meantime. Unless told of a later processor, x86 compilers would only fetch them for reading. */
static inline void mh_cache_claim(const void *bytes, size_t size) {
    for (size_t at = 0; at < size; at += MH_CACHE_LINE) {
#if defined(__x86_64__)
        __asm__("prefetchw %0" : : "m"(((const char *)bytes)[at]));
#else
        __builtin_prefetch((const char *)bytes + at, 1);
#endif
    }
}

#endif
