/* The course of the search for modes. */
#ifndef MH_MODES_EXPLORATION_H
#define MH_MODES_EXPLORATION_H

#include "modes/search.h"

/* Fills in the search's basins, peak and `improper`. There are no basins if the density was zero
 * at every point tried. */
void mh_exploration_run(mh_search *search);

#endif
