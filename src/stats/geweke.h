/* Whether chains begin where they end: their first 10% against their last 50%. */
#ifndef MH_STATS_GEWEKE_H
#define MH_STATS_GEWEKE_H

#include "stats/autocovariance.h"

/* Each takes whole chains of length 4 or more, and a workspace for as many of length / 2 + 1. */

/* Geweke's z for each chain, as coda's geweke.diag. Not finite if both parts are constant. */
void mh_geweke(mh_autocovariance *series, mh_chains chains, double *z);

/* The same for draws that are known to be independent, with that sd on the chains' scale. */
void mh_geweke_independent(mh_chains chains, double sd, double *z);

typedef struct {
    double chi_square; /* with a degree of freedom for each chain; NaN if undefined */
    size_t worst_chain;
} mh_drift;

/* The sum of squares of z scores whose variance comes from the last parts of all the chains. A
 * drift inflates the variance of the first part, and so hides from Geweke's own z. */
mh_drift mh_geweke_pooled(mh_autocovariance *series, mh_chains chains);

#endif
