/* Whether a team's chains have forgotten where they began: what ends a burn-in of no set length. */
#ifndef MH_SAMPLER_SETTLING_H
#define MH_SAMPLER_SETTLING_H

#include "mcmc/jump.h"
#include "sampler/sampler.h"

typedef struct mh_settling mh_settling;

mh_settling *mh_settling_start(const mh_team *team, const mh_rung *rung);

/* After each iteration of burn-in. */
void mh_settling_note(mh_team *team, uint64_t iteration);

#endif
