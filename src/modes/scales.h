/* How wide the density is along each coordinate, with the others held. */
#ifndef MH_MODES_SCALES_H
#define MH_MODES_SCALES_H

#include "modes/objective.h"

enum { MH_MOST_SUSPECTS = 16 };

/* For each coordinate, the step that lowers the density as one sd does a normal's. This needs no
 * smoothness. Returns the first coordinate along which the density never falls, or n if there is
 * none. The step of such a coordinate is 1. Of a large objective only the widest few are tried one
 * by one, and the rest are as mh_scales_balance leaves them. */
size_t mh_scales_find(const mh_objective *objective, const double *point, double *sds);

/* Improves rough `sds`, all at once, with no more than that many batches of gradients. Any that is
 * 0 is taken as unknown. */
void mh_scales_balance(const mh_objective *objective, const double *point, size_t most_rounds,
                       double *sds);

/* The coordinates that could be flat, in rising order: all, or of a large objective the
 * MH_MOST_SUSPECTS with the greatest sds. Returns how many. */
size_t mh_scales_suspects(const mh_objective *objective, const double *sds, size_t *coordinates);

#endif
