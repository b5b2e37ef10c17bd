/* The moves of `auto` on a costly target that has a surrogate; for kernels. Each takes one call a
 * chain, and never at the chain's own point. */
#ifndef MH_ADAPTATION_DELAYED_ACCEPTANCE_H
#define MH_ADAPTATION_DELAYED_ACCEPTANCE_H

#include "mcmc/jump.h"
#include "modes/surrogate/surrogate.h"

#define mh_delayed_start MH_ON_PATH(mh_delayed_start)
#define mh_delayed_step MH_ON_PATH(mh_delayed_step)
#define mh_delayed_learn MH_ON_PATH(mh_delayed_learn)
#define mh_delayed_report MH_ON_PATH(mh_delayed_report)

typedef struct mh_delayed mh_delayed;

/* For a jump that moves every coordinate, in order, at a beta of 1. */
mh_delayed *mh_delayed_start(const mh_surrogate *surrogate, const mh_rung *rung);
void mh_delayed_step(mh_delayed *delayed, mh_transition *transition, mh_batch *batch);
void mh_delayed_learn(mh_delayed *delayed);
void mh_delayed_report(const mh_delayed *delayed, cJSON *tuning);

#endif
