/* What `formula` and `gibbs` share: a proposal that the user wrote. For kernels. */
#ifndef MH_JUMPS_FIXED_WRITTEN_H
#define MH_JUMPS_FIXED_WRITTEN_H

#include "mcmc/jump.h"

#define mh_written_open MH_ON_PATH(mh_written_open)
#define mh_written_start MH_ON_PATH(mh_written_start)
#define mh_written_draw MH_ON_PATH(mh_written_draw)
#define mh_written_propose MH_ON_PATH(mh_written_propose)

/* Compiles the entry's first key. */
MH_CHECKED mh_status mh_written_open(mh_jump_context *context, mh_value *keys, mh_jump *jump,
                                     mh_error *error);
void mh_written_start(mh_transition *transition, const mh_rung *rung);

/* Fills transition->proposal. A lane whose arguments are out of their domain gets NaN. */
void mh_written_draw(mh_transition *transition, mh_batch *batch);

/* The same with the Hastings term, which is -infinity for such a lane. */
void mh_written_propose(mh_transition *transition, mh_batch *batch, const mh_row *from,
                        mh_row *hastings);

#endif
