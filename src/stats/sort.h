/* Sorting finite numbers, and what can be read from them once sorted. */
#ifndef MH_STATS_SORT_H
#define MH_STATS_SORT_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* For fewer than 2^32 values. The low 32 bits of items[k] become the number of the k-th least.
 * `spare` is scratch of `count` words. */
void mh_sort_order(const double *values, size_t count, uint64_t *items, uint64_t *spare);

/* Integers in the order of the numbers that they stand for, and back. */
static inline uint64_t mh_sort_key(double value) {
    uint64_t bits;
    value += 0; /* -0 becomes 0 */
    memcpy(&bits, &value, sizeof bits);
    return bits ^ (-(bits >> 63) | UINT64_C(1) << 63);
}

static inline double mh_sort_value(uint64_t key) {
    uint64_t bits = key >> 63 ? key << 1 >> 1 : ~key;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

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

/* Hill's estimate for the heavier tail, from the `tail` values at each end and their distances
 * from the median. A density that falls as x^-(1 + 1/k) has index k. Needs tail < count / 2. */
double mh_sorted_tail_index(const double *sorted, size_t count, size_t tail);

#endif
