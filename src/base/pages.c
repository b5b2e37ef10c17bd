#include "base/pages.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { HUGE_PAGE = 2 << 20, LARGE = 2 * HUGE_PAGE, FIRST_HEAP = 6 * HUGE_PAGE };

void mh_pages_advise(void *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (bytes < LARGE)
        return;
    size_t offset = (uintptr_t)start % (size_t)sysconf(_SC_PAGESIZE);
    madvise((char *)start - offset, offset + bytes, MADV_HUGEPAGE);
#else
    (void)start;
    (void)bytes;
#endif
}

/* A large block stretches the heap. What is kept of it, untouched, reaches to where the first huge
 * page begins. */
void mh_pages_prepare_heap(void) {
#ifdef __GLIBC__
    if (!mallopt(M_MMAP_THRESHOLD, 2 * FIRST_HEAP) || !mallopt(M_TRIM_THRESHOLD, 2 * FIRST_HEAP))
        return;
    void *volatile block = malloc(FIRST_HEAP);
    if (block) {
        mh_pages_advise(block, FIRST_HEAP);
        block = realloc(block, HUGE_PAGE - (uintptr_t)block % HUGE_PAGE);
    }
    mallopt(M_MMAP_THRESHOLD, LARGE); // NOLINT(clang-analyzer-unix.Malloc): kept for good
#endif
}
