/* Whether the density falls away in every direction. If not, its mass is infinite. */
#ifndef MH_MODES_IMPROPER_H
#define MH_MODES_IMPROPER_H

#include "modes/basin.h"
#include "modes/lbfgs.h"

/* NULL, or a message that says where it does not fall. `optima` are finished ones, the highest
 * first, and `heaviest` is the basin that holds most of the mass. */
const char *mh_improper_check(mh_arena *arena, const mh_objective *objective,
                              const mh_optimum *optima, size_t count, const mh_basin *heaviest);

/* That message, for a free coordinate. */
const char *mh_improper_in(mh_arena *arena, const mh_objective *objective, size_t coordinate);

#endif
