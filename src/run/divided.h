/* One shard's way through a divided run: joining it, sampling, and merging if it is the last. */
#ifndef MH_RUN_DIVIDED_H
#define MH_RUN_DIVIDED_H

#include "run/claim.h"

/* Sets *too_late, having written nothing, if another shard has changed what this one was opened on.
 * It must then be tried again with a new claim. */
MH_CHECKED mh_status mh_divided_run(mh_arena *arena, mh_claim *claim, mh_outcome *outcome,
                                    bool *too_late, mh_error *error);

#endif
