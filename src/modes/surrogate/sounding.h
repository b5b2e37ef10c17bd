/* Draws from one patch, and what they tell of it. They take no call of the target. For kernels. */
#ifndef MH_MODES_SURROGATE_SOUNDING_H
#define MH_MODES_SURROGATE_SOUNDING_H

#include "modes/surrogate/surrogate.h"

#define mh_sounding_take MH_ON_PATH(mh_sounding_take)
#define mh_sounding_scatter MH_ON_PATH(mh_sounding_scatter)
#define mh_sounding_integrate MH_ON_PATH(mh_sounding_integrate)
#define mh_sounding_find_top MH_ON_PATH(mh_sounding_find_top)

typedef struct {
    size_t batches;
    mh_row *points;        /* n rows a batch */
    mh_row *log_densities; /* a row a batch */
    double mean, low;      /* of those: the second is their first percentile */
} mh_sounding;

/* From the patch's density to the power beta, by chains that go on from `walkers`, which are n
 * rows. At a beta of 1 it also tunes the patch's trajectories. */
mh_sounding mh_sounding_take(mh_arena *arena, mh_patch *patch, double beta, mh_streams *streams,
                             mh_row *walkers, size_t batches);

/* The centre and scatter of the Student t that fits the draws, which heavy tails do not sway. */
mh_metric mh_sounding_scatter(mh_arena *arena, const mh_sounding *sounding, const mh_patch *patch);

/* The patch's `log_integral`. */
double mh_sounding_integrate(mh_arena *arena, const mh_sounding *sounding, mh_patch *patch,
                             mh_streams *streams);

/* Sets a dense metric to the patch's highest point, with the inverse Hessian there. False if that
 * is not a smooth maximum. */
bool mh_sounding_find_top(const mh_patch *patch, const mh_metric *top, double *log_density);

#endif
