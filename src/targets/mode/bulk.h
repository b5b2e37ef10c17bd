/* Where the mass is, when the top of the density is no guide to it. */
#ifndef MH_TARGETS_MODE_BULK_H
#define MH_TARGETS_MODE_BULK_H

#include "targets/mode/landscape.h"

/* Moves a normal with independent coordinates, from `mean` and `sds`, to where it fits the density.
 * Returns a lower bound on the log of the mass, with the constant of mh_basin's log_mass. */
double mh_bulk_fit(const mh_landscape *landscape, gsl_rng *generator, double *mean, double *sds);

#endif
