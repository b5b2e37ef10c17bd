/* Every call that the search makes of a costly target, on the free scale. */
#ifndef MH_MODES_COSTLY_CALLS_H
#define MH_MODES_COSTLY_CALLS_H

#include "modes/objective.h"

typedef struct {
    const double *point;
    double value; /* finite, or -infinity */
    size_t patch; /* the one that is fitted to it, from 1; 0 for none */
} mh_call;

typedef struct {
    mh_arena *arena;
    const mh_objective *objective;
    size_t n;
    const int *bounds; /* how many each coordinate has */
    size_t count;
    mh_call *items;
} mh_calls;

/* Asks for that many points at once. Returns their calls, which are valid until the next. */
mh_call *mh_calls_make(mh_calls *calls, const double *points, size_t count);

/* Whether the search is to end now, for an interrupt or a failure of the target. */
bool mh_calls_are_over(const mh_calls *calls);

#endif
