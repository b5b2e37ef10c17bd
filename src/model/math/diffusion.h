/* The Wiener first passage time, where the drift, the start and the time before the motion begins
 * vary from trial to trial: the first is normal and the others uniform. */
#ifndef MH_MODEL_MATH_DIFFUSION_H
#define MH_MODEL_MATH_DIFFUSION_H

#include "model/math/family.h"

typedef struct {
    mh_node y, alpha, tau, beta, delta;
    mh_node drift_sd, start_range, delay_range;
} mh_diffusion;

/* The log density or a log tail at the upper boundary. The tails sum to the chance of ending there.
 */
mh_node mh_diffusion_apply(mh_tape *tape, const mh_diffusion *d, mh_family_part part);

#endif
