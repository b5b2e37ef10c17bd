/* The Laplace approximation: the exact place and curvature of a mode. */
#ifndef MH_MODES_LAPLACE_H
#define MH_MODES_LAPLACE_H

#include "mcmc/metric.h"
#include "modes/objective.h"

/* Takes a dense metric whose centre is near a mode and whose covariance is a rough guess. If it
 * returns true, the centre is the mode and the covariance is the inverse Hessian there. It returns
 * false at a cusp, a bound, a flat ridge or a rise without end; the centre is then the best point
 * met. */
bool mh_laplace_approximate(const mh_objective *objective, const mh_metric *metric,
                            size_t most_rounds);

#endif
