/* Learning how long a Hamiltonian trajectory should be; for kernels. */
#ifndef MH_ADAPTATION_TRAJECTORY_LENGTH_H
#define MH_ADAPTATION_TRAJECTORY_LENGTH_H

#include "adaptation/esjd.h"
#include "mcmc/leapfrog.h"

#define mh_length_start MH_ON_PATH(mh_length_start)
#define mh_length_chosen MH_ON_PATH(mh_length_chosen)
#define mh_length_count_steps MH_ON_PATH(mh_length_count_steps)
#define mh_length_plan MH_ON_PATH(mh_length_plan)
#define mh_length_measure MH_ON_PATH(mh_length_measure)
#define mh_length_update MH_ON_PATH(mh_length_update)
#define mh_length_restart MH_ON_PATH(mh_length_restart)

enum { MH_MOST_STEPS = 256 }; /* on average */

typedef struct {
    int64_t chosen; /* its place in a geometric series */
    double rate;    /* of mixing at that length, as mh_esjd_read gives it */
    double draws;
    double paths[MH_WAYPOINTS], steps[MH_WAYPOINTS]; /* by place, modulo their number */
} mh_length_state;

typedef struct {
    const mh_marginals *marginals;
    mh_length_state *state;
    mh_row *moments, *jumps;
    mh_waypoints waypoints;
} mh_length;

void mh_length_start(mh_length *length, const mh_marginals *marginals, const mh_rung *rung);

/* The mean, in sds. */
double mh_length_chosen(const mh_length *length);

/* The steps of a trajectory whose mean is `mean_steps`, for a `jitter` from 0 to 1. */
size_t mh_length_count_steps(double mean_steps, double jitter);

/* Sets the waypoints for a trajectory of burn-in, and returns its steps: at most about `most`. */
size_t mh_length_plan(mh_length *length, double step_time, double jitter, double most);

/* Takes in that trajectory's waypoints, given each lane's chance of acceptance. */
void mh_length_measure(const mh_length *length, const mh_row *chances, size_t width);

/* Chooses anew. A trajectory costs `overhead` steps beside its own. */
void mh_length_update(const mh_length *length, double overhead);

/* After the metric or the marginals have changed. */
void mh_length_restart(const mh_length *length);

#endif
