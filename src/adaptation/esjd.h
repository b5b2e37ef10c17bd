/* How fast a kind of move mixes, from its expected squared jumping distance (ESJD); for kernels. */
#ifndef MH_ADAPTATION_ESJD_H
#define MH_ADAPTATION_ESJD_H

#include "adaptation/marginals.h"

#define mh_esjd_start MH_ON_PATH(mh_esjd_start)
#define mh_esjd_before MH_ON_PATH(mh_esjd_before)
#define mh_esjd_after MH_ON_PATH(mh_esjd_after)
#define mh_esjd_read MH_ON_PATH(mh_esjd_read)

typedef struct {
    const mh_marginals *marginals;
    double *moves;
    mh_row *sums;
    mh_row *before, *after; /* scratch */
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
