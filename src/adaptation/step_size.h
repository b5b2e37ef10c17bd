/* A step size that is steered to a rate of acceptance, by Robbins and Monro's recursion on its log.
 */
#ifndef MH_ADAPTATION_STEP_SIZE_H
#define MH_ADAPTATION_STEP_SIZE_H

#include <math.h>

typedef struct {
    double size, target;
    double chance, tries; /* totals since the last update */
    double updates;       /* since the last restart */
} mh_step_size;

static inline void mh_step_size_update(mh_step_size *step_size) {
    if (step_size->tries == 0)
        return;
    double miss = step_size->chance / step_size->tries - step_size->target;
    double gain =
        0.6 / pow(++step_size->updates, 0.7) / sqrt(step_size->target * (1 - step_size->target));
    step_size->size = fmin(fmax(step_size->size * exp(gain * miss), 1e-12), 1e6);
    step_size->chance = step_size->tries = 0;
}

/* After the metric has changed. */
static inline void mh_step_size_restart(mh_step_size *step_size) {
    step_size->updates = fmin(step_size->updates, 2);
}

#endif
