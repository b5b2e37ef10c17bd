/* The search of a costly target without a gradient, in as few calls as may be. */
#ifndef MH_MODES_COSTLY_SEARCH_H
#define MH_MODES_COSTLY_SEARCH_H

#include "modes/search.h"

struct mh_surrogate;

/* Whether it suits the target. */
bool mh_costly_search_suits(const mh_search *search);

/* Fills in the search, as mh_exploration_run does. */
void mh_costly_search_run(mh_search *search);

/* After a search: learns the surrogate for as long as that saves calls in sampling. It is NULL if
 * the search was of another kind, or if proposals from it would be no better than a random walk. */
MH_CHECKED mh_status mh_costly_search_finish(mh_search *search,
                                             const struct mh_surrogate **surrogate,
                                             mh_error *error);

#endif
