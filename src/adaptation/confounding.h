/* Learning which groups' means to sweep into an intercept; for kernels. */
#ifndef MH_ADAPTATION_CONFOUNDING_H
#define MH_ADAPTATION_CONFOUNDING_H

#include "adaptation/fisher.h"
#include "mcmc/sweeping.h"

#define mh_confounding_new MH_ON_PATH(mh_confounding_new)
#define mh_confounding_estimate MH_ON_PATH(mh_confounding_estimate)

typedef struct mh_confounding mh_confounding;

/* For samples of up to `slots`. */
mh_confounding *mh_confounding_new(mh_arena *arena, const mh_hierarchy *hierarchy, size_t n,
                                   size_t slots);

/* Sets the sweeps from draws on the free scale. */
void mh_confounding_estimate(mh_confounding *self, mh_fisher_sample sample,
                             const mh_sweeping *sweeping);

#endif
