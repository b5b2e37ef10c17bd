/* One Hamiltonian move of a batch; for kernels. */
#ifndef MH_MCMC_HAMILTONIAN_H
#define MH_MCMC_HAMILTONIAN_H

#include "mcmc/jump.h"

#define mh_hamiltonian_new MH_ON_PATH(mh_hamiltonian_new)
#define mh_hamiltonian_run MH_ON_PATH(mh_hamiltonian_run)

enum { MH_REFINEMENT = 3 /* the factor in the step */, MH_MOST_REFINEMENTS = 3 };

typedef struct mh_hamiltonian mh_hamiltonian;

/* Sums over the batch. */
typedef struct {
    double chance;   /* of acceptance, at the first step size */
    double unstable; /* paths that failed at that size */
    double diverged; /* and at every size */
    double steps;    /* that the batch made in all */
} mh_hamiltonian_outcome;

mh_hamiltonian *mh_hamiltonian_new(mh_arena *arena, const mh_metric *metric);

/* Moves the batch. An unstable path is run again with finer steps, up to `refinements` times. */
mh_hamiltonian_outcome mh_hamiltonian_run(mh_hamiltonian *t, mh_transition *transition,
                                          mh_batch *batch, double step_size, size_t steps,
                                          size_t refinements);

#endif
