/* Scratch arrays that start on a cache line, so that vector loops never straddle one. */
#ifndef MH_STATS_LINES_H
#define MH_STATS_LINES_H

#include "base/arena.h"
#include "base/row.h"

/* `count` zeros. */
static inline double *mh_lines_new(mh_arena *arena, size_t count) {
    return (double *)MH_NEW(arena, mh_row, count / MH_BATCH + 1);
}

/* The count rounded up to whole lines, for arrays that share one allocation. */
static inline size_t mh_lines_round_up(size_t count) {
    return (count + 7) / 8 * 8;
}

#endif
