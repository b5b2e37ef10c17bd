/* Quantiles of more finite numbers than memory holds, found exactly. Until the
 * selection is done: add all the numbers, a block at a time, and then narrow it. */
#ifndef MH_STATS_SELECT_H
#define MH_STATS_SELECT_H

#include "base/arena.h"
#include "stats/chains.h"

typedef struct mh_selection mh_selection;

/* `extent` is that of all the numbers, and each level takes 400 kB. A level's value is the least
 * through which the weight reaches it, or else the greatest that has weight. With no weights
 * (NULL), a level is a rank from 1. */
mh_selection *mh_selection_new(mh_arena *arena, mh_extent extent, const double *levels,
                               size_t count);
void mh_selection_add(mh_selection *selection, const double *values, const double *weights,
                      size_t count);
void mh_selection_narrow(mh_selection *selection);
bool mh_selection_done(const mh_selection *selection);

/* The value of levels[index]. */
double mh_selection_value(const mh_selection *selection, size_t index);

#endif
