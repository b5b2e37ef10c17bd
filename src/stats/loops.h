/* The inner loops of stats/, built for each code path. Sums run in MH_LOOP_LANES lanes whatever
 * the vector width, so the width changes no bit. */
#ifndef MH_STATS_LOOPS_H
#define MH_STATS_LOOPS_H

#include <stdint.h>

#include "base/dispatch.h"
#include "stats/chains.h"

enum { MH_LOOP_LANES = 8, MH_LOOP_TILE = 4, MH_LOOP_PAIRS = 8 };
enum { MH_LOOP_MOST_ORDER = 200 }; /* above 10 log10 of any length */

typedef struct mh_loops {
    mh_extent (*extent)(const double *x, size_t count);

    /* Of x * scale - origin. Unless it is NULL, `centred` gets the deviations from the mean. */
    mh_moments (*moments)(const double *x, size_t count, double scale, double origin,
                          double *centred);

    double (*dot)(const double *a, const double *b, size_t count);

    /* For a and b below MH_LOOP_TILE, adds the sum over i of x[a * x_step + i] * y[b * y_step + i]
     * to sums[a * sums_step + b]. The count of i is rounded up to whole lanes. */
    void (*add_products)(const double *x, ptrdiff_t x_step, const double *y, ptrdiff_t y_step,
                         size_t count, double *sums, size_t sums_step);

    /* In place. Fastest when sorted. */
    void (*normal_quantiles)(double *p, size_t count);

    /* Bit i is whether x[i] <= limit. Fills count / 64 + 3 words and returns the bits set. */
    size_t (*mark)(const double *x, size_t count, double limit, uint64_t *bits);

    /* For k below MH_LOOP_PAIRS, adds to pairs[k] how many i have bits i and i + lag + k set. */
    void (*count_pairs)(const uint64_t *bits, size_t count, size_t lag, size_t *pairs);

    /* For k below MH_LOOP_PAIRS and count - lag, adds `weight` to ends[k] for each of the bits
     * lag + k and count - 1 - lag - k that is set. */
    void (*weigh_ends)(const uint64_t *bits, size_t count, size_t lag, double weight, double *ends);

    /* The spectral densities at zero of MH_LOOP_LANES series of length n, each by the
     * autoregression of least AIC, from the autocovariances lags[lag * MH_LOOP_LANES + i]. */
    void (*spectra_at_zero)(const double *lags, size_t most_order, double n, double *spectra);
} mh_loops;

extern const mh_loops MH_ON_EACH_PATH(mh_loops);

#endif
