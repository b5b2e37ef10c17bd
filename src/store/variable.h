/* The columns of one named variable among some draws. */
#ifndef MH_STORE_VARIABLE_H
#define MH_STORE_VARIABLE_H

#include "store/draws.h"

/* The length of `b` in b[2,1] or b.2.1; that of the whole name if it has no indices. */
size_t mh_variable_stem(const char *column);

/* The columns that are `name` or its elements, with the last index running fastest, however the
 * file orders them. *count may be 0. */
size_t *mh_variable_columns(mh_arena *arena, const mh_draws *draws, const char *name,
                            size_t *count);

/* " (did you mean 'best'?)", or "". */
const char *mh_variable_hint(mh_arena *arena, const mh_draws *draws, const char *name);

#endif
