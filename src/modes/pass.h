/* How hard it is to get from one mode to another. */
#ifndef MH_MODES_PASS_H
#define MH_MODES_PASS_H

#include "modes/basin.h"
#include "modes/objective.h"

/* How far below the basin's top is the pass to that point. A curved way can be far higher than the
 * straight one, so this is the highest point that a climb finds on the plane halfway between. */
double mh_pass_depth(const mh_objective *objective, const mh_basin *basin, const double *point);

#endif
