/* Moments and quantiles of draws that have weights. A weight is 0, or from DBL_MIN to 1, and a draw
 * of weight 0 counts for nothing. */
#ifndef MH_STATS_WEIGHTED_H
#define MH_STATS_WEIGHTED_H

#include "stats/chains.h"

/* All zero for draws that have no weight. */
typedef struct {
    double mass;  /* the sum of the weights */
    double pairs; /* the sum of w[i] w[j] over i < j */
    double mean;
    double squares; /* the sum of w (x - mean)^2 */
} mh_weighted_sums;

/* Of value * scale - origin. */
mh_weighted_sums mh_weighted_sums_of(const double *values, const double *weights, size_t count,
                                     double scale, double origin);
mh_weighted_sums mh_weighted_join(mh_weighted_sums a, mh_weighted_sums b);
mh_weighted_sums mh_weighted_pool(const mh_weighted_sums *sums, size_t count);

/* What stands for count - 1 in a variance: sum(w) - sum(w^2) / sum(w). */
double mh_weighted_divisor(mh_weighted_sums sums);

/* The mean is NaN unless a draw has weight, and the variance unless two have. */
mh_moments mh_weighted_moments(mh_weighted_sums sums);

/* A distribution function: rising values, and the weight of each with all before it. The last
 * value has weight. */
typedef struct {
    size_t count;
    const double *values, *through;
} mh_ecdf;

/* The quantile at p is the least value through which the weight reaches this level, or else the
 * greatest that has weight. */
double mh_weighted_level(double p, double mass);

double mh_ecdf_quantile(mh_ecdf ecdf, double p);

/* The least and the greatest value that have weight. */
mh_extent mh_ecdf_extent(mh_ecdf ecdf);

/* The first of the shortest intervals that hold `share` of the weight. */
void mh_ecdf_shortest(mh_ecdf ecdf, double share, double interval[2]);

/* Sorted draws of equal weight that stand for it: the quantiles at (i + 1/2) / count. */
void mh_ecdf_resample(mh_ecdf ecdf, double *sorted, size_t count);

#endif
