/* A normal random walk in a learned shape; for kernels. */
#ifndef MH_JUMPS_TUNED_WALK_H
#define MH_JUMPS_TUNED_WALK_H

#include "jumps/tuned/fit.h"
#include "jumps/tuned/pace.h"

#define mh_walk_start MH_ON_PATH(mh_walk_start)
#define mh_walk_step MH_ON_PATH(mh_walk_step)

/* The best rate of acceptance for a normal: 44% in one dimension, falling to 23.4% (Gelman, Roberts
 * and Gilks 1996). */
static inline double mh_walk_best_acceptance(size_t n) {
    return 0.234 + 0.206 / (double)n;
}

mh_pace *mh_walk_start(const mh_fit *fit, const mh_crew *crew, double acceptance);
void mh_walk_step(const mh_fit *fit, mh_pace *pace, mh_mover *mover, mh_batch *batch);

#endif
