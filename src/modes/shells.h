/* A cheap look round a known mode for signs of others. */
#ifndef MH_MODES_SHELLS_H
#define MH_MODES_SHELLS_H

#include "base/dispatch.h"
#include "modes/basin.h"
#include "modes/multistart.h"

/* Looks round basin `which` of the `count` that are known, and gives points that are worth
 * optimising from. Returns how many: at most multistart->starts, and none if the target is too
 * costly for this. */
typedef size_t mh_shell_search(const mh_multistart *multistart, mh_streams *streams,
                               const mh_basin *basins, size_t count, size_t which, double *points);
extern mh_shell_search MH_ON_EACH_PATH(mh_shells_search);

#endif
