/* The exact place and curvature of a mode. */
#ifndef MH_TARGETS_MODE_NEWTON_H
#define MH_TARGETS_MODE_NEWTON_H

#include "targets/mode/landscape.h"
#include "targets/mode/shape.h"

/* Takes a dense shape whose centre is near a mode and whose spread is a rough guess. If it returns
 * true, the centre is the mode and the covariance is the inverse Hessian there. It returns false at
 * a cusp, a bound, a flat ridge or a rise without end; the centre is then the best point met. */
bool mh_newton_settle(const mh_landscape *landscape, const mh_shape *shape, size_t most_rounds);

#endif
