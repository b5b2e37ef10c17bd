/* A cheap look round a known mode for signs of others. */
#ifndef MH_TARGETS_MODE_SCREEN_H
#define MH_TARGETS_MODE_SCREEN_H

#include "base/dispatch.h"
#include "targets/mode/basin.h"
#include "targets/mode/scatter.h"

/* Looks round basin `which` of the `count` that are known, and gives points that are worth a climb.
 * Returns how many: at most scatter->climbs, and none if the target is too costly to screen. */
typedef size_t mh_screen(const mh_scatter *scatter, mh_streams *streams, const mh_basin *basins,
                         size_t count, size_t which, double *points);
extern mh_screen MH_ON_EACH_PATH(mh_screen_basin);

#endif
