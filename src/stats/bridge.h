/* The integral of a density q, from chains that sample it and draws of a known density g. */
#ifndef MH_STATS_BRIDGE_H
#define MH_STATS_BRIDGE_H

#include "base/arena.h"

/* Space is cut into regions, each of which is integrated alone. So the chains need be right only
 * within each, and need not visit all. */
typedef struct {
    double log_ratio; /* log(q / g); -infinity where q is 0, and NaN for a draw that is to be left
                         out */
    size_t region;
} mh_bridge_point;

typedef struct {
    const mh_bridge_point *draws; /* [chain * rows + row] */
    size_t chains, rows;          /* at least 6 rows */
    const mh_bridge_point *proposals;
    size_t proposal_count, regions;
} mh_bridge;

/* The log of the integral. *se is infinite if the two kinds of point do not meet. */
double mh_bridge_integrate(mh_arena *arena, const mh_bridge *bridge, double *se);

#endif
