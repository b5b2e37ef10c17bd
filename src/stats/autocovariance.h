/* Autocovariances, averaged over chains: at lag t, the sum of the products of a chain's deviations
 * from its own mean, over its length. They are computed only as far as they are asked for. */
#ifndef MH_STATS_AUTOCOVARIANCE_H
#define MH_STATS_AUTOCOVARIANCE_H

#include <stdint.h>

#include "base/arena.h"
#include "stats/chains.h"

typedef struct {
    mh_chains chains;
    mh_moments *moments; /* one a chain, set by a start */
    size_t known;        /* lags so far */
    double *lags;

    const struct mh_loops *loops;
    double *centred;
    bool indicator;
    uint64_t *bits;
    double mean_squares; /* the sum of the squares of the chains' means */
    double ends; /* the sum of mean * bit over the first and the last `known` of each chain */
} mh_autocovariance;

/* For `count` chains of up to `length`, or fewer chains. `scratch` holds
 * mh_autocovariance_scratch numbers, and is free for other uses before each start. */
size_t mh_autocovariance_scratch(size_t count, size_t length);
mh_autocovariance mh_autocovariance_new(mh_arena *arena, size_t count, size_t length,
                                        double *scratch);

/* The most memory that it takes beside `scratch`, which a slow series reaches for a moment. */
size_t mh_autocovariance_peak_bytes(size_t length);

/* Starts on finite chains of length 2 or more that have no weights, or on their indicator of
 * value <= limit. */
void mh_autocovariance_start(mh_autocovariance *series, mh_chains chains);
void mh_autocovariance_start_indicator(mh_autocovariance *series, mh_chains chains, double limit);

/* For a lag below the length. */
double mh_autocovariance_at(mh_autocovariance *series, size_t lag);

#endif
