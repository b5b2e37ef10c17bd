/* Fitting a patch's fence: the planes beyond which the target's density is zero. */
#ifndef MH_MODES_SURROGATE_FENCE_H
#define MH_MODES_SURROGATE_FENCE_H

#include "modes/surrogate/patch.h"

/* Calls at which the patch, without its fence, has a density that matters. */
typedef struct {
    size_t count;
    double *z; /* count x (n + 1), with the constant */
    bool *is_zero;
} mh_sightings;

/* Moves the planes, and adds a few if they explain more than chance would. Failures that fall
 * at random therefore get none. */
void mh_fence_fit(mh_patch *patch, const mh_sightings *sightings);

#endif
