/* Whether the density falls away in every direction. If not, its mass is infinite. */
#ifndef MH_TARGETS_MODE_TAILS_H
#define MH_TARGETS_MODE_TAILS_H

#include "targets/mode/basin.h"
#include "targets/mode/climb.h"

/* NULL, or a message that says where it does not fall. `climbs` are finished ones, the highest
 * first, and `heaviest` is the basin that holds most of the mass. */
const char *mh_tails_check(mh_arena *arena, const mh_landscape *landscape, const mh_climb *climbs,
                           size_t count, const mh_basin *heaviest);

#endif
