/* A climb to the last digits of a maximum, for a small objective that has a gradient. */
#ifndef MH_MODES_MARQUARDT_H
#define MH_MODES_MARQUARDT_H

#include "mcmc/metric.h"
#include "modes/gauss_newton.h"
#include "modes/objective.h"

/* Moves a dense metric's centre uphill, for at most that many Hessians. Its diagonal must hold
 * rough sds. Returns whether the centre is at a smooth maximum, whose inverse Hessian is then the
 * metric's covariance. `residuals` may be NULL. */
bool mh_marquardt_climb(const mh_objective *objective, mh_gauss_newton *residuals,
                        const mh_metric *metric, size_t most_rounds);

#endif
