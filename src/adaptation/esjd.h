/* How fast a kind of move mixes, from its expected squared jumping distance (ESJD); for kernels. */
#ifndef MH_ADAPTATION_ESJD_H
#define MH_ADAPTATION_ESJD_H

#include "adaptation/metric_adaptation.h"

#define mh_marginals_start MH_ON_PATH(mh_marginals_start)
#define mh_marginals_update MH_ON_PATH(mh_marginals_update)
#define mh_esjd_start MH_ON_PATH(mh_esjd_start)
#define mh_esjd_before MH_ON_PATH(mh_esjd_before)
#define mh_esjd_after MH_ON_PATH(mh_esjd_after)
#define mh_esjd_read MH_ON_PATH(mh_esjd_read)

/* Puts each coordinate on a scale of about 1, the same for every kind of move of a transition. */
typedef struct {
    size_t n;
    double *middle, *unit;
    mh_row *before; /* scratch */
} mh_marginals;

void mh_marginals_start(mh_marginals *marginals, const mh_metric_adaptation *adaptation,
                        const mh_rung *rung);
void mh_marginals_update(const mh_marginals *marginals, const mh_metric_adaptation *adaptation);

typedef struct {
    const mh_marginals *marginals;
    double *moves;
    mh_row *sums;
} mh_esjd;

void mh_esjd_start(mh_esjd *esjd, const mh_marginals *marginals, const mh_rung *rung,
                   const char *label);

/* Round one move of the batch. */
void mh_esjd_before(const mh_esjd *esjd, mh_transition *transition, mh_batch *batch);
void mh_esjd_after(const mh_esjd *esjd, mh_transition *transition, mh_batch *batch);

/* One minus the largest lag-one autocorrelation among the coordinates and their squares, from 0 to
 * 1; NaN if nothing was measured. Starts the sums afresh. */
double mh_esjd_read(const mh_esjd *esjd);

#endif
