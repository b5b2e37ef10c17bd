/* The spec's `output.columns`: which of a Stan program's transformed and generated variables are
 * stored. Parameters and `derived` always are. */
#ifndef MH_TARGETS_SELECTION_H
#define MH_TARGETS_SELECTION_H

#include "targets/target.h"

/* For mh_target_open: the variables that are stored, or that `derived` may use. NULL for all of
 * them. Either value may be NULL. */
const struct mh_wanted *mh_selection_wanted(mh_arena *arena, const mh_value *columns,
                                            const mh_value *derived);

/* Follows mh_target_derive, before which the target had `own` columns. From here on its `columns`
 * and `names` are those that are stored. */
MH_CHECKED mh_status mh_selection_apply(mh_arena *arena, const mh_value *columns, size_t own,
                                        mh_target *target, mh_error *error);

#endif
