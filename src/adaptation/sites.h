/* Learning how to centre a hierarchical model; for kernels. */
#ifndef MH_ADAPTATION_SITES_H
#define MH_ADAPTATION_SITES_H

#include "adaptation/fisher.h"
#include "mcmc/centring.h"

#define mh_sites_estimate MH_ON_PATH(mh_sites_estimate)

/* The rows of scratch that the next needs. */
static inline size_t mh_sites_scratch_rows(size_t n) {
    return 5 * n;
}

/* Sets every site from draws on the free scale. Returns the sum over the effects of the variance of
 * log P, which is near 0 if the centring would be no more than a change of metric. */
double mh_sites_estimate(const mh_centring *centring, mh_fisher_sample sample, mh_row *scratch);

#endif
