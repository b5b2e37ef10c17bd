/* The leapfrog integrator; for kernels. */
#ifndef MH_MCMC_LEAPFROG_H
#define MH_MCMC_LEAPFROG_H

#include "mcmc/jump.h"

#define mh_leapfrog_find_energy MH_ON_PATH(mh_leapfrog_find_energy)
#define mh_leapfrog_integrate MH_ON_PATH(mh_leapfrog_integrate)

/* The momentum is in the metric's own coordinates, where it is standard normal. */
typedef struct {
    mh_row log_density, energy;
    mh_row conserved, unstable; /* 0 or 1; neither if the path ran into the edge of the support */
    mh_row *position, *momentum, *gradient;
} mh_phase_point;

typedef struct {
    const mh_metric *metric;
    mh_transition *transition;
    mh_batch *batch;
} mh_leapfrog;

void mh_leapfrog_find_energy(const mh_leapfrog *leapfrog, mh_phase_point *at);

/* Fills all of `to`. A negative step size goes back in time. */
void mh_leapfrog_integrate(const mh_leapfrog *leapfrog, const mh_phase_point *from,
                           const mh_row *step_size, size_t steps, mh_phase_point *to);

#endif
