/* The curvature of a model's log density that its squared residuals give (model/squares.h). */
#ifndef MH_MODES_GAUSS_NEWTON_H
#define MH_MODES_GAUSS_NEWTON_H

#include "targets/target.h"

typedef struct mh_gauss_newton mh_gauss_newton;

/* NULL unless the target is a small model with at least as many residuals as parameters. */
mh_gauss_newton *mh_gauss_newton_new(mh_arena *arena, const mh_target *target);

/* From 2n + 1 declared points, of which 2j and 2j + 1 lie either way along axis j from the last.
 * The result is n x n. */
const double *mh_gauss_newton_curvature(mh_gauss_newton *self, const double *points);

#endif
