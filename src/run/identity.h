/* All of a spec that decides the draws, in a form that can be kept and compared: a JSON object from
 * dotted keys to short texts. A file counts by its content, so a project may be moved. */
#ifndef MH_RUN_IDENTITY_H
#define MH_RUN_IDENTITY_H

#include "run/plan.h"

/* A pipe counts by what was read from it, or `pipes_by_name`, as in the checkpoints of 0.1.0. */
MH_CHECKED mh_status mh_identity_take(mh_arena *arena, const mh_plan *plan, bool pipes_by_name,
                                      const cJSON **identity, mh_error *error);

/* That of a plan whose sampler is not yet open is early: it has only the target, N and the seed. */
bool mh_identity_is_early(const cJSON *identity);

/* NULL if they are the same, in all that both can have. Otherwise the first difference, as in "N is
 * 8, not 16". */
const char *mh_identity_difference(mh_arena *arena, const cJSON *found, const cJSON *expected);

#endif
