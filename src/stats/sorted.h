/* What can be read from sorted numbers: quantiles, intervals and the weight of the tails. */
#ifndef MH_STATS_SORTED_H
#define MH_STATS_SORTED_H

#include <stddef.h>

/* R's type 7: the quantile at p, from 0 to 1, lies `share` of the way from the sorted value
 * number `below` to number `above`. */
typedef struct {
    size_t below, above;
    double share;
} mh_quantile_place;

mh_quantile_place mh_quantile_locate(size_t count, double p);
double mh_quantile_between(mh_quantile_place place, double below, double above);

/* These need at least one value. */
double mh_sorted_quantile(const double *sorted, size_t count, double p);
size_t mh_sorted_count_below(const double *sorted, size_t count, double limit);

/* The first of the shortest intervals that hold `share` of the values, as coda's HPDinterval. */
void mh_sorted_shortest(const double *sorted, size_t count, double share, double interval[2]);

/* Its parts: how many places apart its ends are, and the place of the first. */
size_t mh_sorted_gap(size_t count, double share);
size_t mh_sorted_shortest_place(const double *sorted, size_t count, size_t gap);

/* Hill's estimate for the heavier tail, from the values at each end and their distances from the
 * median. A density that falls as x^-(1 + 1/k) has index k. NaN if the values are too few. */
double mh_sorted_tail_index(const double *sorted, size_t count);

/* A mean needs a tail index below 1, and from this one its error falls too slowly to be of use. */
#define MH_HEAVY_TAIL 0.7

#endif
