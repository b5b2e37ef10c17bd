/* Effective sample sizes and Monte Carlo standard errors, as R's posterior 1.4 has them. */
#ifndef MH_STATS_ESS_H
#define MH_STATS_ESS_H

#include "stats/autocovariance.h"

/* Of a series that has been started. NaN if it is constant or its chains are shorter than 3. */
double mh_ess(mh_autocovariance *series);

/* Of the indicator of the quantile at p, over split chains whose `count` draws are `sorted`. Where
 * the quantile is the greatest value, the indicator is of the draws below it. */
double mh_ess_quantile(mh_autocovariance *series, mh_chains halves, const double *sorted,
                       size_t count, double p);

/* From that effective size. */
double mh_mcse_quantile(const double *sorted, size_t count, double p, double ess);

#endif
