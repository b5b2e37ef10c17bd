/* The value of a given rank among more finite numbers than memory holds, found exactly by
 * passing over them a few times:
 *
 *     while (!mh_selection_done(&s)) { mh_selection_add(&s, block, n) ...; mh_selection_narrow(&s);
 * }
 */
#ifndef MH_STATS_SELECT_H
#define MH_STATS_SELECT_H

#include <stdint.h>

#include "base/arena.h"
#include "stats/chains.h"

enum { MH_SELECTION_BINS = 1 << 14 };

typedef struct {
    uint64_t count, low, high;
} mh_selection_bin;

typedef struct {
    uint64_t low, high; /* the keys between which the value lies */
    uint64_t rank;      /* among the numbers between them, from 0 */
    mh_selection_bin *bins;
} mh_selection;

/* `extent` is that of all the numbers. */
mh_selection mh_selection_new(mh_arena *arena, mh_extent extent, size_t rank);
void mh_selection_add(mh_selection *selection, const double *values, size_t count);
void mh_selection_narrow(mh_selection *selection);
bool mh_selection_done(const mh_selection *selection);
double mh_selection_value(const mh_selection *selection);

#endif
