/* The search, for a target with whole numbers. */
#ifndef MH_MODES_INTEGERS_H
#define MH_MODES_INTEGERS_H

#include "model/integers.h"
#include "modes/search.h"

/* Finds values of them that have some density, and then the basins of the other coordinates at
 * those values. None counts as a mode. There are no basins if no such values are found. */
MH_CHECKED mh_status mh_integers_search(mh_search *search, mh_place asked_at, mh_error *error);

/* Sets the whole numbers of a free point to those of `usual`, or each with that chance to a random
 * value. Without `usual` all are random. */
void mh_integers_scatter(const mh_density *density, const double *usual, double chance,
                         gsl_rng *generator, double *point);

#endif
