/* Which of the modes that the search found a team's chains have been to, and how often. Chains that
 * all start in one mode and never leave it agree with each other, so no diagnostic of their draws
 * objects. */
#ifndef MH_SAMPLER_VISITS_H
#define MH_SAMPLER_VISITS_H

#include "mcmc/jump.h"
#include "modes/search.h"

typedef struct mh_visits mh_visits;

/* NULL unless the search has several basins. */
mh_visits *mh_visits_start(const mh_jump *jump, const mh_rung *rung);

/* After each iteration from the first, with the team's coldest batches. */
void mh_visits_note(mh_visits *visits, const mh_batch *batches, size_t count, uint64_t iteration);

/* Adds what sampler/coverage.h reads, for the sampler and for a team. */
void mh_visits_describe(mh_arena *arena, const mh_search *search, cJSON *description);
void mh_visits_report(const mh_visits *visits, cJSON *report);

#endif
