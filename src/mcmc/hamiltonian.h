/* One Hamiltonian move of a batch; for kernels. */
#ifndef MH_MCMC_HAMILTONIAN_H
#define MH_MCMC_HAMILTONIAN_H

#include "mcmc/leapfrog.h"

#define mh_hamiltonian_new MH_ON_PATH(mh_hamiltonian_new)
#define mh_hamiltonian_run MH_ON_PATH(mh_hamiltonian_run)

enum { MH_REFINEMENT = 3 /* the factor in the step */, MH_MOST_REFINEMENTS = 3 };

typedef struct mh_hamiltonian mh_hamiltonian;

typedef enum {
    MH_DOUBLE,
    MH_SINGLE,
    MH_COMPARED /* in doubles, and once more in single precision to see what that changes */
} mh_precision;

typedef struct {
    double step_size;
    size_t steps;
    size_t refinements; /* how often an unstable path may be run again with finer steps */
    mh_precision precision;
    const mh_waypoints *waypoints; /* may be NULL */
} mh_hamiltonian_plan;

typedef struct {
    mh_row chances;  /* of acceptance, at the first step size; 0 beyond the batch */
    double unstable; /* paths that failed at that size */
    double diverged; /* and at every size */
    double spoiled;  /* paths whose log ratio single precision changed, if that was compared */
} mh_hamiltonian_outcome;

mh_hamiltonian *mh_hamiltonian_new(mh_arena *arena, const mh_metric *metric);

/* Moves the batch. */
mh_hamiltonian_outcome mh_hamiltonian_run(mh_hamiltonian *t, mh_transition *transition,
                                          mh_batch *batch, mh_hamiltonian_plan plan);

#endif
