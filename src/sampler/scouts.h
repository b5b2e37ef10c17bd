/* The copies of a team's chains that go ahead of it, for targets/prefetch.h. */
#ifndef MH_SAMPLER_SCOUTS_H
#define MH_SAMPLER_SCOUTS_H

#include "sampler/sampler.h"

typedef struct mh_scouts mh_scouts;

/* Whether workers might be left idle without them. */
bool mh_scouts_are_of_use(const mh_team *team);

/* `twin` is a team like the other, in which the scouts step. */
mh_scouts *mh_scouts_new(mh_arena *arena, const mh_team *team, mh_team *twin);

/* Tells the black box of the iteration, in an advance that ends with `last`. */
void mh_scouts_begin_iteration(mh_scouts *scouts, uint64_t iteration, uint64_t last);

#endif
