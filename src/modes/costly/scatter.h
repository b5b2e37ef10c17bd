/* Points from which to climb, and their order of promise. */
#ifndef MH_MODES_COSTLY_SCATTER_H
#define MH_MODES_COSTLY_SCATTER_H

#include "modes/costly/calls.h"
#include "modes/surrogate/surrogate.h"
#include "targets/prior.h"

typedef struct {
    mh_calls *calls;
    mh_proper_prior *prior; /* may be NULL */
    mh_streams streams;
    size_t count;
    mh_call *starts; /* of positive density; `patch` is set once one is used, or of no use */
} mh_scatter;

mh_scatter mh_scatter_new(mh_calls *calls, uint64_t seed);

/* Calls the target at that many points: from the prior or the box, or without those, at 3 to 30
 * sds from a metric, or with none, within `radius` of the origin. */
void mh_scatter_draw(mh_scatter *scatter, size_t count, const mh_metric *around, double radius);

/* The same from the prior, but each point is the furthest of many from the patches. There a mode
 * that is narrower than they are has its best chance to be the higher. */
void mh_scatter_draw_far(mh_scatter *scatter, size_t count, const mh_surrogate *surrogate);

/* Calls it at the different ones among some declared points. */
void mh_scatter_add_given(mh_scatter *scatter, const double *points, size_t count);

typedef enum {
    MH_START_HIGHEST,
    MH_START_LONELIEST, /* the furthest from any higher start or patch */
    MH_START_STRANGEST  /* the highest for its distance from the patches */
} mh_scatter_rule;

/* Takes one that is yet unused, or returns NULL. */
const mh_call *mh_scatter_take(mh_scatter *scatter, mh_scatter_rule rule,
                               const mh_surrogate *surrogate);

#endif
