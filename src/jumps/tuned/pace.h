/* A step size that is steered to a rate of acceptance, by Robbins and Monro's recursion on its log.
 */
#ifndef MH_JUMPS_TUNED_PACE_H
#define MH_JUMPS_TUNED_PACE_H

#include <math.h>

typedef struct {
    double size, target;
    double chance, tries; /* totals since the last update */
    double updates;       /* since the last restart */
} mh_pace;

static inline void mh_pace_update(mh_pace *pace) {
    if (pace->tries == 0)
        return;
    double miss = pace->chance / pace->tries - pace->target;
    double gain = 0.6 / pow(++pace->updates, 0.7) / sqrt(pace->target * (1 - pace->target));
    pace->size = fmin(fmax(pace->size * exp(gain * miss), 1e-12), 1e6);
    pace->chance = pace->tries = 0;
}

/* After the shape has changed. */
static inline void mh_pace_restart(mh_pace *pace) {
    pace->updates = fmin(pace->updates, 2);
}

#endif
