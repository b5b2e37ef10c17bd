#include "stats/pages.h"

#include <stdint.h>
#include <sys/mman.h>

#include "base/row.h"

enum { HUGE_PAGE = 2 << 20, WORTH_A_HUGE_PAGE = 256 << 10 };

typedef struct {
    char *start;
    size_t size;
} mapping;

static void unmap(void *object) {
    const mapping *m = object;
    munmap(m->start, m->size);
}

double *mh_pages_new(mh_arena *arena, size_t count) {
    if (count < WORTH_A_HUGE_PAGE / sizeof(double))
        return (double *)MH_NEW(arena, mh_row, count / MH_BATCH + 1);
    mapping *m = MH_NEW(arena, mapping, 1);
    m->size = (count * sizeof(double) / HUGE_PAGE + 2) * HUGE_PAGE;
    m->start = mmap(NULL, m->size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (m->start == MAP_FAILED)
        mh_memory_exhausted();
    mh_arena_defer(arena, unmap, m);
#ifdef MADV_HUGEPAGE
    madvise(m->start, m->size, MADV_HUGEPAGE);
#endif
    return (double *)(m->start + (-(uintptr_t)m->start & (HUGE_PAGE - 1)));
}
