/* One Hamiltonian move of a batch; for kernels. */
#ifndef MH_JUMPS_TUNED_TRAJECTORY_H
#define MH_JUMPS_TUNED_TRAJECTORY_H

#include "jumps/jump.h"

#define mh_trajectory_new MH_ON_PATH(mh_trajectory_new)
#define mh_trajectory_run MH_ON_PATH(mh_trajectory_run)

enum { MH_REFINEMENT = 3 /* the factor in the step */, MH_MOST_REFINEMENTS = 3 };

typedef struct mh_trajectory mh_trajectory;

/* Sums over the batch. */
typedef struct {
    double chance;   /* of acceptance, at the first step size */
    double unstable; /* paths that failed at that size */
    double diverged; /* and at every size */
    double leaps;    /* that the batch made in all */
} mh_trajectory_outcome;

mh_trajectory *mh_trajectory_new(mh_arena *arena, const mh_shape *metric);

/* Moves the batch. An unstable path is run again with finer steps, up to `refinements` times. */
mh_trajectory_outcome mh_trajectory_run(mh_trajectory *t, mh_mover *mover, mh_batch *batch,
                                        double step_size, size_t leaps, size_t refinements);

#endif
