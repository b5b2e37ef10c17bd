/* Effective sample sizes and Monte Carlo standard errors, as R's posterior 1.4 has them. */
#ifndef MH_STATS_ESS_H
#define MH_STATS_ESS_H

#include "stats/autocovariance.h"
#include "stats/weighted.h"

/* Of a series that has been started. NaN if it is constant or its chains are shorter than 3. */
double mh_ess(mh_autocovariance *series);

/* Of the indicator of the quantile at p, over split chains whose `count` draws are `sorted`. Where
 * the quantile is the greatest value, the indicator is of the draws below it. */
double mh_ess_quantile(mh_autocovariance *series, mh_chains halves, const double *sorted,
                       size_t count, double p);

/* The same two for whole chains that have weights. `terms` gets a number for each draw, whose plain
 * mean is the error of the weighted mean. It may be the chains' own values. */
double mh_ess_weighted(mh_autocovariance *series, mh_chains chains, double *terms);
double mh_ess_weighted_quantile(mh_autocovariance *series, mh_chains chains, mh_ecdf ecdf, double p,
                                double *terms);

/* From the quantile's effective size. */
double mh_mcse_quantile(const double *sorted, size_t count, double p, double ess);

#endif
