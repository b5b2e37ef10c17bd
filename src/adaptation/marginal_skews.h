/* Learning a skew for each coordinate that needs one; for kernels. */
#ifndef MH_ADAPTATION_MARGINAL_SKEWS_H
#define MH_ADAPTATION_MARGINAL_SKEWS_H

#include "adaptation/fisher.h"
#include "mcmc/skew.h"

#define mh_marginal_skews_estimate MH_ON_PATH(mh_marginal_skews_estimate)

/* Sets all n skews, and returns how many are not zero. */
size_t mh_marginal_skews_estimate(mh_fisher_sample sample, size_t n, mh_skew *skews);

#endif
