/* The `outputs` of a costly target at each chain's present point, which came with the answer that
 * took the chain there. No jump need know of them. */
#ifndef MH_SAMPLER_OUTPUTS_H
#define MH_SAMPLER_OUTPUTS_H

#include "mcmc/jump.h"
#include "sampler/sampler.h"

typedef struct mh_outputs mh_outputs;

/* NULL if the target has none. */
mh_outputs *mh_outputs_start(const mh_team *team, const mh_rung *rung);

/* After every iteration. Sets them in the team's stored rows. */
void mh_outputs_follow(mh_team *team);

#endif
