/* Climbs without a gradient, several abreast, that noise, zeros and bounds do not mislead. */
#ifndef MH_MODES_COSTLY_ASCENT_H
#define MH_MODES_COSTLY_ASCENT_H

#include "modes/costly/calls.h"
#include "modes/costly/quadratic.h"

typedef struct {
    double *point, value; /* on the free scale */
    double noise;         /* the sd of the log density at one point */
    bool is_known;        /* it was given up, as it leads to a known mode */
    size_t number;        /* for its owner, to break ties */

    mh_quadratic model;
    double promise; /* the gain that the model last foresaw */
    double pace;    /* the middle of the next line search, in the model's steps */
    size_t rounds, small_gains;
    bool is_over;
} mh_ascent;

/* From a call of positive density, with a first guess at the curvature. */
mh_ascent mh_ascent_new(const mh_calls *calls, const mh_call *start, const mh_metric *guess);

typedef struct {
    size_t most_rounds; /* with those that it has had */
    bool (*is_known)(void *self, const double *point, double value); /* may be NULL */
    void *self;
} mh_ascent_rules;

/* A climb that needs more rounds than this has spent more than the whole Hessian would cost, and
 * from then on measures it in every round. */
static inline size_t mh_ascent_short_rounds(size_t n) {
    return n + 8;
}

/* Each ends within a few units of log density of a top, unless the rounds run out. */
void mh_ascents_climb(mh_calls *calls, mh_ascent *ascents, size_t count, mh_ascent_rules rules);

#endif
