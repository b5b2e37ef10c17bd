/* A jump that tunes itself, when some of its parameters are whole numbers. */
#ifndef MH_JUMPS_TUNED_INTEGERS_H
#define MH_JUMPS_TUNED_INTEGERS_H

#include "mcmc/jump.h"

/* No spec names it. Its `open` takes a jump that is set but for `self`, and makes that jump's own
 * entry a block of the continuous coordinates. */
extern const mh_jump_entry MH_ON_EACH_PATH(mh_jump_integers);

#endif
