/* The coordinates by which moves are compared, each on a scale of about 1; for kernels. */
#ifndef MH_ADAPTATION_MARGINALS_H
#define MH_ADAPTATION_MARGINALS_H

#include "adaptation/metric_adaptation.h"

#define mh_marginals_start MH_ON_PATH(mh_marginals_start)
#define mh_marginals_update MH_ON_PATH(mh_marginals_update)
#define mh_marginals_standardise MH_ON_PATH(mh_marginals_standardise)

enum { MH_MOST_MARGINALS = 32 };

typedef struct {
    uint64_t coordinates[MH_MOST_MARGINALS];
    double middle[MH_MOST_MARGINALS], unit[MH_MOST_MARGINALS];
} mh_marginals_state;

typedef struct {
    size_t count;
    mh_marginals_state *state;
} mh_marginals;

void mh_marginals_start(mh_marginals *marginals, const mh_metric_adaptation *adaptation,
                        const mh_rung *rung);

/* After a window. Of many coordinates it takes those that are likely to be the slowest. */
void mh_marginals_update(const mh_marginals *marginals, const mh_metric_adaptation *adaptation);

/* In place, for a row of each of those coordinates. Far values are clipped, so that heavy tails
 * have variances too; NaN becomes a number, and the lanes beyond `width` 0. */
void mh_marginals_standardise(const mh_marginals *marginals, mh_row *values, size_t width);

#endif
