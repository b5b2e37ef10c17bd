/* Whether the density falls away in every direction, and does so while doubles can still follow it.
 * If not, chains can agree with each other and still be wrong. */
#ifndef MH_TARGETS_MODE_TAILS_H
#define MH_TARGETS_MODE_TAILS_H

#include "store/record.h"
#include "targets/mode/basin.h"
#include "targets/mode/climb.h"

/* The warning that the tails call for, or one with no code. `climbs` are finished ones, the highest
 * first, and `heaviest` is the basin that holds most of the mass. */
mh_note mh_tails_check(mh_arena *arena, const mh_landscape *landscape, const mh_climb *climbs,
                       size_t count, const mh_basin *heaviest);

#endif
