/* Gelman and Rubin's comparison of chains, from the moments of `count` chains of one length. What
 * is undefined is NaN. */
#ifndef MH_STATS_RHAT_H
#define MH_STATS_RHAT_H

#include "stats/chains.h"

typedef struct {
    double mean;
    double within;  /* W, the mean of the variances */
    double between; /* B / length, the variance of the means; 0 for one chain */
    double pooled;  /* V = (length - 1) / length * W + B / length */
} mh_variances;

mh_variances mh_variances_of(const mh_moments *chains, size_t count, size_t length);

/* sqrt(V / W), which may fall below 1. Infinite if the chains are constant and differ. */
double mh_rhat(const mh_moments *chains, size_t count, size_t length);

/* The 97.5% limit of the factor, as coda's gelman.diag. */
double mh_rhat_upper(const mh_moments *chains, size_t count, size_t length);

/* Brooks and Gelman's factor, as coda's. `within` is W for `size` quantities, of which the lower
 * triangle is read; means[i * count + chain] is a chain's mean less the mean of all. A quantity
 * that is NaN, constant or a linear function of earlier ones is left out. */
double mh_rhat_multivariate(const double *within, const double *means, size_t size, size_t count,
                            size_t length);

#endif
