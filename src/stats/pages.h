/* Large scratch arrays. Touching a fresh page can cost more than all the work done on it, above
 * all in a virtual machine, so these ask for huge pages. */
#ifndef MH_STATS_PAGES_H
#define MH_STATS_PAGES_H

#include "base/arena.h"

/* `count` zeros that start on a cache line and last as long as the arena. Never NULL. */
double *mh_pages_new(mh_arena *arena, size_t count);

/* The count rounded up to whole cache lines, for arrays that share one allocation. */
static inline size_t mh_pages_whole_lines(size_t count) {
    return (count + 7) / 8 * 8;
}

#endif
