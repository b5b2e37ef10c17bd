/* The inner loops of stats/, built for each code path. Sums run in MH_LOOP_LANES lanes whatever
 * the vector width, so the width changes no bit. */
#ifndef MH_STATS_LOOPS_H
#define MH_STATS_LOOPS_H

#include <stdint.h>

#include "base/dispatch.h"
#include "stats/chains.h"

enum { MH_LOOP_LANES = 8, MH_LOOP_PRODUCTS = 8 };

typedef struct mh_loops {
    mh_extent (*extent)(const double *x, size_t count);

    /* Of x * scale - origin. `centred` may be NULL; otherwise it gets the deviations from the
     * mean, and zeros up to mh_loops_padded(count). */
    mh_moments (*moments)(const double *x, size_t count, double scale, double origin,
                          double *centred);

    /* sums[k] += the sum over i < count of x[i] * y[k * step + i], for k < MH_LOOP_PRODUCTS. The
     * count is rounded up to whole lanes. */
    void (*add_products)(const double *x, const double *y, size_t step, size_t count, double *sums);

    /* In place. Fastest when sorted. */
    void (*normal_quantiles)(double *p, size_t count);

    /* Bit i is whether x[i] <= limit. Fills count / 64 + 2 words and returns the bits set. */
    size_t (*mark)(const double *x, size_t count, double limit, uint64_t *bits);

    /* How many i have bits i and i + lag both set. */
    size_t (*count_pairs)(const uint64_t *bits, size_t count, size_t lag);
} mh_loops;

extern const mh_loops MH_ON_EACH_PATH(mh_loops);

/* Room for a centred series whose lags add_products may take. */
static inline size_t mh_loops_padded(size_t count) {
    return (count + MH_LOOP_PRODUCTS) / MH_LOOP_LANES * MH_LOOP_LANES + 2 * (size_t)MH_LOOP_LANES;
}

#endif
