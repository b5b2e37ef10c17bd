/* A normal random walk in a learned metric; for kernels. */
#ifndef MH_ADAPTATION_ADAPTIVE_WALK_H
#define MH_ADAPTATION_ADAPTIVE_WALK_H

#include "adaptation/metric_adaptation.h"
#include "adaptation/step_size.h"

#define mh_adaptive_walk_start MH_ON_PATH(mh_adaptive_walk_start)
#define mh_adaptive_walk_step MH_ON_PATH(mh_adaptive_walk_step)

/* The best rate of acceptance for a normal: 44% in one dimension, falling to 23.4% (Gelman, Roberts
 * and Gilks 1996). */
static inline double mh_adaptive_walk_best_acceptance(size_t n) {
    return 0.234 + 0.206 / (double)n;
}

mh_step_size *mh_adaptive_walk_start(const mh_metric_adaptation *adaptation, const mh_rung *rung,
                                     double acceptance);
void mh_adaptive_walk_step(const mh_metric_adaptation *adaptation, mh_step_size *step_size,
                           mh_transition *transition, mh_batch *batch);

#endif
