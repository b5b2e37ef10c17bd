/* Variational inference: where the mass is, when the maximum of the density is no guide to it. */
#ifndef MH_MODES_VARIATIONAL_H
#define MH_MODES_VARIATIONAL_H

#include "modes/objective.h"

/* Moves a normal with independent coordinates, from `mean` and `sds`, to where it fits the density.
 * Returns a lower bound on the log of the mass, with the constant of mh_basin's log_mass. */
double mh_variational_fit(const mh_objective *objective, gsl_rng *generator, double *mean,
                          double *sds);

#endif
