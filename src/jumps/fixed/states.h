/* Proposals among the states 1..K of a discrete target; for kernels. */
#ifndef MH_JUMPS_FIXED_STATES_H
#define MH_JUMPS_FIXED_STATES_H

#include "mcmc/jump.h"

#define mh_states_weights MH_ON_PATH(mh_states_weights)
#define mh_states_new MH_ON_PATH(mh_states_new)
#define mh_states_propose MH_ON_PATH(mh_states_propose)

/* The target's density at each state. */
double *mh_states_weights(mh_arena *arena, const mh_density *density);

/* For jump->self. `chances` has a row of K for each state, or one row that serves them all. */
const void *mh_states_new(mh_arena *arena, const double *chances, size_t rows, size_t states);

void mh_states_propose(mh_transition *transition, mh_batch *batch, const mh_row *from,
                       mh_row *hastings);

#endif
