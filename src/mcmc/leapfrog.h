/* The leapfrog integrator; for kernels. */
#ifndef MH_MCMC_LEAPFROG_H
#define MH_MCMC_LEAPFROG_H

#include <math.h>

#include "mcmc/jump.h"

#define mh_leapfrog_find_energy MH_ON_PATH(mh_leapfrog_find_energy)
#define mh_leapfrog_integrate MH_ON_PATH(mh_leapfrog_integrate)

enum { MH_WAYPOINTS = 8 };

/* The velocity is the metric's factor times a standard normal momentum. */
typedef struct {
    mh_row log_density, energy;
    mh_row conserved, unstable; /* 0 or 1; neither if the path ran into the edge of the support */
    mh_row *position, *velocity, *gradient;
} mh_phase_point;

/* Some coordinates of a path, at its start and after certain numbers of steps. */
typedef struct {
    size_t count, steps[MH_WAYPOINTS]; /* not decreasing */
    size_t coordinate_count;
    const uint64_t *coordinates;
    mh_row *positions; /* (1 + count) x coordinate_count */
} mh_waypoints;

typedef struct {
    const mh_metric *metric;
    mh_row *momentum; /* scratch */
    /* Whether the gradients between a path's ends are in single precision. It is reversible and
     * keeps volume whatever they are, and its ends are judged in doubles. */
    bool is_rough;
    mh_transition *transition;
    mh_batch *batch;
} mh_leapfrog;

/* The time for which a step moves a path on. A normal's draws are independent after pi / 2. */
static inline double mh_leapfrog_time(double step_size) {
    return 2 * atan(step_size / 2);
}

/* From the scratch momentum. */
void mh_leapfrog_find_energy(const mh_leapfrog *leapfrog, mh_phase_point *at);

/* Fills all of `to`. A negative step size goes back in time. `waypoints` may be NULL. */
void mh_leapfrog_integrate(const mh_leapfrog *leapfrog, const mh_phase_point *from,
                           const mh_row *step_size, size_t steps, const mh_waypoints *waypoints,
                           mh_phase_point *to);

#endif
