/* One quantity's draws as chains of equal length, and their moments. */
#ifndef MH_STATS_CHAINS_H
#define MH_STATS_CHAINS_H

#include <stdbool.h>
#include <stddef.h>

/* A view. Figures are those of value * scale - origin. */
typedef struct {
    const double *values;
    size_t count, length;
    size_t step; /* from one whole chain to the next */
    bool split;  /* each whole chain is seen as two, its first and its last `length` values */
    double scale, origin;
    const double *weights; /* laid out as the values, or NULL; see stats/weighted.h */
} mh_chains;

typedef struct {
    double mean, variance; /* the divisor is one less than the count */
} mh_moments;

typedef struct {
    double low, high;
    bool finite; /* there are values, and none is NaN or infinite */
} mh_extent;

/* values[chain * length + row], as they are. */
mh_chains mh_chains_of(const double *values, size_t count, size_t length);

/* Measured from `centre`, in a unit that is a power of two and brings `extent` near 1. No square
 * then overflows or vanishes, and draws that differ by a power of two give the same bits. */
mh_chains mh_chains_rescaled(mh_chains chains, mh_extent extent, double centre);

/* Each takes chains that are not split. Splitting drops the middle value of an odd length. */
mh_chains mh_chains_split(mh_chains chains);
mh_chains mh_chains_window(mh_chains chains, size_t first_row, size_t length);

static inline const double *mh_chains_start(mh_chains chains, size_t chain) {
    if (!chains.split)
        return chains.values + chain * chains.step;
    return chains.values + chain / 2 * chains.step + chain % 2 * (chains.step - chains.length);
}

const double *mh_chains_weights(mh_chains chains, size_t chain); /* NULL if there are none */

/* One a chain, weighted if there are weights. The length is at least 1. */
void mh_chains_moments(mh_chains chains, mh_moments *moments);

/* The moments of two series taken as one. */
mh_moments mh_moments_join(mh_moments a, size_t a_count, mh_moments b, size_t b_count);

mh_extent mh_extent_of(const double *values, size_t count);

#endif
