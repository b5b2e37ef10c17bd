/* What `budget` needs of the target: its derived values and their slopes at the parameters' means.
 */
#ifndef MH_RUN_LINEARISATION_H
#define MH_RUN_LINEARISATION_H

#include "run/plan.h"

/* Refuses a spec that asks for a budget and cannot have one. */
MH_CHECKED mh_status mh_linearisation_check(const mh_plan *plan, mh_error *error);

/* Sets record->linearisation from the draws in `directory`, if the spec asks for a budget. */
MH_CHECKED mh_status mh_linearisation_find(mh_arena *arena, const mh_plan *plan,
                                           const char *directory, mh_record *record,
                                           mh_error *error);

#endif
